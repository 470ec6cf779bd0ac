"""The soil's coefficients, from its texture and depths. Sand and clay are in percent."""

from collections.abc import Mapping

import numpy as np
from scipy.special import exprel

from .constants import DRIEST, TAU
from .diffusion import BASES, CENTRE

Columns = Mapping[str, np.ndarray]
LEAST_PERCENT = 1.0  # several of the fits diverge without any clay


def texture(p: Columns) -> tuple[np.ndarray, np.ndarray]:
    return np.maximum(p["sand"], LEAST_PERCENT), np.maximum(p["clay"], LEAST_PERCENT)


def hydraulics(sand: np.ndarray, clay: np.ndarray) -> dict[str, np.ndarray]:
    """After Clapp and Hornberger (1978). `slope` is their exponent b."""
    s, c = sand / 100, clay / 100
    return {
        "wsat": 0.494305 - 0.00108 * sand,
        "wwilt": 0.0371342 * np.sqrt(clay),
        "slope": 3.501 + 0.137 * clay,
        "psat": -0.01 * 10 ** (1.85 - 0.0088 * sand),
        "ksat": 1e-6 * 10 ** (1.61874 - 5.81989 * c - 0.0907123 * s + 5.29268 * c**2 + 1.20332 * s**2),
    }


def _shared(p: Columns, soil: Columns, wfc: np.ndarray) -> dict[str, np.ndarray]:
    wsat, quartz = soil["wsat"], 0.038 + 0.0095 * texture(p)[0]
    grains, bulk = 7.7**quartz * np.where(quartz > 0.2, 2.0, 3.0) ** (1 - quartz), 2700 * (1 - wsat)
    return {
        **{name: soil[name] for name in ("wsat", "wwilt", "slope")},
        "wfc": wfc,
        "per_wsat": 1 / wsat,
        "per_available": 1 / (wfc - soil["wwilt"]),
        "dry_conductivity": (0.135 * bulk + 64.7) / (2700 - 0.947 * bulk),
        "wet_conductivity": grains ** (1 - wsat) * 0.57**wsat,
        "per_cv": 1 / p["cv"],
    }


def force_restore_soil(p: Columns, scale_wdrain: bool = False) -> dict[str, np.ndarray]:
    sand, clay = texture(p)
    soil, s, c = hydraulics(sand, clay), sand / 100, clay / 100
    d2, f, dc = p["d2"], p["f"], p["dc"] * p["dc_ratio"]
    d3 = np.maximum(d2, p["d3"])

    def profile(top: np.ndarray | float, base: np.ndarray) -> np.ndarray:
        """The mean of exp(-f (z - dc)) between two depths."""
        return np.exp(f * (dc - top)) * exprel(-f * (base - top))

    in_roots, below_roots = profile(0.0, d2), profile(d2, d3)
    c2ref, c3 = 13.815 * clay**-0.954, 5.327 * clay**-1.043
    diffusion = 4.421 + 0.4881 * s - 25.73 * c + 5.927 * s**2 + 88.63 * c**2 - 6.085 * s**3 - 81.33 * c**3
    return {
        **_shared(p, soil, 0.0890467 * clay**0.3496),
        "per_room": 1 / (soil["wsat"] - DRIEST),
        "d2": d2,
        "per_d2": 1 / d2,
        "below_roots": d3 - d2,
        "per_below_roots": (d3 > d2) / np.where(d3 > d2, d3 - d2, 1.0),
        "runoff_depth": d2,
        "cgsat": 1e-6 * (4.70217 - 0.015571 * sand - 0.01441 * clay),
        "c1sat": (0.8488 + 0.0558 * clay) * np.exp(-f * dc / 2),
        "c1_rise_to_wilting": (soil["wsat"] / soil["wwilt"]) ** (soil["slope"] / 2 + 1),
        # The profile's term is additive, and would make C2 negative under a shallow dc.
        "c2ref": np.maximum(0.01 * c2ref, c2ref + soil["ksat"] * (in_roots - 1) * TAU / d2),
        "c32": c3 * in_roots,
        "c33": c3 * below_roots,
        "c4ref": 2 * (d3 - d2) / (d2 * d3**2) * 10**diffusion * profile(d2 / 2, (d2 + d3) / 2),
        "c4b": 5.14 + 0.1147 * clay,
        "equilibrium_a": 0.73242 * clay**-0.539,
        "equilibrium_p": 3.4 + 0.134 * clay,
        "felt_at_surface": exprel(-f * d2) ** (1 / (2 * soil["slope"] + 3)),
        "drains_to": np.where(f > 0, soil["wwilt"], DRIEST),
        "wdrain2": p["wdrain"] / (in_roots if scale_wdrain else 1),
        "wdrain3": p["wdrain"] / (below_roots if scale_wdrain else 1),
    }


def diffusion_soil(p: Columns) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The coefficients, and the share of the roots in each layer as (layer, column)."""
    sand, clay = texture(p)
    soil, s, c = hydraulics(sand, clay), sand / 100, clay / 100
    wfc = 0.2298915119 - 0.4062575773 * s + 0.0874218705 * c + 0.2942558675 * np.cbrt(s) + 0.0413771051 * np.cbrt(c)
    bases = BASES[:, None]
    last = np.abs(bases - np.maximum(1.0, np.maximum(p["d2"], p["d3"]))).argmin(axis=0)
    depth, e = np.minimum(p["d2"], BASES[last]), p["root_e"]
    above = 0.05 * np.minimum(1, bases / depth) + 0.95 * np.minimum(
        1, (1 - e ** (100 * bases)) / (1 - e ** (100 * depth))
    )
    coefficients = {
        **_shared(p, soil, wfc),
        "psat": soil["psat"],
        "ksat": soil["ksat"],
        "per_slope": 1 / soil["slope"],
        "d2": depth,
        "wet_layers": last + 1.0,
        "last_centre": CENTRE[last],
        "runoff_depth": np.where(p["veg"] > 0, BASES[(above >= 0.9).argmax(axis=0)], 0.6),
    }
    return coefficients, np.diff(above, axis=0, prepend=0.0)
