"""`run`: a config from start to finish."""

import json
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from .coupling import Chain, Plan, Probe, collect, output_probes, read_observations
from .coupling.accounts import CHAIN
from .coupling.closing import warn_at_close
from .coupling.datasets import as_dataset, budget_attributes
from .coupling.loading import Config
from .coupling.resolving import resolve
from .coupling.restart import require_own_models
from .coupling.stepping import Progress
from .errors import ConfigError, located
from .evaluation.chain_scores import cold_start_of, comparisons
from .evaluation.scores import score_table
from .io import resolve_path
from .model import Balance
from .output.netcdf import Attributes, open_output, write_netcdf
from .output.provenance import provenance, require_distinct
from .output.spool import Spool, spooling
from .output.table import provenance_path, require_tabular, write_csv
from .terminal import showing

WRITERS = {".nc": write_netcdf, ".nc4": write_netcdf, ".csv": write_csv}


@dataclass(frozen=True)
class Summary:
    """How a run ended."""

    balances: dict[str, Balance]
    scores: pd.DataFrame
    attrs: Attributes
    """Of the whole, under "/", and of each component."""


def _summarise(chain: Chain, compared: Sequence[np.ndarray], origin: Mapping[str, str | int]) -> Summary:
    warn_at_close(chain)
    plan, balances = chain.plan, chain.accounts.balances() if chain.accounts else {}
    scores = score_table(comparisons(read_observations(chain), compared, cold_start_of(plan)), plan.periods)
    attrs: Attributes = {"/": dict(origin)}
    attrs |= {name: {"model": node.model.declaration.name} for name, node in chain.nodes.items()}
    for name, balance in balances.items():
        attrs["/" if name == CHAIN else name] |= budget_attributes(balance)
    if len(scores):
        attrs["/"]["scores"] = scores.to_json(orient="records", double_precision=15)
    if entries := [*plan.data_entries, *(chain.accounts.entries() if chain.accounts else ())]:
        rows = [{"kind": e.kind, "source": str(e.source), "m3": e.volume, "text": e.fault} for e in entries]
        attrs["/"]["ledger"] = json.dumps(rows)
    return Summary(balances, scores, attrs)


def _tree(probes: Sequence[Probe], records: Sequence[np.ndarray], attrs: Attributes) -> xr.DataTree:
    nodes = {name: xr.Dataset() for name in attrs}
    pairs = sorted(zip(probes, records, strict=True), key=lambda pair: pair[0].component)
    for name, own in groupby(pairs, key=lambda pair: pair[0].component):
        nodes[name] = as_dataset(*zip(*own, strict=True))
    return xr.DataTree.from_dict({name: node.assign_attrs(attrs[name]) for name, node in nodes.items()})


def _begin(chain: Chain) -> None:
    chain.spin_up()
    chain.open_accounts()


def _in_memory(chain: Chain, origin: Mapping[str, str | int], progress: Progress | None) -> tuple[xr.DataTree, Summary]:
    probes = output_probes(chain)
    _begin(chain)
    records = collect(chain, [*probes, *(one.probe for one in chain.plan.observed)], progress=progress)
    summary = _summarise(chain, records[len(probes) :], origin)
    return _tree(probes, records[: len(probes)], summary.attrs), summary


def results_in_memory(chain: Chain) -> xr.DataTree:
    """Run a chain whose parameters may not be its config's, so with no record of that, and to no file."""
    return _in_memory(chain, {}, None)[0]


@dataclass
class Run:
    """A chain with the files that its config asks for. Making one checks everything, and takes no step."""

    chain: Chain
    output: Path | None = None
    written: list[Path] = field(default_factory=list)
    balances: dict[str, Balance] = field(default_factory=dict)
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    resumed_from: str | None = None

    def __post_init__(self) -> None:
        chain, config, taken = self.chain, self.chain.config, self.chain.plan.inputs
        self.probes = output_probes(chain)
        if self.output is None and config.output.path:
            self.output = resolve_path(config.output.path, chain.document.folder)
        with chain.document.blamed(), located("output", "path"):
            if self.output:
                if self.output.suffix.lower() not in WRITERS:
                    raise ConfigError(f"{self.output.name} must end in .nc or .csv.")
                require_distinct(self.output, taken)
                taken.append(self.output)
                if self.output.suffix.lower() == ".csv":
                    require_distinct(provenance_path(self.output), taken)
                    require_tabular(self.probes)
        self.state_path = resolve_path(config.state.save, chain.document.folder) if config.state.save else None
        with chain.document.blamed(), located("state", "save"):
            if self.state_path:
                require_own_models(chain.nodes, "saving the state")
                require_distinct(self.state_path, taken)
        chain.plan.check()

    def execute(
        self, *, resume: bool = False, progress: Progress | None = None, keep: bool = True
    ) -> xr.DataTree | None:
        """Without `keep`, results that went to a file are not returned."""
        chain, count, origin = self.chain, len(self.probes), provenance(self.chain.plan)
        if self.output is None:
            if resume:
                raise ConfigError("Only a run that writes a file leaves checkpoints. Give `output: {path: FILE.nc}`.")
            tree, summary = _in_memory(chain, origin, progress)
            self._finish(summary)
            return tree
        probes = [*self.probes, *(one.probe for one in read_observations(chain))]
        with spooling(self.output, chain, probes, sha256(json.dumps(origin).encode()).hexdigest()) as spool:
            if resume and spool.resume():
                self.resumed_from = chain.span.label(chain.time)
            else:
                spool.clear()
                _begin(chain)
            self._stream(spool, probes, progress)
            summary = _summarise(chain, [spool.read(number) for number in range(count, len(probes))], origin)
            self._finish(summary)
            write = WRITERS[self.output.suffix.lower()]
            write(self.output, self.probes, spool.read, chain.time - chain.span.start, summary.attrs)
            self.written[:0] = [self.output, provenance_path(self.output)] if write is write_csv else [self.output]
            if keep and write is write_csv:
                return _tree(self.probes, [spool.read(number) for number in range(count)], summary.attrs)
        return open_output(self.output) if keep else None

    def _stream(self, spool: Spool, probes: list[Probe], progress: Progress | None) -> None:
        chain, saved = self.chain, time.monotonic()

        def take(records: list[np.ndarray]) -> None:
            nonlocal saved
            for number, values in enumerate(records):
                spool.append(number, values)
            if time.monotonic() - saved >= chain.config.output.checkpoint_seconds and not chain.has_foreign:
                spool.checkpoint()
                saved = time.monotonic()

        chain.run(probes, take, progress=progress)

    def _finish(self, summary: Summary) -> None:
        self.balances, self.scores = summary.balances, summary.scores
        if self.state_path:
            self.written.append(self.chain.capture().save(self.state_path))


def run(
    config: Config | Plan,
    *,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | bool | None = None,
) -> xr.DataTree:
    """Run a config: a YAML file, the same content as a dict, or a plan.

    Args:
        config: In a dict, a data entry may be a Dataset or a DataFrame, and a model may be a class.
        output: A .nc or .csv file to write, in place of the config's.
        resume: Continue from the last checkpoint of an interrupted run, if it left one.
        progress: Called with the share of the run that is done. True draws a bar.

    Returns:
        A node per component, each with its water budget in its attributes. The root's attributes
        hold the chain's budget, the scores, the config and the hashes of the inputs.
    """
    plan = config if isinstance(config, Plan) else resolve(Plan, config, copy=False)
    with showing(progress, "Running") as report, Chain(plan) as chain:
        tree = Run(chain, Path(output) if output else None).execute(resume=resume, progress=report)
    assert tree is not None
    return tree
