"""CemaNeige's set-up: its bands, and what the kernel needs from the parameters."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError, located, warn
from bmi_hydro.model import Block, Grid, curve_of

from ..limits import SNOW_LIMITS, AirGRModel
from .bands import band_elevations, precipitation_factors
from .declaration import CEMANEIGE, LAND
from .kernel import kernel_for
from .lapse_rates import lapse_rates

USUAL_BANDS = 5
RANGE_RULE_BELOW = 1500.0
"""Under this elevation in m, the day's extremes of temperature split rain from snow."""
SLOWEST_DAILY_MELT = 0.5
KERNELS = {hysteresis: kernel_for(hysteresis=hysteresis) for hysteresis in (False, True)}


class CemaNeige(AirGRModel):
    declaration = CEMANEIGE
    limits = SNOW_LIMITS

    def layout(self) -> dict[str, Grid]:
        grids = super().layout()
        cells = grids["cell"]
        stated = self._forcing_elevations(cells)
        by_cell = [self._bands_of(cells, index, stated[index]) for index in range(cells.size)]
        elevations, reference = np.array([bands for bands, _ in by_cell]).T, np.array([z for _, z in by_cell])
        # A cell of unknown elevation is one band, where the forcing applies.
        self.elevations, self.is_low = np.nan_to_num(elevations), reference < RANGE_RULE_BELOW
        self.hectometres = np.nan_to_num(elevations - reference) / 100
        pairs = zip(self.elevations.T, np.nan_to_num(reference), strict=True)
        self.wetter = np.array([precipitation_factors(bands, z) for bands, z in pairs]).T
        with located("lapse_rates"):
            self.lapse_rates = lapse_rates(self.settings.lapse_rates, self.files)
        if self.settings.per_step:
            self._declare_per_step(self.clock.step / DAY)
        return grids

    def _forcing_elevations(self, cells: Grid) -> np.ndarray:
        """NaN where the user gives none."""
        stated = np.full(cells.size, self.settings.forcing_elevation, dtype=float)
        if cells.table is None or not cells.table.has("forcing_elevation"):
            return stated
        listed = cells.table.numbers("forcing_elevation", "m", gaps=True)
        with located("cells"):
            LAND.require("forcing_elevation", listed[~np.isnan(listed)])
        return np.where(np.isnan(listed), stated, listed)

    def _bands_of(self, cells: Grid, index: int, stated: float) -> tuple[np.ndarray, float]:
        """The elevations of a cell's bands, and that of its forcing."""
        if curve := curve_of(str(cells.ids[index]), self.settings, self.files):
            bands = band_elevations(curve, self.settings.bands or USUAL_BANDS)
            return bands, curve.at(0.5) if np.isnan(stated) else stated
        if self.settings.bands not in (None, 1):
            raise ConfigError("Bands are cut from a curve. Give `hypsometry` or `dem` too.", key=("bands",))
        own = np.nan if cells.elevation is None else cells.elevation[index]
        return np.array([stated if np.isnan(own) else own]), own if np.isnan(stated) else stated

    def _declare_per_step(self, dt: float) -> None:
        """The defaults and the search then stand for the same snow as they do per day."""
        ctg, kf, *others = self.declaration.parameters
        assert ctg.default and kf.default and kf.range
        kf = replace(kf, unit="mm K-1", default=kf.default * dt, range=(kf.range[0] * dt, kf.range[1] * dt))
        self.declaration = self.declaration.but(parameters=(replace(ctg, default=ctg.default**dt), kf, *others))

    def warn_of_unusual(self, names: Collection[str]) -> None:
        super().warn_of_unusual(names)
        slowest = self.parameters.kf.min()
        if "kf" in names and self.clock.step < DAY and not self.settings.per_step and 0 < slowest < SLOWEST_DAILY_MELT:
            warn(
                f"cemaneige: kf = {slowest:g} is taken as mm per K and day. If it is per step, as in airGR, snow melts "
                f"{DAY / self.clock.step:.3g} times too slowly: set `per_step: true`."
            )

    def derive(self) -> dict[str, Any]:
        dt = 1.0 if self.settings.per_step else self.clock.step / DAY
        return {
            "memory": self.parameters.ctg**dt,
            "melt_factor": self.parameters.kf * dt,
            "hectometres": self.per_lane(self.hectometres),
            "wetter": self.per_lane(self.wetter),
            "is_low": self.per_lane(self.is_low.astype(float)),
            "reads_range": self.clock.step == DAY and bool(self.is_low.any()),
            "lapse_rates": self.lapse_rates,
        }

    def dimensions(self) -> dict[str, int]:
        return {"band": len(self.elevations)}

    def initial_state(self) -> dict[str, Any]:
        return {"top": self.parameters.prct * self.parameters.annual_snowfall}

    def advance(self, block: Block) -> None:
        KERNELS[self.settings.hysteresis](block)

    def shares(self, dimension: str) -> float:
        return 1 / len(self.elevations)

    def axis_labels(self, dimension: str) -> np.ndarray:
        return self.elevations

    def idle_parameters(self) -> Collection[str]:
        return () if self.settings.hysteresis else ("gacc", "prct")
