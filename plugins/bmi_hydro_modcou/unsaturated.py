"""The unsaturated zone: a Nash cascade, stepped exactly for an inflow that is constant within the step."""

import numpy as np
from scipy.special import gammainc, gammaln

from bmi_hydro.numerics import Bundle, compiled


def cascade(count: np.ndarray, tau: np.ndarray, dt: float) -> Bundle:
    """The coefficients of `percolate`, as (reservoir, lane). `tau` and `dt` are in days."""
    j, p = np.arange(max(1, int(count.max())))[:, None], dt / tau
    return Bundle(
        count=count.astype(np.int64),
        passed=np.exp(j * np.log(p) - p - gammaln(j + 1)),
        filled=tau * gammainc(j + 1, p),
        dt=dt,
    )


@compiled
def percolate(cascade: Bundle, stores: np.ndarray, infiltration: np.ndarray) -> np.ndarray:
    """Advance the stores, in mm as (reservoir, lane), and return the recharge in mm d-1."""
    recharge = np.empty(len(infiltration))
    for lane in range(len(recharge)):
        gained = 0.0
        for j in range(len(stores) - 1, -1, -1):
            held = 0.0
            if j < cascade.count[lane]:
                held = infiltration[lane] * cascade.filled[j, lane]
                for m in range(j + 1):
                    held += stores[m, lane] * cascade.passed[j - m, lane]
            gained += held - stores[j, lane]
            stores[j, lane] = held
        recharge[lane] = infiltration[lane] - gained / cascade.dt
    return recharge
