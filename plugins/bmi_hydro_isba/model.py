"""ISBA's set-up: from cells, covers and parameters to the kernel's tables."""

from collections.abc import Mapping
from math import ceil
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError
from bmi_hydro.model import Grid, Model
from bmi_hydro.numerics import Bundle

from .constants import FUSION, ICE_DENSITY, WATER_DENSITY
from .covers import MONTHLY, patches_of
from .declaration import COVER_PARAMETERS, ISBA, ISBA_DIF
from .diffusion import COUNT, DIFFUSION, THICKNESS
from .force_restore import FORCE_RESTORE
from .kernel import column_kernel
from .pedotransfer import Columns, diffusion_soil, force_restore_soil
from .snow_properties import LAYERS

LONGEST_SUBSTEP = 1800
SETTLED_SNOW = 300.0  # kg m-3
PHASES = ("rainfall", "snowfall")


def _yearly(values: np.ndarray) -> np.ndarray:
    """The mean over months. It is exact for a constant, and rounds alike for any number of lanes."""
    return values[0] + sum(values - values[0]) / 12 if values.ndim == 3 else values


class Column(Model):
    """What the two soils share. Each cell is a few patches, and each patch a column of its own."""

    def soil_tables(self, columns: Columns) -> dict[str, Any]:
        raise NotImplementedError

    def soil_water(self) -> np.ndarray:
        """In m, as (patch, lane)."""
        raise NotImplementedError

    def layout(self) -> dict[str, Grid]:
        if "precipitation" in self.given and (phases := self.given.intersection(PHASES)):
            raise ConfigError(
                f"{self.declaration.name} takes precipitation, or else both rainfall and snowfall. Give the other "
                f"one too, or add `inputs: {{{phases.pop()}: null}}`."
            )
        if self.settings.substep > LONGEST_SUBSTEP:
            raise ConfigError("The surface is unstable at such long steps. Give 30min or less.", key=("substep",))
        grids = super().layout()
        self.patches = patches_of(grids["cell"], self.settings.cover, self.settings.covers)
        return grids

    def default_parameters(self) -> dict[str, Any]:
        share, table = self.patches.share, self.grid.table
        means = {name: sum(share * _yearly(values)) for name, values in self.patches.values.items()}
        listed = table.numbers("d2", "m", gaps=True) if table is not None and table.has("d2") else np.nan
        albedo = sum(share * self._soil_albedo(np.full(self.grid.size, 40.0)))
        return {**means, "albedo_soil": albedo, "dc": np.where(np.isnan(listed), means["d2"], listed)}

    def _soil_albedo(self, sand: np.ndarray) -> np.ndarray:
        """As (patch, lane). Sand brightens bare soil, and soil under plants a tenth as much."""
        members = len(sand) // self.grid.size
        own, veg = (np.tile(self.patches.values[name], members) for name in ("albedo_soil", "veg"))
        by_sand = 0.1 + np.where(veg.any(axis=0), 0.1, 1.0) * (0.05 + np.maximum(0.003 * sand, 0.1))
        return np.where(np.isnan(own), by_sand, own)

    def reset(self, parameters: Mapping[str, Any], members: int = 1) -> None:
        super().reset(parameters, members)
        # Two defaults follow other parameters, which are known only now.
        p, table = self.parameters, self.grid.table
        albedo = sum(self.per_lane(self.patches.share) * self._soil_albedo(p.sand))
        stale = False
        for name, values in {"dc": p.d2, "albedo_soil": albedo}.items():
            is_left = name in p and name not in parameters and (table is None or not table.has(name))
            if is_left and (p[name] != values).any():
                p[name][:], stale = values, True
        if stale:
            self.refresh()

    def _check_texture(self) -> None:
        total = self.parameters.sand + self.parameters.clay
        for wrong, cure in (
            (total > 100.001, "They cannot exceed 100 % together."),
            ((total > 0) & (total <= 1), "Give them in percent, not as fractions."),
        ):
            if wrong.any():
                where = "" if self.grid.lumped else f" in cell {self.grid.ids[wrong.argmax() % self.grid.size]}"
                raise ConfigError(f"sand and clay add up to {total[wrong][0]:g}{where}. {cure}", key=("parameters",))

    def _by_column(self) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Each parameter for every patch, and some for every month too.

        A cover's parameter is the mean over the cell and the year, to which the covers' values are scaled.
        """
        p, share = self.parameters, self.per_lane(self.patches.share)
        courses = {name: self.per_lane(values) for name, values in self.patches.values.items()}
        courses["albedo_soil"] = self._soil_albedo(p.sand)
        if "dc" in p:
            courses["dc"] = courses["d2"]
        columns = {"share": share, **{name: np.broadcast_to(values, share.shape) for name, values in p.items()}}
        for name, course in courses.items():
            mean = sum(share * _yearly(course))
            columns[name] = p[name] * np.divide(course, mean, out=np.ones_like(course), where=mean > 0)
        for parameter in COVER_PARAMETERS:
            low, high = parameter.domain.low, parameter.domain.high
            columns[parameter.name] = np.clip(columns[parameter.name], low, high - 1e-4 * parameter.domain.below)
        monthly = {name: columns[name].reshape(12, -1) for name in MONTHLY}
        return {name: _yearly(values).flatten() for name, values in columns.items()}, monthly

    def derive(self) -> dict[str, Any]:
        self._check_texture()
        p, monthly = self._by_column()
        veg, lai = monthly["veg"], monthly["lai"]
        substeps = ceil(self.clock.step / self.settings.substep)
        dt = self.clock.step / substeps
        return {
            "patches": len(self.patches.share),
            "substeps": substeps,
            "heat_steps": max(1, round(dt / 300)),
            "water_steps": 1 if dt < 900 else 2,
            "revised_snow": self.settings.snow == "2016",
            "site": Bundle(
                {name: p[name] for name in ("share", "b", "zt", "zu", "snow_threshold", "rsmin", "rgl", "gamma")},
                log_zt=np.log(p["zt"]),
                log_zu=np.log(p["zu"]),
            ),
            "monthly": Bundle(
                veg=veg,
                lai=lai,
                z0v=np.maximum(1e-3, monthly["z0v"]),
                albedo=veg * p["albedo_veg"] + (1 - veg) * p["albedo_soil"],
                emissivity=veg * p["emissivity_veg"] + (1 - veg) * p["emissivity_soil"],
                capacity=p["cr"] * veg * lai,
            ),
            **self.soil_tables(p),
        }

    def by_patch(self, name: str) -> np.ndarray:
        """One of the soil's coefficients, as (patch, lane)."""
        return self.derived.soil[name].reshape(-1, self.lanes)

    def dimensions(self) -> dict[str, int]:
        return {"patch": len(self.patches.share), "snow_layer": LAYERS, "soil_layer": COUNT}

    def starting_water(self, name: str, ice: np.ndarray | float) -> np.ndarray:
        """Field capacity, unless the user gave a value, which must fit in the pores."""
        given = self.state[name]
        wsat, wfc = (self.by_patch(key)[:, None] if given.ndim == 3 else self.by_patch(key) for key in ("wsat", "wfc"))
        water = given if name in self.initial else wfc * (1 - ice / wsat)
        if (water + ice > wsat + 1e-9).any() or (water <= 0).any():
            message = f"{name} and its ice do not fit in the soil, whose porosity is {wsat.min():.4g}. Lower them."
            raise ConfigError(message, key=("initial",))
        return water

    def initial_state(self) -> dict[str, Any]:
        mass, thickness = self.state.snow_mass, self.state.snow_thickness
        is_wrong = (mass > ICE_DENSITY * thickness * (1 + 1e-9)) | (mass < thickness)
        if "snow_thickness" in self.initial and is_wrong.any():
            raise ConfigError(
                "snow_mass over snow_thickness must be a density of snow. Correct them.", key=("initial",)
            )
        return {"snow_thickness": mass / SETTLED_SNOW, "snow_enthalpy": 0.0 - FUSION * mass}

    def shares(self, dimension: str) -> np.ndarray | float:
        return self.per_lane(self.patches.share) if dimension == "patch" else 1.0

    def storage(self) -> np.ndarray:
        in_mm = self.declaration.pick(self.declaration.states, "Wr", "state")
        return super().storage() + self.volume(in_mm, WATER_DENSITY * self.soil_water())

    def idle_parameters(self) -> list[str]:
        return [] if "precipitation" in self.given else ["snow_threshold"]


