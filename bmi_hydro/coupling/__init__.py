"""Chains: components and data, wired by links and run together."""

from .chain import Chain
from .config import ChainConfig
from .loading import load_config
from .observations import Observed, read_observations
from .probes import Probe, collect, output_probes

__all__ = ["Chain", "ChainConfig", "Observed", "Probe", "collect", "load_config", "output_probes", "read_observations"]
