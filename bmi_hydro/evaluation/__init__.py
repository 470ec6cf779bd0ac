"""Metrics, signatures and ratings. The guide is docs/calibration.md."""

from bmi_hydro.coupling.periods import Period

from .metrics import (
    Metric,
    area_rmse,
    correlation,
    kge,
    kge_2012,
    kge_alpha,
    kge_beta,
    kge_gamma,
    log_nse,
    mae,
    metric,
    nse,
    pbias,
    rmse,
    rsr,
    transformed,
    water_balance,
)
from .ratings import moriasi_rating, sim_rating
from .regimes import regime
from .scores import Comparison, score
from .signatures import baseflow_index, no_flow_frequency, signature

__all__ = [
    "Comparison",
    "Metric",
    "Period",
    "area_rmse",
    "baseflow_index",
    "correlation",
    "kge",
    "kge_2012",
    "kge_alpha",
    "kge_beta",
    "kge_gamma",
    "log_nse",
    "mae",
    "metric",
    "moriasi_rating",
    "no_flow_frequency",
    "nse",
    "pbias",
    "regime",
    "rmse",
    "rsr",
    "score",
    "signature",
    "sim_rating",
    "transformed",
    "water_balance",
]
