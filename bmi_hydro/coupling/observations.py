"""Observed series, brought to the unit, places and steps of the outputs that they are compared with."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from bmi_hydro.clock import DAY, format_duration
from bmi_hydro.errors import ConfigError, DataError, HydroWarning, listing, located
from bmi_hydro.io import as_ids, conversion, positions
from bmi_hydro.model import Grid

from .chain import Chain
from .config import ObservationSpec
from .probes import Probe, find_output
from .resampling import coarsen
from .sources import Field


@dataclass(frozen=True, eq=False)
class Observed:
    label: str
    """COMPONENT.VARIABLE."""
    probe: Probe
    gauges: list[str]
    values: np.ndarray
    """As (gauge, time), along the probe's clock, with NaN for gaps."""
    area_km2: np.ndarray | None
    """What drains to each gauge."""

    def simulated(self, records: np.ndarray) -> np.ndarray:
        """The probe's records as (gauge, member, time)."""
        return np.moveaxis(records, [-2, 0], [-2, -1]).reshape(len(self.gauges), records.shape[-2], len(records))


def _warn(message: str) -> None:
    warnings.warn(message, HydroWarning, stacklevel=3)


def _unnamed_gauge(theirs: Grid, ours: Grid, gauge_names: np.ndarray | None, label: str) -> np.ndarray:
    """A lone series belongs to the only gauged place, or else to the only outlet."""
    places = np.arange(ours.size) if ours.downstream is None else np.flatnonzero(ours.downstream < 0)
    if gauge_names is not None and np.count_nonzero(gauge_names != "") == 1:
        places = np.flatnonzero(gauge_names != "")
    if len(places) != 1:
        raise ConfigError(f"{label} has several places. Say which is gauged: {{from: ..., at: {ours.ids[places[0]]}}}.")
    if theirs.label:
        _warn(f"No place of {label} is called {theirs.label}, so it is compared at {ours.ids[places[0]]}. See `at`.")
    return places


def _pair(spec: ObservationSpec, theirs: Grid, ours: Grid, label: str) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the gauges, and of the model's places that they stand at."""
    if spec.at is not None:
        if isinstance(spec.at, str) and theirs.size > 1:
            raise ConfigError("The data has several gauges, so `at` takes pairs: {GAUGE: ID, ...}.")
        theirs = replace(theirs, ids=as_ids([theirs.label])) if theirs.label else theirs
        pairs = {str(theirs.ids[0]): spec.at} if isinstance(spec.at, str) else spec.at
        found = positions(list(pairs), theirs.ids), positions(list(pairs.values()), ours.ids)
        for ids, indices, grid in zip((pairs, pairs.values()), found, (theirs, ours), strict=True):
            if (indices < 0).any():
                raise ConfigError(
                    f"There is no id {list(ids)[indices.argmin()]} among {listing(grid.ids)}.", key=("at",)
                )
        return found
    if ours.size == 1 == theirs.size:
        return np.zeros(1, dtype=int), np.zeros(1, dtype=int)
    column = spec.by or (ours.table.find("gauge") if ours.table else None)
    names = ours.table.text(column) if column and ours.table else ours.ids
    known = [theirs.label or "\0"] if theirs.lumped else theirs.ids
    gauges = positions(names, known)
    if (gauges < 0).all() and not spec.by:
        gauges = positions(ours.ids, known)
    if (gauges < 0).all() and theirs.lumped:
        return np.zeros(1, dtype=int), _unnamed_gauge(theirs, ours, names if column else None, label)
    if (gauges < 0).all():
        raise ConfigError(
            f"None of the gauges {listing(theirs.ids, 5)} is a place of {label} ({listing(ours.ids, 5)}). "
            "Pair them with `at: {GAUGE: ID}`, or name the column of gauges with `by`."
        )
    if (unused := np.delete(theirs.ids, gauges[gauges >= 0])).size:
        _warn(f"The gauges {listing(unused, 5)} are at no place of {label}, and are left out.")
    return gauges[gauges >= 0], np.flatnonzero(gauges >= 0)


