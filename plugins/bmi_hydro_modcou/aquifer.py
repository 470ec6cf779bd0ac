"""The aquifer as a component: its set-up, its start, and the water that it exchanges in a step."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError, DataError, listing, located
from bmi_hydro.model import Block, Grid, Model, repeat_lanes

from .declaration import AQUIFER
from .flow import Flow, Sinks
from .mesh import Mesh
from .paths import receiving_reaches, require
from .unsaturated import cascade, percolate

MM_PER_DAY = 1e-3 / DAY
FOR_EVER = 1e17
"""A step, in seconds, that ends in the steady state."""
LEVELS = {"Hr": "Tp", "Zd": "Td"}


class Aquifer(Model):
    declaration = AQUIFER

    def layout(self) -> dict[str, Grid]:
        with located("cells"):
            self.mesh = Mesh(self.settings.cells)
            reaches, self.reach = receiving_reaches(self.mesh.table)
            self.fixed_head, self.initial_head = self._levels("fixed_head"), self._levels("initial_head")
        self.free = np.isnan(self.fixed_head)
        return {"cell": self.mesh.cells, "surface": self.mesh.surface, "reach": reaches}

    def _levels(self, column: str) -> np.ndarray:
        table = self.mesh.table
        return table.numbers(column, "m", gaps=True) if table.has(column) else np.full(len(table), np.nan)

    def default_parameters(self) -> dict[str, Any]:
        """Levels matter only at rivers and drains, where `reset` insists on them."""
        return {"Hr": 0.0, "Zd": np.nan_to_num(self._levels("elevation"))}

    def reset(self, parameters: Mapping[str, Any], members: int = 1) -> None:
        self._levels_given = set(parameters) & set(LEVELS)
        super().reset(parameters, members)

    def _check_boundaries(self) -> None:
        table, ids, p = self.mesh.table, self.grid.ids, self.parameters
        for level, coefficient in LEVELS.items():
            unused = ~self._by_member(p[coefficient]).any(axis=0)
            known = np.isfinite(self._levels(level)) | (level in self._levels_given) | self._by_member(p[level]).any(0)
            require(table, ids, unused | known, f"have {coefficient} but no level", f"Give them {level}, in m.")
            cure = "Give them the `reach` that takes their water."
            require(table, ids, unused | (self.reach >= 0), f"have {coefficient} but drain nowhere", cure)
        if (p.Nr % 1).any():
            raise ConfigError("Nr counts reservoirs. Give whole numbers.", key=("parameters",))

    def _by_member(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(self.members, -1)

    def _lanes_of(self, places: np.ndarray, size: int) -> np.ndarray:
        return (size * np.arange(self.members)[:, None] + places).ravel()

    def _flow(self, seconds: float) -> Flow:
        p = self.parameters
        conductance = self.mesh.conductances(self._by_member(p.T), self._by_member(p.lam))
        return Flow(self.mesh.pairs, conductance, p.S * self.per_lane(self.grid.area) / seconds, p.Tp, self.free)

    def derive(self) -> dict[str, Any]:
        self._check_boundaries()
        p, mesh = self.parameters, self.mesh
        self.flow = self._flow(self.clock.step)
        self.cascade = cascade(p.Nr, p.tau, self.clock.step / DAY)
        self.reach_lanes = self.members * self.grids["reach"].size
        reach = self._lanes_of(np.maximum(self.reach, 0), self.grids["reach"].size)
        return {
            "reach": reach,
            "share_of_reach": _share(p.Tp, np.bincount(reach, p.Tp)[reach]),
            "under_surface": self._lanes_of(mesh.under_surface, self.grid.size),
            "share_of_cell": self.per_lane(mesh.surface.need("side", "") / mesh.squares[mesh.under_surface, 2]) ** 2,
            "flow_per_rate": self.per_lane(self.grid.area) * MM_PER_DAY,
            "fixed": self._lanes_of(np.flatnonzero(~self.free), self.grid.size),
            "fixed_head": self.per_lane(self.fixed_head[~self.free]),
        }

    def dimensions(self) -> dict[str, int]:
        return {"reservoir": len(self.cascade.filled)}

    def initial_state(self) -> dict[str, Any]:
        head = np.concatenate([self._nearest_level(member) for member in range(self.members)])
        self._datum = head
        if self.settings.steady_infiltration is None:
            return {"head": head}
        infiltration = self._into_cells(np.array([self.settings.steady_infiltration]))
        filled = np.arange(len(self.state.V))[:, None] < self.parameters.Nr
        return {"head": self._steady_head(head, infiltration), "V": filled * infiltration * self.parameters.tau}

    def _nearest_level(self, member: int) -> np.ndarray:
        """Each cell's fixed or initial head, or else the nearest of these or of the rivers; else of the drains."""
        p = {name: self._by_member(values)[member] for name, values in self.parameters.items()}
        level = np.where(self.free, self.initial_head, self.fixed_head)
        level = np.where(np.isnan(level) & (p["Tp"] > 0), p["Hr"], level)
        if np.isnan(level).all():
            level = np.where(p["Td"] > 0, p["Zd"], np.nan) if p["Td"].any() else np.zeros(len(level))
        known, centres = np.isfinite(level), self.mesh.squares[:, :2]
        level[~known] = level[known][KDTree(centres[known]).query(centres[~known])[1]]
        return level

    def _steady_head(self, head: np.ndarray, infiltration: np.ndarray) -> np.ndarray:
        p, flow = self.parameters, self._flow(FOR_EVER)
        for _ in range(2):  # the second pass removes what the stores took up in the first
            inflow = infiltration * self.derived.flow_per_rate - p.Qw + flow.from_neighbours(head)
            head = head + flow.exact_rise(inflow, Sinks(p.Tp, head - p.Hr, p.Qlim, p.Td, head - p.Zd))
        if (adrift := ~(np.abs(self._by_member(head)) < 1e5).all(axis=0)).any():
            raise ConfigError(
                f"The cells {listing(self.grid.ids[adrift], 6)} have no steady state: no river, drain or fixed head "
                "balances their water. Give them one, or remove this setting.",
                key=("steady_infiltration",),
            )
        return head

    def _into_cells(self, infiltration: np.ndarray) -> np.ndarray:
        d = self.derived
        spread = repeat_lanes(infiltration, len(d.under_surface))
        return np.bincount(d.under_surface, spread * d.share_of_cell, self.lanes)

    def _at_cells(self, by_reach: np.ndarray) -> np.ndarray:
        return repeat_lanes(by_reach, self.reach_lanes)[self.derived.reach]

    def _sinks(self, block: Block, t: int) -> Sinks:
        p, head, forcing = block.parameters, block.state.head, block.forcing
        level, most_seepage = p.Hr, p.Qlim
        if forcing.depth.size:
            if np.isnan(forcing.depth[t]).any():
                raise DataError(
                    "The river gives no depth. Give its reaches a width and a slope, or keep its level fixed with "
                    "`inputs: {depth: null}`."
                )
            level = level + self._at_cells(forcing.depth[t])
        if forcing.storage.size:
            at_hand = self._at_cells(np.maximum(forcing.storage[t], 0.0) / block.dt) * block.derived.share_of_reach
            most_seepage = np.minimum(most_seepage, at_hand)
        return Sinks(p.Tp, head - level, most_seepage, p.Td, head - p.Zd)

    def _unserved_seepage(self, block: Block, t: int) -> np.ndarray | float:
        """A reach can run dry within a step. What it then failed to give is taken back from the cells that got it."""
        unserved = block.forcing.unserved_withdrawal[t]
        if not unserved.any():
            return 0.0
        seepage, reach = np.maximum(-block.state.river_exchange, 0.0), block.derived.reach
        return seepage * np.minimum(_share(self._at_cells(unserved), np.bincount(reach, seepage)[reach]), 1.0)

    def advance(self, block: Block) -> None:
        d, state, forcing = block.derived, block.state, block.forcing
        for t in range(block.steps):
            state.head[d.fixed] = d.fixed_head
            recharge = percolate(self.cascade, state.V, self._into_cells(forcing.infiltration[t]))
            pumped = block.parameters.Qw + (repeat_lanes(forcing.pumping[t], self.lanes) if forcing.pumping.size else 0)
            unserved = self._unserved_seepage(block, t)
            supply, sinks = recharge * d.flow_per_rate - pumped - unserved, self._sinks(block, t)
            rise, to_river, to_drain = self.flow.step(supply + self.flow.from_neighbours(state.head), sinks)
            state.head[:] += rise
            state.river_exchange[:] = to_river
            boundary = np.zeros(self.lanes)
            if len(d.fixed):
                boundary[d.fixed] = (supply + self.flow.from_neighbours(state.head) - to_river - to_drain)[d.fixed]
            results = {
                "lateral_inflow": np.bincount(d.reach, to_river + to_drain, self.reach_lanes),
                "recharge": recharge,
                "drain_flow": to_drain,
                "pumped": pumped,
                "boundary_outflow": boundary,
                "unserved_seepage": unserved,
                "head": state.head,
                "river_exchange": to_river,
            }
            for name, values in results.items():
                if block.out[name].size:
                    block.out[name][t] = values

    def storage(self) -> np.ndarray:
        saturated = self.parameters.S * self.state.head * self.per_lane(self.grid.area * self.free)
        return super().storage() + self._by_member(saturated).sum(axis=1)

    def settling_stores(self) -> list[np.ndarray]:
        """In mm above the nearest river or given level, so that the datum of the heads does not matter."""
        return [self.state.V, 1000 * self.parameters.S * (self.state.head - self._datum)]

    def idle_parameters(self) -> list[str]:
        return [] if self.parameters.Nr.any() else ["tau"]


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
