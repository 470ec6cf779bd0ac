"""MORDOR's set-up: zones, the sun's year, and what the kernel needs from the parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError, warn
from bmi_hydro.model import Grid, Model
from bmi_hydro.numerics import extraterrestrial_radiation, hayami_ordinates

from .declaration import MORDOR_SD, MORDOR_V1, ZONE_SETTINGS
from .kernel import advance
from .zones import Zones, zones_of

FIRST_BASE_FLOW = 0.3  # mm d-1
FULLEST_START = 1000.0  # mm


class MordorSD(Model):
    declaration = MORDOR_SD
    kernel = advance

    def zones_of(self, cell: str) -> Zones:
        return zones_of(cell, self.settings, self.files)

    def layout(self) -> dict[str, Grid]:
        grids = super().layout()
        cells = grids["cell"]
        self._lay_out_zones([self.zones_of(cell) for cell in cells.ids.astype(str)])
        self._lay_out_year(cells.need("latitude", self.declaration.name))
        self.warn_of_one_zone()
        return grids

    def warn_of_one_zone(self) -> None:
        if all(getattr(self.settings, setting.name) is None for setting in ZONE_SETTINGS):
            warn(
                "mordor_sd was given no elevations, so it has one zone and is the same as mordor_v1. Give "
                "`hypsometry` or `dem` for elevation zones. If one zone is meant, use mordor_v1, or set `zones` to 1."
            )

    def _lay_out_zones(self, by_cell: list[Zones]) -> None:
        """As (zone, cell). A cell with fewer zones than others gets empty ones."""
        self.share, self.height = np.zeros((2, max(len(zones.share) for zones in by_cell), len(by_cell)))
        self.share_above, self.elevation = np.zeros((2, *self.share.shape))
        for cell, zones in enumerate(by_cell):
            own = slice(len(zones.share)), cell
            self.share[own], self.elevation[own] = zones.share, zones.elevation
            self.height[own] = zones.elevation - zones.share @ zones.elevation
            downward = np.argsort(zones.elevation, kind="stable")[::-1]
            self.share_above[downward, cell] = np.cumsum(zones.share[downward]) - zones.share[downward]

    def _lay_out_year(self, latitude: np.ndarray) -> None:
        """Extremes and means are over a year, never over the record, so that blocks do not matter."""
        latitude = latitude[:1] if (latitude == latitude[0]).all() else latitude
        radiation = extraterrestrial_radiation(latitude[:, None], np.arange(1, 367))
        lowest, highest = radiation.min(axis=1, keepdims=True), radiation.max(axis=1, keepdims=True)
        season = (radiation - lowest) / (highest - lowest)
        self.radiation, self.season = radiation.T.copy(), season.T.copy()
        self.mean_radiation, self.mean_season = radiation[:, :365].mean(axis=1), season[:, :365].mean(axis=1)

    def default_parameters(self) -> dict[str, Any]:
        return {} if self.grid.area is None else {"fl": 0.84 * (self.grid.area / 1e6) ** 0.55}

    def reset(self, parameters: Mapping[str, Any], members: int = 1) -> None:
        table = self.grid.table
        if self.grid.area is None and parameters.get("fl") is None and not (table and table.has("fl")):
            raise ConfigError(
                f"{self.declaration.name} needs the catchment's area to route its runoff. Give `area_km2`, as a "
                "setting or as a column of `cells`; or else the mean flow length in km, as the parameter `fl`.",
                key=("area_km2",),
            )
        super().reset(parameters, members)

    def derive(self) -> dict[str, Any]:
        p, dt = self.parameters, self.clock.step / 86400
        share, height = self.per_lane(self.share), self.per_lane(self.height)
        mean_season, mean_radiation = (np.resize(mean, self.lanes) for mean in (self.mean_season, self.mean_radiation))
        wetter = 1 + p.gpz * height / 1000
        return {
            "share": share,
            "wetter": np.maximum(wetter, 0),
            "orographic_gain": sum(share * np.maximum(-wetter, 0)),
            "warmer": p.gtz * height / 100,
            "has_ice": bool(p.fice.any()),
            "ice": np.clip((p.fice - self.per_lane(self.share_above)) / np.maximum(share, 1e-300), 0, 1),
            "land": 1 - p.flake,
            "radiation": self.radiation,
            "season": self.season,
            "crop_scale": p.cetp / (p.kmin + (1 - p.kmin) * mean_season),
            "kfp_per_radiation": p.kfp / mean_radiation,
            "memory": p.lts**dt,
            "per_umax": 1 / p.umax,
            "per_lmax": 1 / p.lmax,
            "per_zmax": 1 / p.zmax,
            "per_cover_swe": 1 / p.cover_swe,
            "dt_per_evl": dt / p.evl,
            "ordinates": hayami_ordinates(24 * dt, p.fl, p.cel, p.dif),
        }

    def dimensions(self) -> dict[str, int]:
        return {"zone": len(self.share), "lag": len(self.derived.ordinates)}

    def initial_state(self) -> dict[str, Any]:
        # An empty deep store can take decades to fill, and calibration would fit that transient.
        p = self.parameters
        flowing = (FIRST_BASE_FLOW / (24 * np.maximum(p.kn, 1e-300))) ** (1 / p.evn)
        return {"u": p.umax / 2, "zs": p.zmax / 2, "n": np.minimum(flowing, FULLEST_START)}

    def shares(self, dimension: str) -> np.ndarray | float:
        return self.derived.share if dimension == "zone" else 1.0

    def axis_labels(self, dimension: str) -> np.ndarray | None:
        return self.elevation if dimension == "zone" else None

    def storage(self) -> np.ndarray:
        # Stores are depths over the land; the water in transit is a depth over lakes too.
        stores = [state for state in self.declaration.states if state.water]
        extent = {state.name: 1.0 if state.name == "in_transit" else self.derived.land for state in stores}
        return np.sum([self.volume(state, self.state[state.name] * extent[state.name]) for state in stores], axis=0)

    def idle_parameters(self) -> list[str]:
        flat = not self.height.any()
        idle = {
            "gpz": flat or "zone_precipitation" in self.given,
            "gtz": flat or "zone_temperature" in self.given,
            "kice": not self.derived.has_ice,
        }
        return [name for name, is_idle in idle.items() if is_idle]


class MordorV1(MordorSD):
    """The same equations in one zone. It accepts SD's settings, so that the two swap, and ignores elevation."""

    declaration = MORDOR_V1

    def zones_of(self, cell: str) -> Zones:
        return Zones(np.ones(1), np.zeros(1))

    def warn_of_one_zone(self) -> None:
        pass
