"""Reads all forcing before the first step: for gaps, for series that contradict each other, and for lost water."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.errors import HydroError, warn
from bmi_hydro.io import conversion
from bmi_hydro.vocabulary import QUANTITIES, Quantity

from .ledger import Entry, Ledger
from .links import DataLink
from .node import Node
from .sources import SMALL, Field, Source
from .space import is_volume
from .timeline import Span
from .windows import window_length
from .wiring import NAMED, UNNAMED

SAMPLES = 8
"""A record too large to compare whole is compared in this many stretches."""
WHOLES = [quantity for quantity in QUANTITIES.values() if len(quantity.parts) > 1]
TEMPERATURES = ("temperature_min", "temperature", "temperature_max")


def _stretches(field: Field, span: Span) -> list[tuple[int, int]]:
    """In seconds."""
    step, stop = field.clock.step, span.stop or span.start
    if (length := max(1, SMALL // (field.grid.size * field.members)) * step) >= stop - span.start:
        return [(span.start, stop)]
    length = max(DAY, length // SAMPLES // DAY * DAY)
    starts = np.linspace(0, max(0, stop - span.start - length) // DAY, SAMPLES).astype(int) * DAY + span.start
    return [(int(start), min(stop, int(start) + length)) for start in np.unique(starts)]


def _sample(field: Field, stretches: list[tuple[int, int]]) -> np.ndarray:
    """As (time, lane), in the vocabulary's unit."""
    assert field.quantity
    rows = [
        [min(max(0, (t - field.clock.start) // field.clock.step), field.source.length) for t in s] for s in stretches
    ]
    values = np.concatenate([field.read(first, stop) for first, stop in rows if first < stop] or [np.empty((0, 1))])
    return conversion(field.unit, field.quantity.unit, step=field.clock.step)(values)


def _beside(field: Field, source: Source, name: str) -> Field | None:
    """Another variable, which nothing may use. One that is in doubt is no witness."""
    if name in source.variables and not {"doubt", "caution"} & source.data.variables[name].encoding.keys():
        with suppress(HydroError):
            labels = {field.members: field.member_axis.labels} if field.member_axis and field.member_axis.labels else {}
            return Field(source, name, (), labels)
    return None


def _comparable(fields: list[Field], span: Span) -> list[np.ndarray]:
    """Value by value where all have the same steps and places, and else their means."""
    first, samples = fields[0], [_sample(field, _stretches(fields[0], span)) for field in fields]
    alike = all(np.array_equal(field.grid.ids, first.grid.ids) for field in fields)
    if not alike or len({sample.shape for sample in samples}) > 1:
        return [np.atleast_1d(np.nanmean(sample) if np.isfinite(sample).any() else np.nan) for sample in samples]
    known = np.isfinite(np.sum(samples, axis=0))
    return [sample[known] for sample in samples]


def _whole_against_parts(whole: Field, parts: list[Field], used: list[Field], span: Span) -> Iterator[str]:
    total, *shares = _comparable([whole, *parts], span)
    assert whole.quantity
    is_complete = len(parts) == len(whole.quantity.parts)
    excess = np.sum(shares, axis=0) - total
    excess, size = excess if is_complete else np.maximum(excess, 0.0), np.abs(total).sum() + 0.05 * total.size
    # Rounding errs both ways, so it hardly moves the totals.
    if abs(excess.sum()) > 0.01 * size or np.abs(excess).sum() > 0.08 * size:
        names = " and ".join(part.label for part in parts)
        fault = "does not equal the sum of" if is_complete else "is at times less than its part"
        yield (
            f"{whole.label} {fault} {names}: their means are {total.mean():.4g} and "
            f"{np.sum(shares, axis=0).mean():.4g} {whole.quantity.unit}, and they differ by "
            f"{np.abs(excess).mean():.3g} on average. The run takes {' and '.join(field.label for field in used)}. "
            "Change them together, or remove what is out of date."
        )


def _family(node: Node, whole: Quantity, sources: list[Source]) -> tuple[dict[str, Field], list[Field]]:
    """The whole and its parts as a component could have had them, and those that it takes."""
    names = (whole.name, *whole.parts)
    links = [k for k in node.data_links if k.field.name in names and not k.variable.dims]
    found = {link.field.name: link.field for link in links}
    used = list(found.values())
    if not links or len({link.source.owner for link in links if link.wire.rank == NAMED}) > 1:
        return {}, used
    own = [link.field.source for link in links if link.wire.rank != NAMED or len(links) == 1]
    for source in own + (sources if all(link.wire.rank == UNNAMED for link in links) else []):
        found |= {name: field for name in names if name not in found and (field := _beside(used[0], source, name))}
    return found, used


def _disagreeing_parts(nodes: Mapping[str, Node], sources: list[Source], span: Span) -> Iterator[str]:
    for node in nodes.values():
        for whole in WHOLES:
            found, used = _family(node, whole, sources)
            if whole.name in found and (parts := [found[part] for part in whole.parts if part in found]):
                yield from _whole_against_parts(found[whole.name], parts, used, span)


def _impossible_temperatures(nodes: Mapping[str, Node], span: Span) -> Iterator[str]:
    """Extremes and means are often taken over different hours, so a small excess now and then is ordinary."""
    for node in nodes.values():
        found = {k.field.name: k.field for k in node.data_links if k.field.name in TEMPERATURES and not k.variable.dims}
        for used in list(found.values()):
            found |= {n: field for n in TEMPERATURES if n not in found and (field := _beside(used, used.source, n))}
        fields = [found[name] for name in TEMPERATURES if name in found]
        for low, high in ((low, high) for i, low in enumerate(fields) for high in fields[i + 1 :]):
            excess = np.subtract(*_comparable([low, high], span))
            if excess.size and (np.mean(excess > 2) > 0.02 or excess.max() > 15):
                yield (
                    f"{low.label} lies above {high.label} in {100 * np.mean(excess > 2):.3g} % of the values, by up to "
                    f"{excess.max():.3g} K. Check whether the temperature columns are swapped, or in different units."
                )
                break


def _with_volume(entry: Entry, span: Span) -> Entry:
    link = entry.link
    if not isinstance(link, DataLink) or entry.shares is None or span.stop is None:
        return entry
    field, area = link.field, link.source_grid.area
    if not is_volume(link.unit) and area is None:
        return entry
    first, stop, _ = link.rows(span.start, span.stop - span.start)
    rows = max(1, SMALL // (field.grid.size * field.members))
    windows = (field.read(row, min(row + rows, stop)) for row in range(first, stop, rows))
    total = np.sum([np.nansum(values.reshape(-1, field.grid.size), axis=0) for values in windows], axis=0)
    convert = conversion(link.unit, "m3 s-1", step=field.clock.step, area=True)
    volumes = convert(total) * (area if convert.area_power else 1.0) * field.clock.step / field.members
    return replace(entry, volume=float(volumes @ entry.shares), whole=float(volumes.sum()))


def check_forcing(
    nodes: Mapping[str, Node], sources: list[Source], span: Span, period: int, ledger: Ledger
) -> list[Entry]:
    """Warns of what it finds, and returns the ledger's entries for data, with their volumes."""
    stop, length = span.stop or span.start, window_length(nodes, {}, period)
    for start in range(span.start, stop, length):
        for link in (link for node in nodes.values() for link in node.data_links):
            link.check(start, min(length, stop - start))
    entries = [sized for entry in ledger.data_entries if (sized := _with_volume(entry, span)).volume != 0]
    doubts = [*_disagreeing_parts(nodes, sources, span), *_impossible_temperatures(nodes, span), *map(str, entries)]
    for doubt in dict.fromkeys(doubts):
        warn(doubt)
    return entries
