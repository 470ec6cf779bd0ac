"""The user's codes for a missing value and for a trace of rain, for all columns or by column."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from .headers import plain_name, quoted, split_header
from .lazy import computed
from .naming import entries_by_name
from .notes import remark
from .numbers import without_codes
from .options import Code, ReadOptions
from .recognition import RAIN, meaning_of

APPLIED = "codes_applied"
_NINES = (99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999)


@dataclass(frozen=True)
class Codes:
    """Those of one column."""

    missing: tuple[Code, ...] = ()
    trace: tuple[Code, ...] = ()

    def __call__(self, _steps: object, values: np.ndarray) -> np.ndarray:
        """The numbers with zero for a trace, and NaN for a gap."""
        traces = np.array(numbers_in(self.trace), values.dtype if values.dtype.kind == "f" else float)
        return without_codes(np.where(np.isin(values, traces), 0, values), numbers_in(self.missing))


def numbers_in(codes: Iterable[Code]) -> list[float]:
    return [code for code in codes if not isinstance(code, str)]


def codes_of(label: str, meaning: str | None, options: ReadOptions) -> Codes:
    """For a column that has yet to be named. A trace code for all columns is for those of precipitation."""
    names = {plain_name(label), split_header(label)[0], meaning}
    names |= {"precipitation"} if meaning == "rainfall" else set()
    names |= {"runoff", "discharge"} if meaning in ("runoff", "discharge") else set()

    def chosen(option: list[Code] | dict[str, list[Code]], shared: bool) -> tuple[Code, ...]:
        if isinstance(option, dict):
            return tuple(code for key, codes in option.items() if plain_name(key) in names for code in codes)
        return tuple(option) if shared else ()

    return Codes(chosen(options.missing, True), chosen(options.trace, meaning in RAIN))


def warn_of_lost_values(data: xr.Dataset, label: str, meaning: str | None, values: np.ndarray, codes: Codes) -> None:
    """A code that no rain can take may well be a temperature."""
    if str(meaning).startswith(("temperature", "dew_point")):
        usual = [code for code in numbers_in(codes.missing) if -40 < code < 40]
        if count := int(np.isin(values, usual).sum()):
            remark(
                data,
                f"{count} value(s) of '{label}' equal a code under `missing` and count as gaps, though they could "
                f"be temperatures. Give the code for its own column, like `missing: {{precipitation: {usual[0]:g}}}`.",
            )


def warn_of_nines(data: xr.Dataset, label: str, meaning: str | None, values: np.ndarray) -> None:
    """Many providers write nines for a gap, and a flood or a storm could be that large."""
    if meaning not in (*RAIN, "discharge", "runoff") or (top := np.fmax.reduce(values)) not in _NINES:
        return
    if top > 3 * (rest := values[values < top].max(initial=0)) > 0:
        remark(
            data,
            f"'{label}' is {top:.8g} in {np.count_nonzero(values == top)} row(s), and at most {rest:g} in the others. "
            f"If that marks a gap, add `missing: {{{quoted(label)}: {top:.8g}}}`.",
        )


def meaning_in(label: str, attrs: Mapping[str, object], options: ReadOptions) -> str | None:
    """The vocabulary name that a variable is going to get."""
    names = plain_name(label), split_header(label)[0]
    chosen = (name for name, header in options.variables.items() if plain_name(header) in names)
    return next(chosen, None) or meaning_of(label, attrs)


def without_user_codes(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    """For a dataset that has yet to be named. The codes of a table were applied when its text was read."""
    if data.attrs.pop(APPLIED, False) or not (options.missing or options.trace):
        return data
    for label, variable in [(str(label), data.variables[label]) for label in data.data_vars]:
        codes = codes_of(label, meaning_in(label, variable.attrs, options), options)
        if "time" in variable.dims and variable.dtype.kind in "fiu" and codes != Codes():
            data[label] = computed(codes, variable)
    return data


def require_known_keys(data: xr.Dataset, options: ReadOptions) -> None:
    """For named data: refuse codes for a variable that it lacks."""
    for key, option in (("missing", options.missing), ("trace", options.trace)):
        if isinstance(option, dict):
            entries_by_name(key, option, data)
