"""`run`: a config from start to finish."""

import json
import os
import time
import warnings
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .coupling import Chain, Probe, collect, output_probes
from .coupling.accounts import CHAIN
from .coupling.datasets import as_dataset, budget_attributes
from .coupling.loading import Config
from .coupling.observations import read_observations
from .coupling.probes import Progress, windows
from .coupling.restart import require_own_models
from .coupling.state_file import write_state
from .errors import ConfigError, HydroWarning, located
from .evaluation.chain_scores import comparisons, scored_periods
from .evaluation.scores import score_table
from .io import resolve_path
from .model import Balance
from .output.netcdf import open_output, write_netcdf
from .output.provenance import inputs_of, provenance, require_distinct
from .output.spool import Spool, spooling
from .output.table import provenance_path, require_tabular, write_csv
from .simulation import warn_of_notes

WRITERS = {".nc": write_netcdf, ".nc4": write_netcdf, ".csv": write_csv}


@dataclass
class Run:
    """A chain with all that its config asks for. Making one checks everything, and takes no step."""

    chain: Chain
    output: Path | None = None
    written: list[Path] = field(default_factory=list)
    balances: dict[str, Balance] = field(default_factory=dict)
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    resumed_from: str | None = None

    def __post_init__(self) -> None:
        chain, config = self.chain, self.chain.config
        self.probes, self.observed = output_probes(chain), read_observations(chain)
        self.periods = scored_periods(chain)
        taken = inputs_of(chain)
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
        chain.check_forcing()

    def execute(
        self, *, resume: bool = False, progress: Progress | None = None, keep: bool = True
    ) -> xr.DataTree | None:
        """Without `keep`, results that went to a file are not returned."""
        chain, count = self.chain, len(self.probes)
        probes, origin = [*self.probes, *(one.probe for one in self.observed)], provenance(chain)
        if self.output is None:
            if resume:
                raise ConfigError("Only a run that writes a file leaves checkpoints. Give `output: {path: FILE.nc}`.")
            self._begin()
            records = collect(chain, probes, progress=progress)
            return self._tree(records[:count], self._finish(origin, records[count:]))
        fingerprint = sha256(json.dumps(origin).encode()).hexdigest()
        with spooling(self.output, chain, probes, fingerprint) as spool:
            if resume and spool.resume():
                self.resumed_from = chain.span.label(chain.time)
            else:
                spool.clear()
                self._begin()
            self._stream(spool, probes, progress)
            attrs = self._finish(origin, [spool.read(number) for number in range(count, len(probes))])
            write = WRITERS[self.output.suffix.lower()]
            write(self.output, self.probes, spool.read, chain.time - chain.span.start, attrs)
            self.written[:0] = [self.output, provenance_path(self.output)] if write is write_csv else [self.output]
            if keep and write is write_csv:
                return self._tree([spool.read(number) for number in range(count)], attrs)
        return open_output(self.output) if keep else None

    def _begin(self) -> None:
        self.chain.spin_up()
        self.chain.open_accounts()

    def _stream(self, spool: Spool, probes: list[Probe], progress: Progress | None) -> None:
        chain, span, saved = self.chain, self.chain.span, time.monotonic()
        stop, ports = span.stop or span.start, {probe.port for probe in probes}
        for seconds in windows(chain, probes, stop):
            produced = chain.advance(seconds, ports)
            for number, probe in enumerate(probes):
                spool.append(number, probe.sample(produced[probe.port]))
            del produced
            if time.monotonic() - saved >= chain.config.output.checkpoint_seconds and not chain.has_foreign:
                spool.checkpoint()
                saved = time.monotonic()
            if progress:
                progress((chain.time - span.start) / (stop - span.start))

    def _finish(self, origin: dict[str, Any], compared: list[np.ndarray]) -> dict[str, dict[str, Any]]:
        """Close the books and save the state. Returns the attributes of the file, under "/", and of each node."""
        chain = self.chain
        warn_of_notes(chain)
        self.balances = chain.accounts.balances() if chain.accounts else {}
        self.scores = score_table(comparisons(self.observed, compared), self.periods)
        attrs = {"/": dict(origin), **{name: {"model": n.model.declaration.name} for name, n in chain.nodes.items()}}
        for name, balance in self.balances.items():
            attrs["/" if name == CHAIN else name] |= budget_attributes(balance)
            if not (balance.relative_residual < 1e-6).all():
                message = (
                    f"The water budget of {name} does not close: {balance.relative_residual.max():.1e} of its inflow."
                )
                warnings.warn(message, HydroWarning, stacklevel=2)
        if len(self.scores):
            attrs["/"]["scores"] = self.scores.to_json(orient="records", double_precision=15)
        if self.state_path:
            write_state(chain.capture(), self.state_path)
            self.written.append(self.state_path)
        return attrs

    def _tree(self, records: list[np.ndarray], attrs: dict[str, dict[str, Any]]) -> xr.DataTree:
        nodes = {name: xr.Dataset() for name in attrs}
        pairs = sorted(zip(self.probes, records, strict=True), key=lambda pair: pair[0].component)
        for name, own in groupby(pairs, key=lambda pair: pair[0].component):
            nodes[name] = as_dataset(*zip(*own, strict=True))
        return xr.DataTree.from_dict({name: node.assign_attrs(attrs[name]) for name, node in nodes.items()})


def run(
    config: Config,
    *,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> xr.DataTree:
    """Run a config: a YAML file, or the same content as a dict.

    Args:
        config: In a dict, a data entry may be a Dataset or a DataFrame, and a model may be a class.
        output: A .nc or .csv file to write, in place of the config's.
        resume: Continue from the last checkpoint of an interrupted run, if it left one.
        progress: Called with the share of the run that is done.

    Returns:
        A node per component, each with its water budget in its attributes. The root's attributes
        hold the chain's budget, the scores, the config and the hashes of the inputs.
    """
    with Chain(config) as chain:
        tree = Run(chain, Path(output) if output else None).execute(resume=resume, progress=progress)
    assert tree is not None
    return tree
