"""Settings: what a model is told once, such as its network or its solver. They are not calibrated."""

from dataclasses import KW_ONLY, dataclass
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from bmi_hydro.clock import parse_duration
from bmi_hydro.errors import ConfigError, suggest
from bmi_hydro.io import Table, conversion

from .files import Files


@dataclass(frozen=True)
class Domain:
    """Finite values from `low` to `high`. With `above` or `below`, that bound itself is out."""

    low: float = -inf
    high: float = inf
    _: KW_ONLY
    above: bool = False
    below: bool = False

    def admits(self, values: Any) -> np.ndarray:
        values = np.asarray(values)
        high_enough = values > self.low if self.above else values >= self.low
        return np.isfinite(values) & high_enough & (values < self.high if self.below else values <= self.high)

    def __str__(self) -> str:
        low = f"{'above' if self.above else 'at least'} {self.low:g}" if self.low > -inf else ""
        high = f"{'below' if self.below else 'at most'} {self.high:g}" if self.high < inf else ""
        return " and ".join(filter(None, (low, high))) or "finite"

    def require(self, name: str, values: Any) -> None:
        admitted = self.admits(values)
        if not admitted.all():
            raise ConfigError(f"{name} must be {self}, but is {np.asarray(values)[~admitted].flat[0]:g}.")


POSITIVE = Domain(0, above=True)
NON_NEGATIVE = Domain(0)
FRACTION = Domain(0, 1)


def unquoted(value: Any) -> Any:
    """A number that was written in quotes, as a number."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


class Duration:
    """The type of a setting written like "15min". The model gets whole seconds."""


@dataclass(frozen=True)
class Setting:
    name: str
    type: type
    """float, int, bool, str, Duration, Path, Table, or object for one that the model reads itself."""
    description: str
    _: KW_ONLY
    default: Any = None
    required: bool = False
    unit: str = ""
    choices: tuple[str, ...] = ()
    domain: Domain = Domain()
    example: Any = None
    """The value in example configs and in the contract suite. A table is a mapping of columns."""

    def parse(self, value: Any, files: Files) -> Any:
        value = self.default if value is None else value
        if value is None and self.required:
            raise ConfigError(f"The setting '{self.name}' is needed. {self.description}.")
        if value is None or self.type is object:
            return value
        if self.type is Table:
            return files.table(value, self.name)
        if self.type is Path:
            return files.path(value)
        if self.type is Duration:
            return parse_duration(value)
        if self.type is bool:
            return self._switch(value)
        return self._text(value) if self.type is str else self._number(value)

    def _switch(self, value: Any) -> bool:
        words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
        if str(value).lower() not in words:
            raise ConfigError(f"{self.name} must be true or false, not {value!r}.")
        return words[str(value).lower()]

    def _text(self, value: Any) -> str:
        if self.choices and str(value) not in self.choices:
            raise ConfigError(f"'{value}' is no choice for {self.name}. {suggest(value, self.choices)}")
        return str(value)

    def _number(self, value: Any) -> float:
        number = np.asarray(unquoted(value))
        if number.size != 1 or number.dtype.kind not in "fiu" or (self.type is int and number % 1):
            kind = "a whole number" if self.type is int else f"a number{f', in {self.unit}' if self.unit else ''}"
            raise ConfigError(f"{self.name} must be {kind}, not {value!r}.")
        if self.unit and (stated := getattr(value, "attrs", {}).get("units")):
            number = conversion(stated, self.unit)(number)
        self.domain.require(self.name, number)
        return self.type(number.item())


CELL_SETTINGS = (
    Setting("cells", Table, "A table or raster of cells: id, and area_km2, coordinates or parameters as needed"),
    Setting("area_km2", float, "The area of each cell, where no table gives it", unit="km2", domain=POSITIVE),
    Setting("latitude", float, "Where no table gives it", unit="degree", domain=Domain(-90, 90), example=45.0),
    Setting("longitude", float, "Where no table gives it", unit="degree", domain=Domain(-180, 360)),
    Setting("elevation", float, "Where no table gives it", unit="m", domain=Domain(-500, 9000)),
)
"""The settings of every model whose cells are independent. The default `Model.layout` reads them."""
