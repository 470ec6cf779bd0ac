"""A weather analysis in the manner of SAFRAN. It is this project's own, and not Météo-France's."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from bmi_hydro.errors import DataError
from bmi_hydro.model import (
    POSITIVE,
    Block,
    Declaration,
    Domain,
    Grid,
    Input,
    Model,
    Output,
    Setting,
    Table,
    repeat_lanes,
)
from bmi_hydro.vocabulary import QUANTITIES

from .interpolation import Covariance, Levels, positions_km

EXAMPLE_CELLS = {"id": [1, 2, 3], "x": [0, 8e3, 4e4], "y": [0, 0, 0], "elevation": [250, 900, 400], "zone": [1, 1, 2]}
EXAMPLE_STATIONS = {"id": ["a", "b"], "x": [2e3, 3e4], "y": [1e3, 5e3], "elevation": [300, 700]}


def declare(name: str, variable: str, gradient: Setting, length_km: float) -> Declaration:
    quantity = QUANTITIES[variable]
    # fmt: off
    return Declaration(
        name=name,
        title=f"{quantity.description} from stations, by zone and elevation",
        citation="The method of bmi-hydro, after the outline of SAFRAN in Quintana Seguí et al. (2009), Hydrol. Earth "
        "Syst. Sci. 13, 163-181, section 2.1.",
        inputs=(
            Input("observed", description="The stations' values, with gaps", like=variable, on="station", gaps=True),
            Input("first_guess", quantity.unit, "A weather model's values; without them, the stations' mean",
                  timing=quantity.timing, optional=True),
        ),
        outputs=(Output(variable, main=True),),
        settings=(
            Setting("cells", Table, "The cells: id, coordinates and elevation; also zone, or else each is its own, and "
                    "first_guess_elevation", required=True, example=EXAMPLE_CELLS),
            Setting("stations", Table, "The stations: id, coordinates and elevation", required=True,
                    example=EXAMPLE_STATIONS),
            gradient,
            Setting("length_km", float, "Horizontal scale of the first guess's errors", default=length_km, unit="km",
                    domain=POSITIVE),
            Setting("height", float, "Their vertical scale", default=800.0, unit="m", domain=POSITIVE),
            Setting("noise", float, "Variance of the stations' errors over that of the first guess", default=0.1,
                    domain=Domain(1e-9)),
            Setting("neighbours", int, "The stations that each zone takes", default=12, domain=Domain(1, 100)),
        ),
    )
    # fmt: on


def _relative_gradient(default: float) -> Setting:
    return Setting("gradient", float, "Relative change with height", default=default, unit="km-1", domain=Domain(-2, 2))


class Analysis(Model):
    """Values are reduced to sea level along the gradient, analysed there, and raised to each cell."""

    def lifted(self, values: np.ndarray, metres: np.ndarray) -> np.ndarray:
        return np.maximum(0.0, values) * np.exp(self.settings.gradient * metres / 1000)

    def layout(self) -> dict[str, Grid]:
        settings, name = self.settings, self.declaration.name
        cells, stations = Grid.from_table(settings.cells), Grid.from_table(settings.stations)
        self.cell_height, self.station_height = (
            table.numbers(("elevation", "altitude"), "m") for table in (settings.cells, settings.stations)
        )
        column = settings.cells.find("first_guess_elevation")
        self.guess_height = settings.cells.numbers(column, "m") if column else self.cell_height
        labels = settings.cells.text("zone") if settings.cells.has("zone") else np.arange(cells.size)
        if labels.dtype.kind == "U" and (labels == "").any():
            raise DataError(f"{settings.cells.place(int((labels == '').argmax()))}: {name} needs a zone. Fill it in.")
        self.zone = np.unique(labels, return_inverse=True)[1]
        self.zone_mean = csr_array((1 / np.bincount(self.zone)[self.zone], (self.zone, np.arange(cells.size))))
        cell_position, self.station_position = positions_km(cells, stations)
        self.station_zone = self.zone[KDTree(cell_position).query(self.station_position)[1]]
        self.levels = Levels.of(self.zone, cell_position, self.cell_height)
        return {"cell": cells, "station": stations}

    def derive(self) -> dict[str, Any]:
        self.gain = lru_cache(maxsize=32)(self._gain)
        return {}

    def _gain(self, reporting: bytes) -> csr_array:
        """From departures at the stations that report, to corrections at the levels."""
        settings, present = self.settings, np.frombuffer(reporting, dtype=bool)
        nearest, weights = Covariance(settings.length_km, settings.height, settings.noise).weights(
            self.levels, self.station_position[present], self.station_height[present], settings.neighbours
        )
        starts = np.arange(0, weights.size + 1, weights.shape[1])
        return csr_array((weights.ravel(), nearest.ravel(), starts), shape=(len(weights), present.sum()))

    def _guess_by_zone(self, block: Block, observed: np.ndarray) -> np.ndarray:
        if block.forcing.first_guess.size:
            guess = repeat_lanes(block.forcing.first_guess, self.lanes).reshape(len(observed), -1)
            return (self.zone_mean @ self.lifted(guess, -self.guess_height).T).T
        if (silent := np.isnan(observed).all(axis=1)).any():
            when = self.clock.label(self.position + int(silent.argmax()) // self.members)
            raise DataError(
                f"{self.declaration.name}: no station has a value on {when}. Give the input first_guess, or add "
                "`fill: linear` to the stations' entry under `data`."
            )
        mean = np.nancumsum(observed, axis=1)[:, -1:] / np.isfinite(observed).sum(axis=1, keepdims=True)
        return np.broadcast_to(mean, (len(mean), self.zone_mean.shape[0]))

    def advance(self, block: Block) -> None:
        (result,) = block.out.values()
        stations = len(self.station_height)
        observed = repeat_lanes(block.forcing.observed, self.members * stations).reshape(-1, stations)
        observed = self.lifted(observed, -self.station_height)
        guess = self._guess_by_zone(block, observed)
        departure = observed - guess[:, self.station_zone]
        correction = np.zeros((len(observed), len(self.levels.elevation)))
        patterns, pattern_of = np.unique(np.isfinite(observed), axis=0, return_inverse=True)
        for index, present in enumerate(patterns):
            if present.any():
                rows = pattern_of.ravel() == index
                correction[rows] = (self.gain(present.tobytes()) @ departure[rows][:, present].T).T
        if result.size:
            at_sea_level = guess[:, self.zone] + self.levels.to_cells(correction)
            result[...] = self.lifted(at_sea_level, self.cell_height).reshape(result.shape)


class Temperature(Analysis):
    declaration = declare(
        "analysis_temperature",
        "temperature",
        Setting("gradient", float, "Change with height", default=-6.5, unit="K km-1", domain=Domain(-15, 15)),
        length_km=60.0,
    )

    def lifted(self, values: np.ndarray, metres: np.ndarray) -> np.ndarray:
        return values + self.settings.gradient * metres / 1000


class Precipitation(Analysis):
    declaration = declare("analysis_precipitation", "precipitation", _relative_gradient(0.3), length_km=25.0)


class Humidity(Analysis):
    declaration = declare("analysis_humidity", "specific_humidity", _relative_gradient(-0.35), length_km=60.0)


class Wind(Analysis):
    declaration = declare("analysis_wind", "wind_speed", _relative_gradient(0.0), length_km=40.0)
