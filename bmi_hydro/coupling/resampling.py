"""Changes of time step. Each value depends on its own steps alone, so blocks do not change the bits."""

from typing import Literal

import numpy as np

from bmi_hydro.numerics import compiled, in_parts
from bmi_hydro.vocabulary import Quantity, Timing

Reduction = Timing | Literal["minimum", "maximum"]
"""How several steps become one."""
_EXTREMES: dict[str, Reduction] = {"temperature_min": "minimum", "temperature_max": "maximum"}


def reduction_of(quantity: Quantity | None, otherwise: Reduction | None) -> Reduction | None:
    return _EXTREMES.get(quantity.name, otherwise) if quantity else otherwise


@compiled
def _mean_of_runs(values: np.ndarray, length: int, out: np.ndarray) -> None:
    for row in range(out.shape[0]):
        for lane in range(out.shape[1]):
            out[row, lane] = values[row * length, lane]
        for step in range(row * length + 1, (row + 1) * length):
            for lane in range(out.shape[1]):
                out[row, lane] += values[step, lane]
        for lane in range(out.shape[1]):
            out[row, lane] /= length


def coarsen(values: np.ndarray, factor: int, reduction: Reduction | None) -> np.ndarray:
    """Every `factor` steps as one: the mean, a store's last value, or an extreme."""
    if factor == 1:
        return values
    if reduction == "store":
        return np.ascontiguousarray(values[factor - 1 :: factor])
    if reduction in ("minimum", "maximum"):
        extreme = np.minimum if reduction == "minimum" else np.maximum
        return extreme.reduce(values.reshape(-1, factor, *values.shape[1:]), axis=1)
    out = np.empty((len(values) // factor, *values.shape[1:]))
    fine, coarse = np.ascontiguousarray(values).reshape(len(values), -1), out.reshape(len(out), -1)
    in_parts(lambda part: _mean_of_runs(fine[part.start * factor :], factor, coarse[part]), len(out), values.size)
    return out


def repeat_steps(values: np.ndarray, factor: int) -> np.ndarray:
    out = np.empty((len(values), factor, *values.shape[1:]))
    in_parts(lambda part: np.copyto(out[part], values[part, None]), len(out), out.size)
    return out.reshape(-1, *values.shape[1:])


def sum_steps(values: np.ndarray) -> np.ndarray:
    flat, out = values.reshape(len(values), -1), np.empty(values.shape[1:])
    in_parts(lambda part: flat[:, part].sum(axis=0, out=out.reshape(-1)[part]), out.size, values.size)
    return out


def refine(padded: np.ndarray, factor: int, skip: int, count: int, timing: Timing | None) -> np.ndarray:
    """`count` steps, `factor` times finer, from `skip` steps into `padded[1]`.

    `padded` has a coarse step more on either side. A flux is repeated. A level is interpolated
    between the middles of the coarse steps, and a store between their ends.
    """
    coarse, phase = np.divmod(np.arange(skip, skip + count), factor)
    own = padded[coarse + 1]
    if timing == "flux":
        return own
    distance = (phase + 1) / factor - 1 if timing == "store" else (phase + 0.5) / factor - 0.5
    other = padded[coarse + np.where(distance > 0, 2, 0)]
    return own + np.abs(distance).reshape(-1, *[1] * (own.ndim - 1)) * (other - own)
