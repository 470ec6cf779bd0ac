"""Potential evaporation as reference evaporation times the monthly crop coefficient of the land use."""

from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError, DataError, suggest
from bmi_hydro.model import (
    CELL_SETTINGS,
    NON_NEGATIVE,
    Block,
    Declaration,
    Grid,
    Input,
    Model,
    Output,
    Parameter,
    Setting,
    Steps,
    Table,
)
from bmi_hydro.numerics import Lanes, kernel

from .classes import class_key
from .declaration import CITATION

LAND_USES = {
    "water": (1.05, 1.05),
    "coniferous_forest": (1.0, 1.2),
    "broadleaf_forest": (0.74, 0.97),
    "mediterranean_forest": (1.0, 1.18),
    "urban_areas": (1.0, 1.0),
    "bare_soil": (0.3, 0.3),
    "early_crops": (0.57, 1.09),
    "late_crops": (0.53, 1.14),
    "heath_and_shrubs": (0.5, 1.1),
}
"""The lowest and highest coefficient of the year, from the paper's Table 5."""
PEAK_MONTHS = {"early_crops": 5, "late_crops": 8}
USUAL_PEAK_MONTH = 7
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
HIGHEST_COEFFICIENT = 3.0


def built_in_year(land_use: str) -> np.ndarray:
    """Twelve coefficients north of the equator. The paper gives only their extremes; a cosine joins them."""
    low, high = LAND_USES[land_use]
    phase = (np.arange(1, 13) - PEAK_MONTHS.get(land_use, USUAL_PEAK_MONTH)) * np.pi / 6
    return low + (high - low) * (1 + np.cos(phase)) / 2


def listed_years(table: Table) -> dict[str, np.ndarray]:
    years = np.transpose([table.numbers((month[:3], month, str(n))) for n, month in enumerate(MONTHS, 1)])
    listed: dict[str, np.ndarray] = {}
    for row, (name, year) in enumerate(zip(table.words("land_use"), years, strict=True)):
        if class_key(name) in listed or not name:
            raise DataError(f"{table.place(row)}: the land use '{name}' is empty or repeated. Give each one row.")
        if year.min() < 0 or year.max() > HIGHEST_COEFFICIENT:
            raise DataError(f"{table.place(row)}: crop coefficients lie from 0 to {HIGHEST_COEFFICIENT:g}. Correct it.")
        listed[class_key(name)] = year
    return listed


@kernel(grain=500_000)
def scale(lanes: Lanes, block: Block) -> None:
    for tile in lanes:
        factor = block.parameters.kc_factor[tile]
        for t in range(block.steps):
            kc = factor * block.derived.monthly[block.dates.month[t] - 1, tile]
            block.out.kc[t, tile] = kc
            block.out.pet[t, tile] = kc * block.forcing.reference_pet[t, tile]


class CropCoefficient(Model):
    kernel = scale
    # fmt: off
    declaration = Declaration(
        name="crop_coefficient",
        title="Potential evaporation by monthly crop coefficients",
        citation=CITATION,
        inputs=(Input("reference_pet", like="pet", description="Potential evaporation of the reference grass"),),
        outputs=(Output("pet", main=True), Output("kc", "1", "The crop coefficient", timing="level")),
        parameters=(
            Parameter("kc_factor", "1", "Multiplies every coefficient", default=1.0, range=(0.5, 1.5),
                      domain=NON_NEGATIVE, calibrate=False),
        ),
        settings=(
            *CELL_SETTINGS,
            Setting("land_use", str, f"For all cells, in place of a column. Built in: {', '.join(LAND_USES)}",
                    example="broadleaf_forest"),
            Setting("coefficients", Table, "A table of other land uses or values: land_use, and jan to dec"),
        ),
        steps=Steps(longest="1d"),
    )
    # fmt: on

    def layout(self) -> dict[str, Grid]:
        grids = super().layout()
        cells = grids["cell"]
        own = {} if self.settings.coefficients is None else listed_years(self.settings.coefficients)
        north = {class_key(name): built_in_year(name) for name in LAND_USES}
        years = north | own, {key: np.roll(year, 6) for key, year in north.items()} | own
        southern = [False] * cells.size if cells.latitude is None else (cells.latitude < 0).tolist()
        names = self._land_uses(cells)
        for row, name in enumerate(names):
            if class_key(name) not in years[0]:
                place = f"{cells.table.place(row)}: " if cells.table is not None and not self.settings.land_use else ""
                raise ConfigError(
                    f"{place}The land use '{name}' has no crop coefficients. {suggest(name, [*LAND_USES, *own])} "
                    "Other classes need a row in the table `coefficients`."
                )
        self.monthly = np.stack([years[south][class_key(n)] for n, south in zip(names, southern, strict=True)], axis=1)
        return grids

    def _land_uses(self, cells: Grid) -> list[str]:
        if self.settings.land_use:
            return [self.settings.land_use] * cells.size
        if cells.table is None or not cells.table.has("land_use"):
            raise ConfigError(
                "crop_coefficient needs the land use. Give `land_use`, as a setting or a column of cells."
            )
        return cells.table.words("land_use")

    def derive(self) -> dict[str, Any]:
        return {"monthly": self.monthly}
