"""`plan` and `simulate`: runs in memory."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
import xarray as xr

from .clock import DAY, to_seconds
from .coupling import Chain, Plan, SavedState, collect, output_probes
from .coupling.closing import cold_start_doubt, warn_at_close
from .coupling.datasets import as_dataset, budget_attributes
from .coupling.resolving import resolve
from .errors import ConfigError, warn
from .keywords import NAME, by_name, keyword_advice, single_model_config
from .running import results_in_memory


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Plan):
    """What `plan` returns: a set-up that is checked once, and can then be run with any parameters."""

    def chain(self, parameters: Any = None) -> Chain:
        """A chain at the start of the run, to advance by hand."""
        given = self._by_component(parameters)
        chain = Chain(self, parameters=given)
        for name, own in given.items():
            model = chain.nodes[name].model
            model.warn_of_unusual(own)
            known = self.nodes[name].model.doubts_about_state(model.initial)
            for doubt in () if self.saved else model.doubts_about_state(model.initial):
                if doubt not in known:
                    warn(f"{model.declaration.name}: {doubt}")
        return chain

    def simulate(self, parameters: Any = None, *, return_state: bool = False) -> Any:
        """Run with these parameters in place of the plan's. It writes no file.

        Args:
            parameters: As for `simulate`. In a chain they go by COMPONENT.NAME, by a name that only
                one component has, or in a mapping per component.
            return_state: Return the results and the final state.

        Returns:
            A Dataset for a model, as from `simulate`; a DataTree for a config, as from `run`.
        """
        with keyword_advice() if self._is_one_model else nullcontext():
            chain = self.chain(parameters)
            result = self._dataset(chain) if self._is_one_model else results_in_memory(chain)
            return (result, chain.capture()) if return_state else result

    @property
    def _is_one_model(self) -> bool:
        return ("output",) in self.document.renamed

    def _by_component(self, parameters: Any) -> dict[str, dict[str, Any]]:
        model = self.nodes[NAME].spec.model if self._is_one_model else None
        given = by_name(parameters, model) or {}
        if self._is_one_model:
            return {NAME: dict(given)} if given else {}
        found: dict[str, dict[str, Any]] = {}
        for label, value in given.items():
            is_component = label in self.nodes and isinstance(value, Mapping)
            for name, one in ((f"{label}.{k}", v) for k, v in value.items()) if is_component else [(label, value)]:
                port = self.parameter(name)
                found.setdefault(port.owner, {})[port.variable] = one
        return found

    def _dataset(self, chain: Chain) -> xr.Dataset:
        model, probes = chain.nodes[NAME].model, output_probes(chain)
        chain.check_forcing()
        chain.spin_up()
        accounts = chain.open_accounts() if chain.members == 1 else None
        records = collect(chain, probes)
        result = as_dataset(probes, records)
        if accounts and (balance := accounts.balances().get(NAME)):
            result.attrs.update(budget_attributes(balance))
        elif self.empty_at_start and "runoff" in result:
            per_mm = model.volume(model.declaration.exchanged["runoff"], np.ones(model.lanes)).mean() * DAY
            ran_off = float(result["runoff"].values.mean()) * (chain.time - self.span.start) / DAY
            for doubt in cold_start_doubt(chain, NAME, model.storage().mean() / per_mm, ran_off):
                warn(doubt)
        warn_at_close(chain)
        if self._noon_stamps is not None:
            result = result.assign_coords(time=self._noon_stamps)
        if model.members == 1 and not chain.member_axes(NAME):
            return result
        result = result if "member" in result.dims else result.expand_dims("member", 1)
        return result.assign_coords(member=pd.Index(model.member_labels or range(model.members), tupleize_cols=False))

    @cached_property
    def _noon_stamps(self) -> np.ndarray | None:
        """The forcing's own stamps, if it puts them within the run's days."""
        forcing = self.config.data["forcing"].path[0]
        if not (isinstance(forcing, xr.Dataset) and "time" in forcing.indexes) or self.period != DAY:
            return None
        theirs, ours = to_seconds(forcing["time"].values)[0], np.arange(self.span.start, self.span.stop or 0, DAY)
        own = np.isin(theirs - theirs % DAY, ours) & (theirs % DAY > 0)
        is_in_order = np.array_equal((theirs - theirs % DAY)[own], ours)
        return forcing["time"].values[own] if is_in_order and self.sources["forcing"].clock.step == DAY else None

    def __repr__(self) -> str:
        return f"<Plan of {', '.join(node.model.declaration.name for node in self.nodes.values())} {self.span}>"


def _one_model(model: Any, forcing: Any, options: dict[str, Any], *, copy: bool) -> Simulation:
    outputs = options.pop("outputs", None)
    names = ["*" if outputs == "all" else outputs] if isinstance(outputs, str) else [] if outputs is None else outputs
    document = single_model_config(model, forcing, options)
    document.content["output"] = {"variables": [f"{NAME}.{name}" for name in names]}
    return resolve(Simulation, document, copy=copy)


def plan(model: Any, forcing: Any = None, parameters: Any = None, initial: Any = None, **options: Any) -> Simulation:
    """Resolve and check a run once, to simulate it many times.

    The plan keeps its own copy of data in memory, so later edits do not reach it.

    Args:
        model: With `forcing`, a model, and the other arguments are those of `simulate`. Alone, a config.
    """
    given = {key: v for key, v in {"parameters": parameters, "initial": initial, **options}.items() if v is not None}
    is_config = isinstance(model, (Mapping, os.PathLike)) or str(model).lower().endswith((".yaml", ".yml"))
    if forcing is None and (given or not is_config):
        raise ConfigError("Give a model with its forcing and settings; or a config, which holds them.")
    with nullcontext() if forcing is None else keyword_advice():
        made = resolve(Simulation, model) if forcing is None else _one_model(model, forcing, given, copy=True)
        made.check()
        Chain(made)
    return made


@overload
def simulate(
    model: Any,
    forcing: Any,
    parameters: Any = ...,
    initial: Any = ...,
    *,
    return_state: Literal[False] = ...,
    **more: Any,
) -> xr.Dataset: ...


@overload
def simulate(
    model: Any, forcing: Any, parameters: Any = ..., initial: Any = ..., *, return_state: Literal[True], **more: Any
) -> tuple[xr.Dataset, SavedState]: ...


def simulate(
    model: Any,
    forcing: xr.Dataset | pd.DataFrame,
    parameters: Mapping[str, Any] | None = None,
    initial: Mapping[str, Any] | None = None,
    *,
    outputs: Sequence[str] | str | None = None,
    step: Any = None,
    spin_up: int | str | Mapping[str, Any] | None = None,
    warm_up: Any = None,
    members: int | Sequence[int | str] | None = None,
    state: SavedState | str | os.PathLike[str] | Mapping[str, Any] | None = None,
    return_state: bool = False,
    **settings: Any,
) -> xr.Dataset | tuple[xr.Dataset, SavedState]:
    """Run one model over the whole of `forcing`.

    Args:
        model: A name from `components()`, or a model's class.
        forcing: Inputs along `time`, by vocabulary name. A `units` attribute is honoured;
            without one, the vocabulary's unit is assumed.
        parameters: Values that differ from the defaults, or a fit. An array along `member` makes an ensemble.
        initial: Starting values of states.
        outputs: Names, or "all". By default the model's main outputs.
        step: The model's step, like "15min". By default the forcing's.
        spin_up: How often to repeat the first year beforehand, or "auto" for until the stores settle.
        warm_up: The start of the run, like "365d", that scores of the result leave out.
        members: Make an ensemble even if nothing varies: a number of members, or their labels.
        state: A state to continue from, or its file. The run starts at the state's date.
        return_state: Return the outputs and the final state.
        **settings: The model's settings, such as `latitude` or `network`.

    Returns:
        The outputs along `time`, and along `member` and the model's places where it has several.
        A single run has its water budget in its attributes.
    """
    options = {"parameters": parameters, "initial": initial, "outputs": outputs, "step": step, "members": members}
    options |= {"spin_up": spin_up, "warm_up": warm_up, "state": state, **settings}
    with keyword_advice():
        made = _one_model(model, forcing, options, copy=False)
        if made.config.state.save:
            raise ConfigError("`simulate` writes no file. Pass return_state=True, and call the state's save(FILE).")
    return made.simulate(return_state=return_state)
