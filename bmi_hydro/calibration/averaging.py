"""`combine`: several fits as one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from scipy.optimize import nnls

from bmi_hydro.combining import model_named
from bmi_hydro.combining.mean import Mean, weight_name
from bmi_hydro.coupling import Plan
from bmi_hydro.coupling.config import ComponentSpec
from bmi_hydro.coupling.resolving import resolve
from bmi_hydro.errors import ConfigError
from bmi_hydro.evaluation import Comparison
from bmi_hydro.keywords import NAME, keyword_advice

from .fit import Fit
from .problem import Problem
from .search import Search

SUM_ROW = 1e4
"""How much more the sum of the weights counts than all the flows."""


def _flow(fit: Fit) -> Comparison:
    flows = [one for one in fit._comparisons if one.is_flow]
    if list(fit._plan.nodes) != [NAME] or not isinstance(fit._plan.nodes[NAME].spec.model, str) or len(flows) != 1:
        raise ConfigError("Fits are combined if each is of one named model, as from bh.calibrate(NAME, forcing, flow).")
    return flows[0].during(fit._periods["calibration"])


def _least_squares(flows: Sequence[Comparison]) -> np.ndarray:
    """Granger and Ramanathan (1984), with weights that are not negative and add up to 1."""
    known = ~np.isnan(flows[0].observed)
    simulated, observed = np.column_stack([flow.simulated[known] for flow in flows]), flows[0].observed[known]
    heavy = SUM_ROW * np.linalg.norm(observed)
    weights = nnls(np.vstack([simulated, np.full(len(flows), heavy)]), np.append(observed, heavy))[0]
    return weights / weights.sum()


def _component(fits: Sequence[Fit], name: str, weights: np.ndarray) -> dict[str, Any]:
    kind = model_named(name)
    assert issubclass(kind, Mean)
    component: dict[str, Any] = {"parameters": {}, "initial": {}}
    for fit, part, weight in zip(fits, kind.blueprint.parts, weights, strict=False):
        model, own = fit._plan.nodes[NAME].model, fit._plan.document.content["components"][NAME]
        given = {"parameters": model.read_parameters(fit._by_component[NAME]), "initial": model.initial_values}
        for key, values in given.items():
            component[key] |= {part.names[variable]: one.form for variable, one in values.items()}
        component["parameters"][weight_name(part.label)] = float(weight)
        shared = {key: value for key, value in own.items() if key not in ComponentSpec.model_fields or key == "step"}
        component = {**shared, **component}
    return {**component, "model": name}


def _require_same_flows(mean: Fit, flows: Sequence[Comparison], weights: np.ndarray) -> None:
    expected, found = weights @ np.array([flow.simulated for flow in flows]), _flow(mean).simulated
    if expected.shape != found.shape or not np.allclose(found, expected, rtol=1e-9, atol=1e-12):
        raise ConfigError(
            "Run together, the models do not give the flows of their fits. A mean shares its forcing, settings, step "
            "and spin-up among its models, so calibrate them all with the same."
        )


def combine(fits: Sequence[Fit], weights: Literal["equal", "fitted"] | Sequence[float] = "equal") -> Fit:
    """The mean of models that were fitted to the same flow, as a fit of its own.

    Args:
        fits: From `calibrate`, each of one named model, with the same forcing and calibration period.
        weights: "equal"; "fitted", by least squares over the calibration period; or a number for each fit.

    Returns:
        A fit of the model `fit.model`, such as "mean(mordor_sd, cemaneige+gr6j)".
    """
    fits = list(fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Iterable) else [None])
    if not all(isinstance(fit, Fit) for fit in fits):
        raise ConfigError("Give a list of what `calibrate` returned, as in bh.combine([first, second]).")
    flows = [_flow(fit) for fit in fits]
    if len(fits) < 2 or not all(np.array_equal(flow.observed, flows[0].observed, equal_nan=True) for flow in flows):
        raise ConfigError("Give two or more fits to the same observations, over the same calibration period.")
    if isinstance(weights, str) and weights in ("equal", "fitted"):
        shares = _least_squares(flows) if weights == "fitted" else np.full(len(fits), 1 / len(fits))
    else:
        shares = np.array([] if isinstance(weights, (str, Mapping)) else weights, dtype=float)
        if shares.shape != (len(fits),) or not (shares >= 0).all() or not shares.any():
            raise ConfigError(f'The weights are "equal", "fitted", or {len(fits)} numbers from 0 up, not {weights!r}.')
        shares = shares / shares.sum()
    first, name = fits[0], f"mean({', '.join(fit.model for fit in fits)})"
    component = _component(fits, name, shares)
    free = [label for label in component["parameters"] if label.startswith(weight_name(""))]
    content = {
        **first._plan.document.content,
        "components": {NAME: component},
        "calibration": {**first._calibration, "free": free},
    }
    with keyword_advice():
        plan = resolve(Plan, replace(first._plan.document, content=content))
        mean = Fit(Search.at_start(Problem(plan)), single_model=True)
    _require_same_flows(mean, flows, shares)
    return mean
