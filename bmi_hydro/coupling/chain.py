"""A plan at run time, with its spin-up, budget and snapshots."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Self

from bmi_hydro.errors import ConfigError, located, warn

from .accounts import Accounts
from .config import SpinUpSpec
from .loading import Config
from .plan import Plan
from .probes import Probe
from .resolving import resolve
from .restart import capture, require_own_models, restore
from .spin_up import MOST_CYCLES, cycle_length, spin_up
from .state_file import SavedState
from .stepping import Parameters, Stepper


class Chain(Stepper):
    """Components wired and ready to run, from a plan, a YAML file or the same content as a dict.

    With `allow_open`, an input that has no source is left for the caller to fill in `pushed`.
    `parameters`, by component, replace those of the config. A chain can be deep-copied and pickled as it runs.
    """

    def __init__(
        self, config: Config | Plan, *, allow_open: bool = False, parameters: Parameters | None = None
    ) -> None:
        plan = config if isinstance(config, Plan) else resolve(Plan, config, allow_open=allow_open)
        super().__init__(plan)
        if plan.started:
            require_own_models(self.nodes, "a second run")
        doubts = self.start(parameters or {})
        for doubt in () if self._spins_up else doubts:
            warn(doubt)

    def reset(self, parameters: Parameters | None = None) -> None:
        """Go back to the start. `parameters`, by component, replace those of the config."""
        require_own_models(self.nodes, "a second run")
        self.start(parameters or {})

    def doubts_about_start(self) -> Iterator[str]:
        """What this chain's own parameters make doubtful about the `initial` that the plan has accepted."""
        for name, node in () if self.plan.saved else self.nodes.items():
            model, known = node.model, self.plan.nodes[name].model.doubts_about_state(node.model.initial)
            yield from (
                f"{model.declaration.name}: {d}" for d in model.doubts_about_state(model.initial) if d not in known
            )

    @property
    def _spins_up(self) -> bool:
        """A run that continues from a saved state has had its spin-up."""
        return self.plan.spin_up is not None and (self.plan.saved is None or self.config.state.any_date)

    def spin_up(self, *, quietly: bool = False) -> None:
        if self.plan.spin_up and self._spins_up:
            with self.document.blamed(), located("spin_up"):
                if not (self.repeat_start(self.plan.spin_up) or quietly):
                    warn(
                        f"After {MOST_CYCLES} cycles of spin-up some stores still drift, such as snow that never "
                        "melts or a store that hardly drains. The run starts from where they stand."
                    )

    def repeat_start(self, spec: SpinUpSpec, most: int = MOST_CYCLES, probes: Sequence[Probe] = ()) -> bool:
        """Spin up as `spec` says. False if it was to go on until the stores settle, and they did not."""
        require_own_models(self.nodes, "a spin-up")
        stop = self.span.start + cycle_length(spec, self.span, self.period)

        def cycle() -> None:
            self.run(probes, stop=stop)
            self.seek(self.span.start)

        return spin_up(self.nodes, cycle, spec, most)

    def open_accounts(self) -> Accounts:
        self.accounts = Accounts(self.nodes, self.plan.ledger)
        return self.accounts

    def capture(self) -> SavedState:
        """A snapshot in memory: all states, what the links hold, the time and the budget so far."""
        require_own_models(self.nodes, "saving the state")
        components = {name: capture(node) for name, node in self.nodes.items()}
        totals = {key: values.copy() for key, values in self.accounts.totals.items()} if self.accounts else None
        return SavedState(self.time, self.span.calendar, components, totals=totals)

    def restore(self, state: SavedState) -> None:
        """Go back, or ahead, to a snapshot of this chain or of one like it. The parameters stay as they are."""
        require_own_models(self.nodes, "a restart")
        span = self.span
        within = span.start <= state.time <= (state.time if span.stop is None else span.stop)
        if state.calendar != span.calendar or not within or (state.time - span.start) % self.period:
            raise ConfigError(f"{state} is of {state.date}, which is no step of the run {span}. Use one of this run.")
        for doubt in restore(self.nodes, state, keep_origin=True):
            warn(doubt)
        self.seek(state.time)
        if self.accounts or state.totals:
            self.open_accounts().take_over(state.totals or {})

    def check_forcing(self) -> None:
        """Read all forcing once, so that a gap or an impossible value shows before the first step."""
        _ = self.plan.data_entries

    def close(self) -> None:
        for node in self.nodes.values():
            node.model.close()
        for source in self.sources.values():
            source.data.close()

    def __copy__(self) -> Self:
        """Two chains that shared their models would move each other."""
        return deepcopy(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
