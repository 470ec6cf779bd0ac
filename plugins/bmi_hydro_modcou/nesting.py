"""Calibration by nested sub-basin, after Quintana Seguí et al. (2009). The guide is docs/sim-chain.md."""

import json
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro import run
from bmi_hydro.calibration import calibrate, sample, save_config
from bmi_hydro.coupling import Chain, Port, read_observations
from bmi_hydro.errors import ConfigError, DataError, HydroWarning, listing, suggest
from bmi_hydro.io import Document
from bmi_hydro.network import Topology

__all__ = ["NestedFit", "calibrate_nested"]

PAPER_STAGES = (("f", "dc_ratio"), ("b",))
USUAL_RUNS = {"uniform": 128, "downstream": 1600}


@dataclass(frozen=True)
class NestedFit:
    values: pd.DataFrame
    """A row per gauged basin, upstream ones first, and a column per parameter."""
    scores: pd.DataFrame
    """Of the run with all these values: a row per gauge and period."""
    config: Document
    """The config with the values in it, as `run` takes it."""
    _chain: Chain = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> Path:
        save_config(self.config.content, self._chain, Path(path), "Calibrated by nested sub-basin.")
        return Path(path)


class _Nest:
    """A chain's gauges in downstream order, and its config with the values found so far."""

    def __init__(self, chain: Chain, by: str, names: Sequence[str]) -> None:
        self.chain, self.by = chain, by
        flows = [one for one in read_observations(chain) if one.probe.grid.downstream is not None]
        if len(flows) != 1:
            raise ConfigError(
                "Nested calibration takes the gauges of one river: `observations: {river.discharge: ...}`."
            )
        (self.flow,) = flows
        grid, gauged = self.flow.probe.grid, self.flow.probe.places
        places = np.arange(grid.size) if gauged is None else gauged
        self.reach_of = dict(zip(self.flow.gauges, grid.ids[places].astype(str).tolist(), strict=True))
        upstream_first = np.argsort(Topology(grid.downstream).accumulate(1.0)[places], kind="stable")
        self.gauges = [self.flow.gauges[i] for i in upstream_first]
        self.labels = {name: self._label(name) for name in names}
        self.basins = {label: self._basins(label) for label in self.labels.values()}
        self.found: dict[str, dict[str, float]] = {label: {} for label in self.basins}

    def _label(self, name: str) -> str:
        nodes = self.chain.nodes.values()
        ports = [Port(node.name, p.name) for node in nodes for p in node.model.declaration.parameters]
        labels, found = list(map(str, ports)), [str(port) for port in ports if name in (str(port), port.variable)]
        if len(found) != 1:
            hint = f"Say which: {listing(found)}." if found else suggest(name, labels)
            raise ConfigError(f"{len(found)} components have the parameter '{name}'. Name others as stages. {hint}")
        return found[0]

    def _declared(self, label: str) -> tuple[Any, Any]:
        component, name = Port.parse(label)
        model = self.chain.nodes[component].model
        return model, model.declaration.pick(model.declaration.parameters, name, "parameter")

    def _basins(self, label: str) -> set[str]:
        """The gauges that have cells of their own."""
        model, parameter = self._declared(label)
        if (table := model.grid_of(parameter).table) is None:
            raise ConfigError(f"{label} has no table to hold the column '{self.by}'. Give its component `cells`.")
        named = set(table.words(self.by))
        if not named & set(self.gauges):
            raise DataError(f"{table.source}: the column '{self.by}' names none of the gauges {listing(self.gauges)}.")
        for names, remark in (
            (named - {"", *self.gauges}, "have no observations, and keep their configured value of"),
            (set(self.gauges) - named, f"have no cell in the column '{self.by}', and so no value of"),
        ):
            if names:
                warnings.warn(f"The basins {listing(sorted(names))} {remark} {label}.", HydroWarning, stacklevel=2)
        return named & set(self.gauges)

    def search_range(self, label: str) -> dict[str, Any]:
        """As the config's `calibration` gives it, or else as declared."""
        section, parameter = self.chain.config.calibration, self._declared(label)[1]
        given: Any = None
        for entries in (section.get("free"), section.get("ranges")):
            if isinstance(entries, dict):
                given = entries.get(label, entries.get(parameter.name, given))
        given = given if isinstance(given, dict) else {"range": given}
        return {"range": given.get("range") or parameter.range, "log": given.get("log")}

    def config(self, **sections: Any) -> Document:
        document = self.chain.document
        components = {
            name: dict(spec) if isinstance(spec, dict) else {"model": spec}
            for name, spec in document.content["components"].items()
        }
        for label, values in self.found.items():
            component, name = Port.parse(label)
            if values:
                parameters = dict(components[component].get("parameters") or {})
                base = {"base": parameters[name]} if name in parameters else {}
                parameters[name] = {**base, "by": self.by, "values": dict(values)}
                components[component]["parameters"] = parameters
        return replace(document, content={**document.content, "components": components, **sections})

    def searching(self, free: dict[str, Any], gauges: Sequence[str]) -> Document:
        """The config that fits these parameters to these gauges alone."""
        observed = self.chain.config.observations[self.flow.label].model_dump(by_alias=True, exclude_none=True)
        if len(gauges) < len(self.gauges):
            observed["at"] = {gauge: self.reach_of[gauge] for gauge in gauges}
        kept = {key: value for key, value in self.chain.config.calibration.items() if key != "ranges"}
        calibration = {"objective": "sim", **kept, "free": free}
        return self.config(observations={self.flow.label: observed}, calibration=calibration)

    def rank_uniform_runs(self, labels: Sequence[str], **options: Any) -> None:
        free = {label: self.search_range(label) for label in labels}
        runs = sample(self.searching(free, self.gauges), by_gauge=True, **options)
        for gauge in self.gauges:
            if (losses := runs.get(f"loss[{gauge}]")) is not None and losses.notna().any():
                for label, value in zip(labels, runs.iloc[losses.argmin()], strict=False):
                    self.found[label] |= {gauge: float(value)} if gauge in self.basins[label] else {}

    def search_basin(self, gauge: str, labels: Sequence[str], **options: Any) -> None:
        labels = [label for label in labels if gauge in self.basins[label]]
        if labels:
            free = {label: {**self.search_range(label), "by": self.by, "classes": [gauge]} for label in labels}
            fit = calibrate(self.searching(free, [gauge]), **options)
            if fit.interrupted:
                raise KeyboardInterrupt
            for label, fitted in zip(labels, fit.values, strict=True):
                self.found[label][gauge] = fitted.value

    def scores(self) -> pd.DataFrame:
        state = self.chain.config.state.model_dump(exclude={"save"}, exclude_defaults=True)
        ids = {self.flow.probe.component: list(dict.fromkeys(self.reach_of.values()))}
        result = run(self.config(output={"variables": [self.flow.label], "ids": ids}, state=state))
        return pd.DataFrame(json.loads(result.attrs["scores"]))