def _over_the_run(field: Field, probe: Probe, gauges: np.ndarray, stop: int) -> np.ndarray:
    """As (time, ..., gauge). A step counts as observed only if all of it is."""
    clock, start = field.clock, probe.clock.start
    if probe.every % clock.step or (start - clock.start) % clock.step:
        raise ConfigError(
            f"{field.label} has steps of {format_duration(clock.step)} from {clock.label(0)}, which do not "
            f"line up with steps of {format_duration(probe.model.clock.step)} from {probe.clock.label(0)}. "
            "Change `time.start` or `stamp`."
        )
    factor, offset = probe.every // clock.step, (start - clock.start) // clock.step
    values = np.full(((stop - start) // probe.every * factor, *field.own_shape, len(gauges)), np.nan)
    first, last = max(0, offset), min(field.source.length, offset + len(values))
    if first < last:
        found = field.read(first, last)
        field.check(found, first, gauges, gaps=True)
        values[first - offset : last - offset] = found[..., gauges]
    if np.isnan(values).all():
        covered = f"covers {clock.label(0)} to {clock.label(field.source.length - 1)}"
        raise DataError(
            f"{field.source.label}: {field.name} has no value in the run, from {probe.clock.label(0)} up to "
            f"{probe.clock.label((stop - start) // probe.every)}; the record {covered}. "
            "Choose a period that is observed."
        )
    if field.name in ("runoff", "discharge") and (lowest := np.nanmin(values)) < 0:
        message = f"{field.source.label}: {field.name} holds {lowest:g}. If that marks a gap, list it under `missing`."
        if np.count_nonzero(values == lowest) > 1 or lowest < -np.nanmean(np.abs(values)):
            raise DataError(message)
        _warn(message)
    if clock.step > max(DAY, probe.model.clock.step):
        _warn(
            f"{field.label} is read as means over {format_duration(clock.step)}. "
            "For spot values, add the days between as gaps."
        )
    return coarsen(values, factor, field.timing)


def _drained_area(grid: Grid) -> np.ndarray | None:
    if grid.table is not None and grid.table.has("upstream_area"):
        return grid.table.numbers("upstream_area", "m2", stated=True)
    return grid.area if grid.downstream is None else None


def _observed(chain: Chain, label: str, spec: ObservationSpec) -> Observed:
    name, variable = find_output(chain, label)
    model, offer = chain.nodes[name].model, chain.wiring.find(spec.source)
    if offer.owner not in chain.sources:
        raise ConfigError(f"'{offer.owner}' is a component. Observations come from `data`.")
    field, grid = Field(chain.sources[offer.owner], offer.variable, variable.dims), model.grid_of(variable)
    if field.own_shape != model.shape_of(variable)[:-1] or field.clock.calendar != model.clock.calendar:
        raise DataError(
            f"{field.label} differs from {label} in its calendar or its number of {listing(variable.dims)}."
        )
    gauges, places = _pair(spec, field.grid, grid, label)
    every = max(model.clock.step, field.clock.step)
    probe = Probe(name, model, variable, every, None if grid.size == 1 == len(places) else places)
    values = _over_the_run(field, probe, gauges, chain.span.stop or 0)
    drained = _drained_area(grid)
    area = field.grid.area[gauges] if field.grid.area is not None else None if drained is None else drained[places]
    convert = conversion(field.unit, variable.unit, step=field.clock.step, area=area is not None)
    if (
        convert.area_power
        and area is not None
        and drained is not None
        and not np.allclose(area, drained[places], rtol=0.1)
    ):
        theirs, ours = (listing((a / 1e6).round(1), 5) for a in (area, drained[places]))
        _warn(f"{field.label} is converted with its own area, {theirs} km2, though the model has {ours} km2.")
    values = convert(values) * (area**convert.area_power if area is not None and convert.area_power else 1.0)
    ids = ["" if grid.lumped else str(i) for i in (grid.ids[places] if field.grid.lumped else field.grid.ids[gauges])]
    layers = [f"{variable.dims[0]} {i + 1}" for i in range(int(np.prod(field.own_shape)))] if variable.dims else [""]
    names = [f"{layer} {gauge}".strip() for layer in layers for gauge in ids]
    area_km2 = None if area is None else np.tile(area, len(layers)) / 1e6
    return Observed(f"{name}.{variable.name}", probe, names, values.reshape(len(values), -1).T.copy(), area_km2)


def read_observations(chain: Chain) -> list[Observed]:
    found = []
    for label, spec in chain.config.observations.items():
        with chain.document.blamed(), located("observations", label):
            found.append(_observed(chain, label, spec))
    return found
