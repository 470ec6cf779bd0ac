"""Chains: components and data, wired by links and run together."""

from .chain import Chain
from .config import ChainConfig
from .loading import load_config
from .observations import Observed
from .plan import Plan
from .ports import Port
from .probes import Probe
from .recording import collect, output_probes, read_observations
from .state_file import SavedState

__all__ = [
    "Chain",
    "ChainConfig",
    "Observed",
    "Plan",
    "Port",
    "Probe",
    "SavedState",
    "collect",
    "load_config",
    "output_probes",
    "read_observations",
]
