"""The GR models' set-up: their unit hydrographs and starting stores."""

from typing import Any

import numpy as np

from ..limits import DAILY_LIMITS, HOURLY_LIMITS, AirGRModel
from . import declaration as declared
from .kernel import kernel_for


class GR4J(AirGRModel):
    declaration = declared.GR4J
    kernel = kernel_for()
    limits = DAILY_LIMITS
    beta = 9 / 4
    """The scale of percolation, as a multiple of x1."""

    @staticmethod
    def s_curve(time: np.ndarray) -> np.ndarray:
        """time^(5/2). Roots round alike in every lane, which a power need not."""
        return time * time * np.sqrt(time)

    def derive(self) -> dict[str, Any]:
        x4 = self.parameters.x4
        time = np.arange(np.ceil(2 * x4.max()) + 1)[:, None] / x4
        risen, to_come = self.s_curve(np.minimum(time, 1)), self.s_curve(np.clip(2 - time, 0, 1))
        return {
            "beta": self.beta,
            "ordinates_a": np.diff(risen, axis=0),
            "ordinates_b": np.diff(np.where(time <= 1, risen / 2, 1 - to_come / 2), axis=0),
        }

    def dimensions(self) -> dict[str, int]:
        return {"lag": len(self.derived.ordinates_b)}

    def initial_state(self) -> dict[str, Any]:
        return {"s": 0.3 * self.parameters.x1, "r": 0.5 * self.parameters.x3}


class GR5J(GR4J):
    declaration = declared.GR5J
    kernel = kernel_for(linear_exchange=True, one_hydrograph=True)


class GR6J(GR4J):
    declaration = declared.GR6J
    kernel = kernel_for(linear_exchange=True, exponential=True)
    limits = DAILY_LIMITS | {"x5": (-2.0, 2.0)}


class GR4H(GR4J):
    declaration = declared.GR4H
    limits = HOURLY_LIMITS
    beta = 21 / 4

    @staticmethod
    def s_curve(time: np.ndarray) -> np.ndarray:
        """time^(5/4)."""
        return time * np.sqrt(np.sqrt(time))
