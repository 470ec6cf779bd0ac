"""ISBA's set-up: from cells, covers and parameters to the kernel's tables."""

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
PORE_ROUNDING = 2e-3  # the soil keeps a little liquid water even where ice fills its pores
NO_SNOW = "snow_mass over snow_thickness must be a density of snow. Correct them."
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
        share = self.patches.share
        means = {name: sum(share * _yearly(values)) for name, values in self.patches.values.items()}
        albedo = sum(share * self._soil_albedo(np.full(self.grid.size, 40.0)))
        return {**means, "albedo_soil": albedo, "dc": means["d2"]}

    def _soil_albedo(self, sand: np.ndarray) -> np.ndarray:
        """As (patch, lane). Sand brightens bare soil, and soil under plants a tenth as much."""
        members = len(sand) // self.grid.size
        own, veg = (np.tile(self.patches.values[name], members) for name in ("albedo_soil", "veg"))
        by_sand = 0.1 + np.where(veg.any(axis=0), 0.1, 1.0) * (0.05 + np.maximum(0.003 * sand, 0.1))
        return np.where(np.isnan(own), by_sand, own)

    def dependent_defaults(self) -> dict[str, np.ndarray]:
        p = self.parameters
        albedo = sum(self.per_lane(self.patches.share) * self._soil_albedo(p.sand))
        return {"albedo_soil": albedo, **({"dc": p.d2} if "dc" in p else {})}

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

    def pore_water(self) -> dict[str, np.ndarray | float]:
        """The states of liquid water in the soil, each with the ice that shares its pores."""
        raise NotImplementedError

    def _by_layer(self, coefficient: str, like: np.ndarray) -> np.ndarray:
        return self.by_patch(coefficient)[:, None] if like.ndim == 3 else self.by_patch(coefficient)

    def initial_state(self) -> dict[str, Any]:
        """The soil starts at field capacity."""
        mass, thickness = self.state.snow_mass, self.state.snow_thickness
        is_wrong = (mass > ICE_DENSITY * thickness * (1 + 1e-9)) | (mass < thickness)
        if "snow_thickness" in self.initial and is_wrong.any():
            raise ConfigError(NO_SNOW, key=("initial",))
        start = {"snow_thickness": mass / SETTLED_SNOW, "snow_enthalpy": 0.0 - FUSION * mass}
        for name, ice in self.pore_water().items():
            wsat, wfc = (self._by_layer(key, self.state[name]) for key in ("wsat", "wfc"))
            start[name] = wfc * (1 - ice / wsat)
        return start

    def require_consistent_state(self) -> None:
        for name, ice in self.pore_water().items():
            water, wsat = self.state[name], self._by_layer("wsat", self.state[name])
            if (wrong := (water + ice > wsat + PORE_ROUNDING) | (water <= 0)).any():
                held, room = (np.broadcast_to(v, wrong.shape)[wrong][0] for v in (water + ice, wsat))
                raise ConfigError(
                    f"{name} and its ice, {held:.4g} together, do not fit in the soil, whose porosity is {room:.4g}. "
                    "Lower them, or give the sand and clay that they belong to."
                )
        if (self.state.snow_mass > WATER_DENSITY * self.state.snow_thickness + 1e-3).any():
            raise ConfigError(NO_SNOW)

    def axis_labels(self, dimension: str) -> np.ndarray | None:
        return self.patches.names if dimension == "patch" else None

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

    def pore_water(self) -> dict[str, np.ndarray | float]:
        return {"w1": self.state.wi1, "w2": self.state.wi2, "w3": 0.0}

    def soil_water(self) -> np.ndarray:
        return self.by_patch("d2") * (self.state.w2 + self.state.wi2) + self.by_patch("below_roots") * self.state.w3


class IsbaDif(Column):
    declaration = ISBA_DIF
    kernel = column_kernel(DIFFUSION)

    def soil_tables(self, columns: Columns) -> dict[str, Any]:
        soil, roots = diffusion_soil(columns)
        return {"soil": Bundle(soil), "roots": roots, "most_wet_layers": int(soil["wet_layers"].max())}

    def pore_water(self) -> dict[str, np.ndarray | float]:
        return {"w": self.state.wi}

    def soil_water(self) -> np.ndarray:
        is_wet = np.arange(COUNT)[:, None] < self.by_patch("wet_layers")[:, None]
        return (is_wet * THICKNESS[:, None] * (self.state.w + self.state.wi)).sum(axis=1)
