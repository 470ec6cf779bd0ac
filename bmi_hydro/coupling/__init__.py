"""Chains: components and data, wired by links and run together."""

from .chain import Chain
from .config import ChainConfig
from .loading import load_config
from .probes import Probe, collect, output_probes

__all__ = ["Chain", "ChainConfig", "Probe", "collect", "load_config", "output_probes"]
