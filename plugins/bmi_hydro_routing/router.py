"""What the network routers share: the network, its boundaries, the routing step and the water budget."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from bmi_hydro.clock import HOUR, MINUTE, format_duration
from bmi_hydro.errors import ConfigError, listing, located
from bmi_hydro.io import repeated
from bmi_hydro.model import Block, Grid, Model, Table, repeat_lanes
from bmi_hydro.network import Channel, Network, normal_depth, wetted_area
from bmi_hydro.numerics import thread_count

from .rapid_tables import read_network
from .schedule import plan
from .sweep import RESULTS, Sweep

BOUNDARIES = {"boundary_inflow": "inlets", "imposed_discharge": "imposed_at"}
MAX_SUBSTEPS = 10_000
RAPID_FILES = ("connectivity", "k", "x", "coordinates")


class Router(Model):
    """A scheme adds its kernel (see `Sweep`), what that needs in `derive`, and its initial state."""

    usual_routing_step = 15 * MINUTE
    rows_per_substep = 1
    """How many values each reach hands down in each routing step."""
    boundary_is_lateral = True
    watched = 0
    """How many rows of `work.extremes` the kernel keeps."""

    def layout(self) -> dict[str, Grid]:
        settings = self.settings
        table = self._table()
        with located("network"):
            limits = {"min_slope": settings.min_slope, "min_length": settings.min_length}
            self.network = network = Network(table, columns=settings.columns, **limits)
            self.check_table()
        self.inlets, self.imposed = self._reaches_in("inlets"), self._reaches_in("imposed_at")
        for name, setting in BOUNDARIES.items():
            if name in self.given and not len(self._reaches_in(setting)):
                raise _needs_reaches(name)
        self.below_imposed = network.topology.downstream[self.imposed]
        if (self.below_imposed < 0).any():
            outlets = listing(network.ids[self.imposed[self.below_imposed < 0]])
            raise ConfigError(f"Nothing lies below {outlets} to receive a flow. Remove these ids.", key=("imposed_at",))
        self.topology = network.topology.cut(self.imposed) if len(self.imposed) else network.topology
        self.longest_path = int(self.topology.sum_to_outlet(1.0).max())
        with located("routing_step"):
            self.substeps = self._count_substeps()
        self.routing_step = self.clock.step / self.substeps
        self._sweeps: dict[tuple[int, int, int], Sweep] = {}
        places = {"outlet": self.topology.outlets, "inlet": self.inlets, "imposed": self.imposed}
        grids = {name: Grid(network.ids[rows]) if len(rows) else Grid(lumped=True) for name, rows in places.items()}
        return {"reach": network.grid, **grids}

    def _table(self) -> Table:
        table, files = self.settings.network, self.settings.rapid_files
        if (table is None) == (files is None):
            raise ConfigError(
                "Give the reaches: either `network`, a table of them, or `rapid_files`.", key=("network",)
            )
        if files is None:
            return table
        with located("rapid_files"):
            if not isinstance(files, Mapping) or "connectivity" not in files or not set(files) <= set(RAPID_FILES):
                raise ConfigError(f"Give paths under the keys {listing(RAPID_FILES)}. Only the first is needed.")
            paths = {key: self.files.path(path) for key, path in files.items()}
            return Table(read_network(**paths), str(paths["connectivity"]))

    def check_table(self) -> None:
        for name, column in (("length", "length_m"), ("slope", "slope")):
            cure = f"{self.declaration.name} needs it, in the column {column}."
            self.network.require(np.isfinite(getattr(self.network, name)), f"there is no {name}", cure)

    def _reaches_in(self, setting: str) -> np.ndarray:
        if (ids := getattr(self.settings, setting)) is None or not np.size(ids):
            return np.zeros(0, dtype=np.int64)
        with located(setting):
            rows = self.network.index(ids)
            if (twice := repeated(rows)).size:
                raise ConfigError(f"{setting} names {listing(self.network.ids[twice])} twice. Keep each once.")
        return rows

    def _count_substeps(self) -> int:
        step, inner = self.clock.step, self.settings.routing_step
        if inner is None:
            return 1 if step <= HOUR else -(-step // self.usual_routing_step)
        if step % inner:
            raise ConfigError(
                f"The routing step, {format_duration(inner)}, must divide the step, {format_duration(step)}."
            )
        if step // inner > MAX_SUBSTEPS:
            raise ConfigError(f"A step can hold {MAX_SUBSTEPS:,} routing steps, not {step // inner:,}. Shorten `step`.")
        return step // inner

    def __copy__(self) -> Self:
        """A copy gets work arrays of its own, so that the two can run at the same time."""
        twin = super().__copy__()
        twin._sweeps, twin._unserved, twin._extremes = {}, self._unserved.copy(), self.extremes()
        return twin

    def reset(self, parameters: Mapping[str, Any], members: int = 1) -> None:
        self._unserved = np.zeros(self.network.size, dtype=bool)
        self._extremes = np.zeros((self.watched, self.network.size))
        for sweep in self._sweeps.values():
            sweep.extremes[:] = 0.0
        super().reset(parameters, members)

    def extremes(self) -> np.ndarray:
        """What the kernel has watched since the last reset, as (row, reach): the most of any member."""
        found = self._extremes.copy()
        for (members, *_), sweep in self._sweeps.items():
            by_member = sweep.extremes[:, sweep.schedule.slot_of_lane].reshape(self.watched, members, self.network.size)
            np.fmax(found, by_member.max(axis=1), out=found)
        return found

    def default_parameters(self) -> dict[str, Any]:
        with located("network"):
            return {name: getattr(self.network, name) for name in ("width", "bank_slope", "strickler")}

    def channel(self) -> Channel:
        p = self.parameters
        return Channel.of(p.width, self.per_lane(self.network.slope), p.strickler / p.roughness_factor, p.bank_slope)

    def limits_withdrawals(self) -> bool:
        return True

    def check_section(self) -> None:
        has_section = (self.parameters.width + self.parameters.bank_slope > 0).reshape(self.members, -1).all(axis=0)
        self.network.require(has_section, "the channel has no width", "Give it a width, or sloping banks.")

    def derive(self) -> dict[str, Any]:
        self.check_section()
        length = self.per_lane(self.network.length)
        timing = {"substeps": self.substeps, "dt": self.routing_step}
        return {**self.channel()._asdict(), "length": length, "per_length": 1 / length, **timing}

    def initial_state(self) -> dict[str, Any]:
        """Uniform flow at the initial discharge."""
        return {"storage": self.derived.length * self.area_at(self.parameters.initial_discharge)}

    def area_at(self, discharge: np.ndarray) -> np.ndarray:
        return wetted_area(normal_depth(discharge, self.derived), self.derived) if discharge.any() else discharge

    def from_upstream(self, values: np.ndarray) -> np.ndarray:
        """Per lane, the sum over the reaches just upstream."""
        by_id, size = np.argsort(self.network.ids), self.network.size
        targets = self.topology.downstream[by_id] + 1
        return np.concatenate([np.bincount(targets, row[by_id], size + 1)[1:] for row in values.reshape(-1, size)])

    def lanes_of(self, reaches: np.ndarray) -> np.ndarray:
        return (self.network.size * np.arange(self.members)[:, None] + reaches).ravel()

    def advance(self, block: Block) -> None:
        forcing, sweep = self._inflows(block), self._sweep(block.steps)
        out = {name: block.out[name] for name in RESULTS if name != "outflow" and block.out[name].size}
        may_run_dry = self.limits_withdrawals() and any(values.min() < 0 for values in forcing.values())
        if may_run_dry:
            out.setdefault("unserved_withdrawal", np.empty((block.steps, self.lanes)))
        sweep.prepare(block.derived, block.state, block.steps, forcing, [*out, "outflow"])
        sweep.run(block.steps, block.state, forcing, out)
        if block.out.outflow.size:
            outlets = sweep.schedule.slot_of_lane[self.lanes_of(self.topology.outlets)]
            block.out.outflow[:] = sweep.work.out.outflow[: block.steps, outlets]
        block.out.basin_unserved_withdrawal[:] = 0.0
        if may_run_dry:
            self._book_unserved(out["unserved_withdrawal"], block.out.basin_unserved_withdrawal)

    def _inflows(self, block: Block) -> dict[str, np.ndarray]:
        inflows = {"lateral": block.forcing.lateral_inflow}
        for name, reaches in (("boundary_inflow", self.inlets), ("imposed_discharge", self.below_imposed)):
            flows = block.forcing[name]
            if flows.size and not len(reaches):
                raise _needs_reaches(name)
            if len(reaches) and not flows.size:
                raise ConfigError(f"`{BOUNDARIES[name]}` is set, but nothing gives the input {name}. Link it.")
            if flows.size:
                kind = "lateral" if self.boundary_is_lateral or name == "imposed_discharge" else "boundary"
                total = inflows[kind] = np.zeros((block.steps, self.lanes)) + (
                    repeat_lanes(inflows[kind], self.lanes) if kind in inflows else 0.0
                )
                lanes = self.lanes_of(reaches)
                np.add.at(total.T, lanes, repeat_lanes(flows, len(lanes)).T)
        return inflows

    def _sweep(self, steps: int) -> Sweep:
        lanes = self.kernel.lanes(self.lanes // self.longest_path)
        worthwhile = min(self.lanes * steps * self.substeps // self.kernel.grain, self.lanes // (4 * lanes.width))
        threads = max(1, min(thread_count(), worthwhile))
        key = self.members, lanes.width, threads
        if key not in self._sweeps:
            schedule = plan(self.topology, *key)
            self._extremes = self.extremes()
            # The last block of a run, or of a calibration, is often smaller; one more schedule serves it.
            self._sweeps = dict(list(self._sweeps.items())[-1:])
            self._sweeps[key] = Sweep(self.kernel, lanes, schedule, self.rows_per_substep, self.watched)
        return self._sweeps[key]

    def _book_unserved(self, unserved: np.ndarray, by_basin: np.ndarray) -> None:
        row, reach = np.nonzero(by_member := unserved.reshape(-1, self.network.size))
        self._unserved[reach] = True
        if by_basin.size:
            np.add.at(by_basin.reshape(len(by_member), -1), (row, self.topology.basin[reach]), by_member[row, reach])

    def notes(self) -> list[str]:
        if not self._unserved.any():
            return list(self.network.notes)
        dry = listing(self.network.ids[self._unserved], 5)
        return [*self.network.notes, f"Withdrawals exceeded the water in {dry}: see unserved_withdrawal."]


def _needs_reaches(name: str) -> ConfigError:
    return ConfigError(f"{name} is given, but not where it enters. List those reaches: `{BOUNDARIES[name]}: [ID]`.")
