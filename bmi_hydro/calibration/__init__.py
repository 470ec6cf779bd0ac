"""Fitting and exploring parameters. The guide is docs/calibration.md."""

from .averaging import combine
from .exploring import latin_hypercube, sample, sensitivity
from .fit import Fit
from .fitting import SplitSample, calibrate, split_sample
from .saving import save_config

__all__ = [
    "Fit",
    "SplitSample",
    "calibrate",
    "combine",
    "latin_hypercube",
    "sample",
    "save_config",
    "sensitivity",
    "split_sample",
]
