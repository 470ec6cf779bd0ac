"""What a report shows, gathered from one run of a chain."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bmi_hydro.clock import DAY, Clock, format_duration
from bmi_hydro.coupling import Chain, Probe, read_observations
from bmi_hydro.coupling.closing import closing_remarks
from bmi_hydro.coupling.links import DataLink
from bmi_hydro.coupling.resampling import coarsen
from bmi_hydro.coupling.stepping import Progress
from bmi_hydro.evaluation import Comparison, Period
from bmi_hydro.evaluation.chain_scores import comparisons
from bmi_hydro.io import conversion
from bmi_hydro.model import Balance, Grid
from bmi_hydro.model.budget import area_of, water_unit

MOST_POINTS = 50_000
MOST_STORES = 12


@dataclass(frozen=True)
class FittedValue:
    name: str
    unit: str
    value: float
    low: float
    high: float
    share: float
    """Where it lies in its range, from 0 to 1, on the scale that was searched."""
    description: str

    @property
    def bound(self) -> str:
        """ "lower" or "upper" if it lies within a hundredth of the range from that bound, or else empty."""
        return "lower" if self.share < 0.01 else "upper" if self.share > 0.99 else ""


@dataclass(frozen=True)
class Series:
    name: str
    unit: str
    clock: Clock
    values: np.ndarray


@dataclass(frozen=True)
class Network:
    name: str
    grid: Grid
    mean_flow: np.ndarray
    gauges: dict[str, int]


@dataclass(frozen=True)
class Outcome:
    title: str
    periods: dict[str, Period]
    comparisons: list[Comparison]
    flows: list[Series]
    """Simulated flow, where none is observed."""
    rain: Series | None
    stores: list[Series]
    networks: list[Network]
    balances: dict[str, Balance]
    boxes: dict[str, tuple[str, str]]
    """The data and components of the chain, in running order: a model's name, or "", and the step."""
    arrows: dict[tuple[str, str, bool], list[str]]
    """The variables that go from one box to another, lagged or not."""
    inputs: list[Path]
    values: list[FittedValue] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def _mean_over_places(probe: Probe, values: np.ndarray) -> np.ndarray:
    """Over members and area; summed over zones, layers and lags as the budget counts them."""
    for dim in probe.variable.dims:
        shares = np.asarray(probe.model.shares(dim))
        values = (np.moveaxis(values, 1, -3) * (shares.reshape(-1, *values.shape[-2:]) if shares.ndim else shares)).sum(
            axis=-3
        )
    area = area_of(probe.grid) if probe.places is None else np.ones(len(probe.places))
    return values.mean(axis=1) @ (area / area.sum())


def _stores(chain: Chain, every: int) -> list[Probe]:
    probes = []
    for name, node in chain.nodes.items():
        declared = node.model.declaration
        wet = {state.name for state in declared.states if state.water and (water_unit(state.unit) or (0, 0))[1]}
        chosen = [v for v in declared.all_outputs if v.name in wet or (v.main and v.timing == "store" and not v.dims)]
        probes += [Probe(name, node.model, variable, every) for variable in chosen]
    return sorted(probes, key=lambda probe: probe.variable.quantity is None)[:MOST_STORES]


def _last_flow(chain: Chain, every: int) -> list[Probe]:
    """The flow that leaves the chain: at a network's outlet with the most reaches, or as the areal mean."""
    for name, node in reversed(chain.nodes.items()):
        for variable in node.model.declaration.all_outputs:
            if variable.name in ("discharge", "runoff"):
                downstream, places = node.model.grid_of(variable).downstream, None
                if downstream is not None:
                    ends = np.where(downstream < 0, np.arange(len(downstream)), downstream)
                    while (ends[ends] != ends).any():
                        ends = ends[ends]
                    places = np.array([np.bincount(ends).argmax()])
                return [Probe(name, node.model, variable, every, places)]
    return []


def _rain_links(chain: Chain) -> list[DataLink]:
    for node in chain.nodes.values():
        wet = ("precipitation", "rainfall", "snowfall")
        if links := [k for k in node.data_links if k.field.name in wet and not k.variable.dims]:
            return links
    return []