def calibrate_nested(
    config: Any,
    *,
    method: str = "uniform",
    stages: Sequence[Sequence[str]] | None = None,
    by: str = "basin",
    runs: int | None = None,
    seed: int | None = None,
    progress: Callable[[float, str], None] | None = None,
) -> NestedFit:
    """Give the cells of each gauged sub-basin their own parameters.

    Args:
        config: A chain with observed discharge. Periods, ranges and the objective come from its `calibration`.
        method: "uniform" runs the whole domain with the same values, and each basin takes those of the
            run that is best at its gauge. "downstream" searches basin after basin, with those above it fixed.
        stages: The parameters to fit together, stage after stage. By default ISBA's f and dc_ratio, then b;
            with "downstream", all three at once.
        by: The column of the cells' table that names each cell's smallest gauged basin.
        runs: Per stage, and with "downstream" per gauge too.
        seed: The same seed gives the same result.
        progress: Called with the share that is done and a remark.
    """
    if method not in USUAL_RUNS:
        raise ConfigError(f"'{method}' is no method of nested calibration. {suggest(method, USUAL_RUNS)}")
    stages = stages or (PAPER_STAGES if method == "uniform" else [sum(PAPER_STAGES, ())])
    stages = [[stage] if isinstance(stage, str) else stage for stage in stages]
    with Chain(config) as chain:
        nest = _Nest(chain, by, [name for stage in stages for name in stage])
        options = {"runs": runs or chain.config.calibration.get("runs") or USUAL_RUNS[method], "seed": seed}
        tasks = [(gauge, stage) for gauge in (nest.gauges if method == "downstream" else [""]) for stage in stages]
        for done, (gauge, stage) in enumerate(tasks):

            def report(share: float, _: str, done: int = done, remark: str = f"{gauge} {listing(stage)}") -> None:
                if progress:
                    progress((done + share) / len(tasks), remark)

            labels = list(dict.fromkeys(nest.labels[name] for name in stage))
            if method == "uniform":
                nest.rank_uniform_runs(labels, progress=report, **options)
            else:
                nest.search_basin(gauge, labels, progress=report, **options)
        values = pd.DataFrame(nest.found).reindex(nest.gauges).dropna(how="all").rename_axis("basin")
        return NestedFit(values, nest.scores(), nest.config(), chain)
