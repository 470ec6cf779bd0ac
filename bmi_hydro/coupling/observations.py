"""Observed series, brought to the unit, places and steps of the outputs that they are compared with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import gcd

import numpy as np

from bmi_hydro.clock import DAY, Clock, format_duration
from bmi_hydro.errors import ConfigError, DataError, listing, warn
from bmi_hydro.io import as_ids, conversion, positions
from bmi_hydro.io.sampling import monthly_means, whole_months
from bmi_hydro.model import Grid, Model, Variable

from .config import ObservationSpec
from .node import Node
from .patchy_records import warn_of_patchy
from .periods import Period
from .ports import Port
from .probes import Probe, find_output
from .resampling import coarsen
from .sources import Field, Source
from .time_zones import Zoned, shift_onto, warn_of_unshifted
from .timeline import Span
from .wiring import Wiring


@dataclass(frozen=True, eq=False)
class Observed:
    label: str
    """COMPONENT.VARIABLE."""
    probe: Probe
    gauges: list[str]
    values: np.ndarray
    """As (gauge, time), along `clock`, with NaN for gaps."""
    area_km2: np.ndarray | None
    """What drains to each gauge."""
    skip: int = 0
    factor: int = 1
    """Where the observed steps do not start with the run, each is `factor` records, after the first `skip`."""
    months: np.ndarray | None = None
    """For monthly means, the steps at which whole months start and stop. A mean stands at its month's first step."""

    @property
    def clock(self) -> Clock:
        own = self.probe.clock
        return Clock(own.start + self.skip * own.step, own.step * self.factor, own.calendar)

    def simulated(self, records: np.ndarray) -> np.ndarray:
        """The probe's records as (gauge, member, time)."""
        whole_steps = (len(records) - self.skip) // self.factor * self.factor
        records = coarsen(records[self.skip :][:whole_steps], self.factor, self.probe.reduction)
        series = np.moveaxis(records, [-2, 0], [-2, -1]).reshape(len(self.gauges), records.shape[-2], len(records))
        if self.months is None or len(edges := self.months[self.months <= len(records)]) < 2:
            return series
        means = np.repeat(monthly_means(series, edges), np.diff(edges), axis=-1)
        return np.concatenate([series[..., : edges[0]], means, series[..., edges[-1] :]], axis=-1)

    def during(self, period: Period) -> np.ndarray:
        """The values, with NaN for all that is not wholly within the period."""
        values = period.only(self.values, self.clock)
        if self.months is not None:
            values[:, self.months[:-1][self.clock.start + self.months[1:] * self.clock.step > period.stop]] = np.nan
        return values


def _unnamed_gauge(theirs: Grid, ours: Grid, gauge_names: np.ndarray | None, label: str) -> np.ndarray:
    """A lone series belongs to the only gauged place, or else to the only outlet."""
    places = np.arange(ours.size) if ours.downstream is None else np.flatnonzero(ours.downstream < 0)
    if gauge_names is not None and np.count_nonzero(gauge_names != "") == 1:
        places = np.flatnonzero(gauge_names != "")
    if len(places) != 1:
        raise ConfigError(f"{label} has several places. Say which is gauged: {{from: ..., at: {ours.ids[places[0]]}}}.")
    if theirs.label:
        warn(f"No place of {label} is called {theirs.label}, so it is compared at {ours.ids[places[0]]}. See `at`.")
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
        warn(f"The gauges {listing(unused, 5)} are at no place of {label}, and are left out.")
    return gauges[gauges >= 0], np.flatnonzero(gauges >= 0)