class Isba(Column):
    declaration = ISBA
    kernel = column_kernel(FORCE_RESTORE)

    def soil_tables(self, columns: Columns) -> dict[str, Any]:
        return {
            "soil": Bundle(force_restore_soil(columns, self.settings.scale_wdrain)),
            "noilhan_planton": self.settings.soil_heat == "noilhan_planton",
        }

    def initial_state(self) -> dict[str, Any]:
        ices = {"w1": self.state.wi1, "w2": self.state.wi2, "w3": 0.0}
        return {**super().initial_state(), **{name: self.starting_water(name, ice) for name, ice in ices.items()}}

    def soil_water(self) -> np.ndarray:
        return self.by_patch("d2") * (self.state.w2 + self.state.wi2) + self.by_patch("below_roots") * self.state.w3


class IsbaDif(Column):
    declaration = ISBA_DIF
    kernel = column_kernel(DIFFUSION)

    def soil_tables(self, columns: Columns) -> dict[str, Any]:
        soil, roots = diffusion_soil(columns)
        return {"soil": Bundle(soil), "roots": roots, "most_wet_layers": int(soil["wet_layers"].max())}

    def initial_state(self) -> dict[str, Any]:
        return {**super().initial_state(), "w": self.starting_water("w", self.state.wi)}

    def soil_water(self) -> np.ndarray:
        is_wet = np.arange(COUNT)[:, None] < self.by_patch("wet_layers")[:, None]
        return (is_wet * THICKNESS[:, None] * (self.state.w + self.state.wi)).sum(axis=1)