def _mean_rain(links: list[DataLink], start: int, count: int, every: int) -> np.ndarray:
    factor = every // links[0].step
    parts = [conversion(k.variable.unit, "mm d-1")(k.fetch(start, count * factor).mean(axis=1)) for k in links]
    signs = [-1.0 if link.wire.subtracts else 1.0 for link in links]
    return coarsen(np.dot(signs, parts), factor, "flux")


def _diagram(chain: Chain) -> tuple[dict[str, tuple[str, str]], dict[tuple[str, str, bool], list[str]]]:
    arrows: dict[tuple[str, str, bool], list[str]] = {}
    for name, node in chain.nodes.items():
        for link in (*node.data_links, *node.component_links):
            arrows.setdefault((link.source.owner, name, link.spec.lag), []).append(link.source.variable)
    feeding = {source for source, _, _ in arrows}
    boxes = {
        name: ("", format_duration(source.clock.step)) for name, source in chain.sources.items() if name in feeding
    }
    boxes |= {name: (n.model.declaration.name, format_duration(n.model.clock.step)) for name, n in chain.nodes.items()}
    return boxes, arrows


def observe(chain: Chain, periods: dict[str, Period], progress: Progress | None = None) -> Outcome:
    """Run the chain from its start, keeping areal means rather than fields."""
    span, observed, rain_links = chain.span, read_observations(chain), _rain_links(chain)
    stop = span.stop or span.start
    every = chain.period if (stop - span.start) // chain.period <= MOST_POINTS else int(np.lcm(chain.period, DAY))
    flows = (
        [] if any(one.probe.variable.name in ("runoff", "discharge") for one in observed) else _last_flow(chain, every)
    )
    means = [*flows, *_stores(chain, every)]
    rivers = [
        Probe(name, node.model, variable, node.model.clock.step)
        for name, node in chain.nodes.items()
        for variable in node.model.declaration.all_outputs
        if variable.name == "discharge" and node.model.grid_of(variable).downstream is not None
    ]
    probes = [*(one.probe for one in observed), *means, *rivers]
    kept: dict[Probe, list[np.ndarray]] = {probe: [] for probe in probes}
    totals = {probe: np.zeros(probe.grid.size) for probe in rivers}
    rain: list[np.ndarray] = []
    chain.spin_up()
    accounts = chain.open_accounts()

    def take(records: list[np.ndarray]) -> None:
        done = sum(map(len, rain))
        if rain_links and (count := (chain.time - span.start) // every - done):
            rain.append(_mean_rain(rain_links, span.start + done * every, count, every))
        for probe, values in zip(probes, records, strict=True):
            if probe in totals:
                totals[probe] += values.mean(axis=1).sum(axis=0) * probe.every / (stop - span.start)
            else:
                kept[probe].append(_mean_over_places(probe, values) if probe in means else values)

    chain.run(probes, take, progress=progress)

    def series(probe: Probe) -> Series:
        name = ".".join(probe.port) if len(chain.nodes) > 1 else probe.variable.name
        return Series(name, probe.variable.unit, probe.clock, np.concatenate(kept[probe]))

    gauges = {
        one.probe.port: dict(zip(one.gauges, one.probe.places.tolist(), strict=False))
        for one in observed
        if one.probe.places is not None
    }
    notes = [*closing_remarks(chain), *map(str, chain.plan.data_entries)]
    notes += [
        f"{name}: {note}"
        for name, source in chain.sources.items()
        for note in "\n".join(filter(None, map(source.data.attrs.get, ("notes", "remarks")))).splitlines()
    ]
    return Outcome(
        chain.config.title or " + ".join(node.model.declaration.name for node in chain.nodes.values()),
        periods,
        comparisons(observed, [np.concatenate(kept[one.probe]) for one in observed]),
        list(map(series, flows)),
        Series("precipitation", "mm d-1", Clock(span.start, every, span.calendar), np.concatenate(rain))
        if rain
        else None,
        list(map(series, means[len(flows) :])),
        [Network(probe.component, probe.grid, total, gauges.get(probe.port, {})) for probe, total in totals.items()],
        accounts.balances(),
        *_diagram(chain),
        chain.plan.inputs,
        remarks=notes,
    )