def _over_the_run(field: Field, clock: Clock, run: Clock, gauges: np.ndarray, stop: int) -> np.ndarray:
    """As (time, ..., gauge), at the field's own step, for the whole steps of `run` up to `stop`."""
    factor, offset = run.step // clock.step, (run.start - clock.start) // clock.step
    count = max(0, (stop - run.start) // run.step)
    values = np.full((count * factor, *field.own_shape, len(gauges)), np.nan)
    first, last = max(0, offset), min(field.source.length, offset + len(values))
    if first < last:
        found = field.read(first, last)
        field.check(found, first, gauges, gaps=True)
        values[first - offset : last - offset] = found[..., gauges]
    if np.isnan(values).all():
        covered = f"covers {clock.label(0)} to {clock.label(field.source.length - 1)}"
        raise DataError(
            f"{field.source.label}: {field.name} has no value in the run, from {run.label(0)} up to "
            f"{run.label(count)}; the record {covered}. Choose a period that is observed."
        )
    if field.name in ("runoff", "discharge") and (lowest := np.nanmin(values)) < 0:
        message = f"{field.source.label}: {field.name} holds {lowest:g}. If that marks a gap, list it under `missing`."
        if np.count_nonzero(values == lowest) > 1 or lowest < -np.nanmean(np.abs(values)):
            raise DataError(message)
        warn(message)
    return values


def _months(field: Field, run: Clock, values: np.ndarray) -> np.ndarray:
    """The `whole_months` of the run. The mean of a month that it covers only in part is taken out of `values`."""
    if run.step != DAY:
        raise ConfigError(f"{field.label} holds monthly means, which need a model with a step of a day or less.")
    edges = whole_months(run, len(values))
    values[edges[-1] if len(edges) else 0 :] = np.nan
    if np.isnan(values).all():
        raise DataError(f"{field.label} has no month that the run covers in full. Lengthen the run.")
    return edges


def _mean_of_readings(values: np.ndarray, factor: int) -> np.ndarray:
    """A step counts as observed if any reading falls in it."""
    values = values.reshape(-1, factor, *values.shape[1:])
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    return np.where(counts, np.nansum(values, axis=1) / np.maximum(counts, 1), np.nan)


def _drained_area(grid: Grid) -> np.ndarray | None:
    if grid.table is not None and grid.table.has("upstream_area"):
        return grid.table.numbers("upstream_area", "m2", stated=True)
    return grid.area if grid.downstream is None else None


def _converted(
    field: Field, values: np.ndarray, unit: str, area: np.ndarray | None, drained: np.ndarray | None
) -> np.ndarray:
    convert = conversion(field.unit, unit, step=field.clock.step, area=area is not None)
    if not convert.area_power or area is None:
        return convert(values)
    if drained is not None and not np.allclose(area, drained, rtol=0.1):
        theirs, ours = (listing((a / 1e6).round(1), 5) for a in (area, drained))
        warn(f"{field.label} is converted with its own area, {theirs} km2, though the model has {ours} km2.")
    return convert(values) * area**convert.area_power


def _is_mean(spec: ObservationSpec, field: Field, model: Model, variable: Variable) -> bool:
    if variable.timing != "store" or spec.mean is not None or field.is_mean:
        return variable.timing == "store" and spec.mean is not False
    if variable.name == "depth" and field.clock.step >= DAY > model.clock.step:
        warn(
            f"{field.label} is compared with the depth at the end of each of its steps, though daily levels are often "
            "means. Say which it is, with `mean: true` or `mean: false` in its entry of `observations`."
        )
    return False


@dataclass(frozen=True)
class Gauging:
    """Reads observations for the components of one plan."""

    nodes: Mapping[str, Node]
    sources: Mapping[str, Source]
    wiring: Wiring
    span: Span
    zone: Zoned | None

    def _clock(self, field: Field, model: Model) -> Clock:
        """The field's steps in the run's time zone."""
        theirs, ours = field.clock, model.clock
        shift = shift_onto(self.zone, field.source.zoned) if self.zone and not field.source.is_forcing else 0
        shorter, longer = sorted((theirs.step, ours.step))
        for start in (theirs.start + shift, theirs.start):
            if not longer % shorter and not (ours.start - start) % shorter:
                if start != theirs.start + shift:
                    warn_of_unshifted(field.source.zoned, shift)
                return replace(theirs, start=start)
        raise ConfigError(
            f"{field.label} has steps of {format_duration(theirs.step)} from {theirs.label(0)}, which do not line up "
            f"with steps of {format_duration(ours.step)} from {ours.label(0)}. Change `time.start`, or say what its "
            "stamps mean with `stamp` or `timezone`."
        )

    def _field(self, label: str, spec: ObservationSpec, model: Model, variable: Variable) -> Field:
        port = self.wiring.find(Port.parse(spec.source))
        if port.owner not in self.sources:
            raise ConfigError(f"'{port.owner}' is a component. Observations come from `data`.")
        field = Field(self.sources[port.owner], port.variable, variable.dims)
        if field.own_shape != model.shape_of(variable)[:-1] or field.clock.calendar != model.clock.calendar:
            raise DataError(
                f"{field.label} differs from {label} in its calendar or its number of {listing(variable.dims)}."
            )
        if field.members > 1:
            raise DataError(f"{field.label} has {field.members} members, and an observation is one series. Choose one.")
        return field.in_order_of(model)

    def observed(self, label: str, spec: ObservationSpec) -> Observed:
        name, variable = Port.parse(label).owner, find_output(self.nodes, Port.parse(label))
        model = self.nodes[name].model
        field, grid = self._field(label, spec, model, variable), model.grid_of(variable)
        gauges, places = _pair(spec, field.grid, grid, label)
        clock = self._clock(field, model)
        every = max(model.clock.step, clock.step)
        lead = (clock.start - model.clock.start) % every if clock.step == every else 0
        chosen, is_mean = None if grid.size == 1 == len(places) else places, _is_mean(spec, field, model, variable)
        probe = Probe(name, model, variable, gcd(every, lead), chosen, is_mean)
        run = Clock(model.clock.start + lead, every, clock.calendar)
        fine = _over_the_run(field, clock, run, gauges, self.span.stop or 0)
        if clock.step > max(DAY, model.clock.step):
            warn(
                f"{field.label} is read as means over {format_duration(clock.step)}. "
                "For spot values, add `sampling: spot` to its entry under `data`."
            )
        months = _months(field, run, fine) if field.sampling == "monthly" else None
        if field.sampling:
            values = _mean_of_readings(fine, every // clock.step)
        else:
            values = coarsen(fine, every // clock.step, probe.reduction)
            warn_of_patchy(field.label, fine, values, replace(run, step=clock.step))
        drained = None if (known := _drained_area(grid)) is None else known[places]
        area = drained if field.grid.area is None else field.grid.area[gauges]
        values = _converted(field, values, variable.unit, area, drained)
        ids = [
            "" if grid.lumped else str(i) for i in (grid.ids[places] if field.grid.lumped else field.grid.ids[gauges])
        ]
        layers = (
            [f"{variable.dims[0]} {i + 1}" for i in range(int(np.prod(field.own_shape)))] if variable.dims else [""]
        )
        return Observed(
            str(probe.port),
            probe,
            [f"{layer} {gauge}".strip() for layer in layers for gauge in ids],
            values.reshape(len(values), -1).T.copy(),
            None if area is None else np.tile(area, len(layers)) / 1e6,
            lead // probe.every,
            every // probe.every,
            months,
        )
