"""The set-up of MORDOR6 and V0: their hydrographs, bands and starting stores."""

from typing import Any

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.model import Grid, Model, curve_of

from ..model import FIRST_BASE_FLOW
from .declaration import MORDOR6, MORDOR_V0
from .kernel import BANDS, kernel_for

LONGEST_DAYS = 365
TAIL = 1e-6


def two_sided_ordinates(dt: float, tu: np.ndarray) -> np.ndarray:
    """As (lag, lane): a hydrograph that peaks after `tu` days and ends after twice that."""
    time = np.minimum(dt * np.arange(np.ceil(2 * tu.max() / dt) + 1)[:, None] / tu, 2)
    from_an_end = np.minimum(time, 2 - time)
    half = from_an_end * from_an_end * np.sqrt(from_an_end) / 2
    return np.diff(np.where(time <= 1, half, 1 - half), axis=0)


def weibull_ordinates(dt: float, lam: np.ndarray, k: np.ndarray) -> np.ndarray:
    """As (lag, lane). Each lane's last ordinate takes its tail."""
    counts = np.ceil(np.minimum(lam * np.exp(np.log(-np.log(TAIL)) / k), LONGEST_DAYS) / dt)
    steps = np.arange(1, counts.max() + 1)[:, None]
    passed = -np.expm1(-np.exp(k * np.log(dt * np.minimum(steps, counts) / lam)))
    return np.diff(np.where(steps < counts, passed, 1.0), axis=0, prepend=0.0)


class Mordor6(Model):
    declaration = MORDOR6
    kernel = kernel_for(from_temperature=False)

    def derive(self) -> dict[str, Any]:
        ordinates = two_sided_ordinates(self.clock.step / DAY, self.parameters.tu)
        return {"Zmax": np.full(self.lanes, 90.0), "kr": np.full(self.lanes, 0.2), "m": 3.0, "ordinates": ordinates}

    def dimensions(self) -> dict[str, int]:
        return {"lag": len(self.derived.ordinates)}

    def initial_state(self) -> dict[str, Any]:
        return {"U": self.parameters.Umax / 2, "L": self.parameters.Lmax / 2, "Z": 50.0, "N": 0.5}


class MordorV0(Mordor6):
    declaration = MORDOR_V0
    kernel = kernel_for(from_temperature=True)

    def layout(self) -> dict[str, Grid]:
        grids = super().layout()
        curves = [curve_of(cell, self.settings, self.files) for cell in grids["cell"].ids.astype(str)]
        bands = [curve.at((np.arange(BANDS) + 0.5) / BANDS) if curve else np.zeros(BANDS) for curve in curves]
        self.height = np.array([elevations - elevations.mean() for elevations in bands]).T
        return grids

    def derive(self) -> dict[str, Any]:
        p, dt = self.parameters, self.clock.step / DAY
        return {
            "Zmax": p.Zmax,
            "kr": p.kr,
            "m": self.settings.m,
            "ordinates": weibull_ordinates(dt, p.lam, p.k),
            "warmer": p.g * self.per_lane(self.height) / 100,
            "memory": p.mem**dt,
        }

    def initial_state(self) -> dict[str, Any]:
        p = self.parameters
        return super().initial_state() | {"Z": p.Zmax / 2, "N": p.tN * FIRST_BASE_FLOW ** (1 / self.settings.m)}

    def idle_parameters(self) -> list[str]:
        return [] if self.height.any() else ["g"]
