"""ISO: each cell's runoff reaches the river after a delay that follows from its flow path."""

from typing import Any

import numpy as np

from bmi_hydro.clock import DAY, HOUR
from bmi_hydro.errors import ConfigError, DataError, located
from bmi_hydro.model import Block, Grid, Model, Table
from bmi_hydro.network import Network, Topology, doubt_length, doubt_slope, read_topology
from bmi_hydro.numerics import Bundle, compiled

from .declaration import ISO
from .paths import REACH, distance, own_reaches, require

PARTS = {"surface_runoff", "drainage"}
MOST_ZONES = 20_000
STEEP_HILLSIDE = 1.0


@compiled
def _send(
    surface: np.ndarray, drainage: np.ndarray, cells: Bundle, arrivals: np.ndarray, infiltration: np.ndarray
) -> None:
    """Add each step's water to `arrivals`, in m3 as (step, reach). Forcing that members share repeats."""
    lanes, reaches = len(cells.slot), arrivals.shape[1]
    volume = np.empty(lanes)
    for t in range(len(surface)):
        for first in range(0, lanes, surface.shape[1]):
            for i in range(surface.shape[1]):
                volume[first + i] = surface[t, i] * cells.counts_surface
        for first in range(0, lanes, drainage.shape[1]):
            for i in range(drainage.shape[1]):
                lane = first + i
                sinks = cells.sinking[lane] * drainage[t, i]
                volume[lane] = (volume[lane] + (drainage[t, i] - sinks)) * cells.volume[lane]
                if infiltration.size:
                    infiltration[t, lane] = sinks
        ahead = arrivals[t:].reshape(-1)
        for lane in range(lanes):
            late = cells.late[lane] * volume[lane]
            ahead[cells.slot[lane]] += volume[lane] - late
            ahead[cells.slot[lane] + reaches] += late


class Isochrones(Model):
    declaration = ISO

    def layout(self) -> dict[str, Grid]:
        if "runoff" in self.given and (parts := self.given & PARTS):
            raise ConfigError(
                "modcou_iso takes runoff, or else both surface_runoff and drainage. Give the other one too, or add "
                f"`inputs: {{{parts.pop()}: null}}`."
            )
        table = self.settings.cells
        with located("cells"):
            topology = read_topology(table, "id", "downstream_id")[0]
            cells = Grid.from_table(table, topology.ids)
            reaches, own = own_reaches(table) if table.has(REACH) else _outlets_as_reaches(topology)
            river = topology.first_below(own >= 0)
            cure = "Give a cell on their path a `reach`, or correct their downstream_id."
            require(table, cells.ids, river >= 0, "drain nowhere: their path meets no river cell", cure)
            time = topology.sum_to_outlet(self._crossing_time(table, cells, topology))
        slowest = np.zeros(len(topology.outlets))
        np.maximum.at(slowest, topology.basin, time)
        self.reach = own[river]
        self.relative_delay = (time - time[river]) / np.where(slowest > 0, slowest, 1.0)[topology.basin]
        """Each cell's delay, over Tc."""
        with located("network"):
            return {"cell": cells, "reach": reaches if self.settings.network is None else self._in_network(reaches)}

    def _in_network(self, reaches: Grid) -> Grid:
        network = Network(self.settings.network)
        self.reach = network.index(reaches.ids)[self.reach]
        return Grid(network.ids)

    def _crossing_time(self, table: Table, cells: Grid, topology: Topology) -> np.ndarray:
        """From each cell to the next, in no particular unit."""
        below = np.where(topology.downstream < 0, np.arange(cells.size), topology.downstream)
        length = table.numbers("length", "m") if table.has("length") else distance(cells, below)
        if length is None:
            raise DataError(f"{table.source} gives no distances. Add the column length_m, or x and y.")
        require(table, cells.ids, length >= 0, "have a negative length", "Correct it.")
        area = cells.need("area", "modcou_iso")
        doubt_length(table, length, np.sqrt(area))
        if table.has("slope"):
            slope = table.numbers("slope", "1")
            doubt_slope(table, "slope", slope, STEEP_HILLSIDE)
        elif cells.elevation is not None:
            slope = (cells.elevation - cells.elevation[below]) / np.where(length > 0, length, 1.0)
        else:
            slope = np.ones(cells.size)
        drained = topology.accumulate(area)
        if table.has("upstream_area"):
            drained = table.numbers("upstream_area", "m2", stated=True)
        require(table, cells.ids, drained > 0, "drain no area", "Give them one, or remove them.")
        return length / np.sqrt(np.maximum(slope, self.settings.min_slope)) / drained**self.settings.area_exponent

    def derive(self) -> dict[str, Any]:
        p, reaches = self.parameters, self.grids["reach"].size
        steps = p.Tc * (HOUR / self.clock.step) * self.per_lane(self.relative_delay)
        zone = np.floor(steps + 1e-9)
        if zone.max() >= MOST_ZONES:
            raise ConfigError(f"The delay is over {MOST_ZONES:,} steps. Lengthen `step`, or shorten Tc.")
        target = (reaches * np.arange(self.members)[:, None] + self.reach).ravel()
        return {
            "zones": int(zone.max()) + 1,
            "slot": (zone * reaches * self.members + target).astype(np.uint64),
            "late": np.maximum(steps - zone, 0.0) * (not self.settings.whole_zones),
            "volume": self.per_lane(self.grid.area) * (self.clock.step / DAY / 1000),
        }

    def dimensions(self) -> dict[str, int]:
        return {"lag": self.derived.zones}

    def advance(self, block: Block) -> None:
        forcing, p, queue = block.forcing, block.parameters, block.state.queue
        if forcing.surface_runoff.size and forcing.drainage.size:
            surface, drainage, sinking = forcing.surface_runoff, forcing.drainage, p.aquifer_share
        else:
            surface, drainage, sinking = forcing.runoff, forcing.runoff, p.aquifer_share * p.drainage_share
        arrivals = np.zeros((block.steps + len(queue), queue.shape[1]))
        arrivals[: len(queue)] = queue
        cells = Bundle(block.derived, sinking=sinking, counts_surface=float(surface is not forcing.runoff))
        _send(surface, drainage, cells, arrivals, block.out.infiltration)
        queue[:] = arrivals[block.steps :]
        if block.out.lateral_inflow.size:
            np.divide(arrivals[: block.steps], block.dt, out=block.out.lateral_inflow)

    def idle_parameters(self) -> list[str]:
        return [] if "runoff" in self.given else ["drainage_share"]


def _outlets_as_reaches(topology: Topology) -> tuple[Grid, np.ndarray]:
    index = np.where(topology.downstream < 0, topology.basin, -1)
    return Grid(lumped=True) if len(topology.outlets) == 1 else Grid(topology.ids[topology.outlets]), index
