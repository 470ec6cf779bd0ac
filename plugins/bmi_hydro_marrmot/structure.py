"""Declaring a structure: its stores, its parameters and its equations. The guide is docs/custom-structure.md."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, TypeAlias

from bmi_hydro.model import (
    CELL_SETTINGS,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    Budget,
    Declaration,
    Domain,
    Input,
    Output,
    Parameter,
    Setting,
    State,
    Steps,
)

from .engine.expressions import Expression, Value, as_expression, substitute, symbol
from .engine.kernel import FORCING
from .engine.solvers import SOLVERS
from .engine.system import System
from .model import Structure
from .ranges import RANGES_SETTING
from .smoothing import AS_NUMBERS, SMOOTHING_SETTINGS

__all__ = [
    "ANY",
    "FRACTION",
    "INNER_FRACTION",
    "NON_NEGATIVE",
    "PARTIAL_FRACTION",
    "POSITIVE",
    "POSITIVE_FRACTION",
    "Parameters",
    "Rates",
    "Stores",
    "parameter",
    "structure",
]

Parameters: TypeAlias = SimpleNamespace
Stores: TypeAlias = tuple[Expression, ...]

ANY = Domain()
INNER_FRACTION = Domain(0, 1, above=True, below=True)
"""For a share that leaves a capacity on either side of it."""
POSITIVE_FRACTION = Domain(0, 1, above=True)
PARTIAL_FRACTION = Domain(0, 1, below=True)
SIGNED = Domain(-1e9)
"""A finite bound says that a store of water is meant to go below zero."""

SOLVER_SETTINGS = (
    Setting("solver", str, "How a step is taken", default="implicit_euler", choices=tuple(SOLVERS)),
    Setting("tolerance", float, "The adaptive solver's error per sub-step", default=0.01, unit="mm", domain=POSITIVE),
)
VARIANT_SETTINGS = (*SMOOTHING_SETTINGS, RANGES_SETTING)
SOLVER_STATES = (
    State("unconverged_steps", "1", "Steps so far whose equations were not solved", output=True),
    State("rounding", "mm", "What rounding has dropped from huge stores, until the next step returns it"),
    State("largest_residual", "mm", "The largest residual of any step so far"),
)
RESERVED = {*FORCING.values(), "t", "dt", "season", "ordinates", "spans", *(s.name for s in SOLVER_SETTINGS)}
RESERVED |= {setting.name for setting in VARIANT_SETTINGS}


def parameter(
    name: str, unit: str, description: str, usual: tuple[float, float], default: float, domain: Domain = NON_NEGATIVE
) -> Parameter:
    """Calibration searches the `usual` range. A value outside it gets a warning, and one outside `domain` an error."""
    return Parameter(name, unit, description, default=default, range=usual, domain=domain)


class Rates:
    """What equations return, in mm/d: dS/dt by the name of each store, and the water that leaves.

    `loss` is all that leaves other than runoff and evaporation, and is negative for a gain.
    `fluxes` become outputs: each name has a flux and its description.
    """

    def __init__(
        self,
        *,
        runoff: Value,
        evaporation: Value,
        loss: "Value | None" = None,
        fluxes: Mapping[str, tuple[Value, str]] | None = None,
        **changes: Value,
    ) -> None:
        self.changes = {name: as_expression(change) for name, change in changes.items()}
        self.outflows = {"runoff": runoff, "evaporation": evaporation} | ({} if loss is None else {"loss": loss})
        self.fluxes = dict(fluxes or {})

    def outputs(self) -> tuple[Output, ...]:
        loss = Output("loss", "mm d-1", "Water that leaves by neither river nor air; negative for a gain", main=True)
        return (
            *(loss if name == "loss" else Output(name, main=True) for name in self.outflows),
            *(Output(name, "mm d-1", description) for name, (_, description) in self.fluxes.items()),
        )

    def system(
        self,
        stores: Collection[str],
        deficits: Sequence[str],
        positive: Sequence[str],
        fixed: Mapping[Expression, Expression] = AS_NUMBERS,
    ) -> System:
        """`fixed` gives numbers for some symbols."""
        if set(stores) != set(self.changes):
            raise TypeError(f"Rates needs dS/dt for {', '.join(stores)}, but has it for {', '.join(self.changes)}.")
        reported = self.outflows | {name: flux for name, (flux, _) in self.fluxes.items()}
        changes = dict(zip(stores, substitute((self.changes[name] for name in stores), fixed), strict=True))
        fluxes = dict(zip(reported, substitute(map(as_expression, reported.values()), fixed), strict=True))
        return System(changes, fluxes, deficits, positive)


def structure(
    name: str,
    *,
    title: str,
    citation: str,
    stores: Mapping[str, str],
    parameters: Sequence[Parameter],
    deficits: Sequence[str] = (),
    stay_positive: Sequence[str] = (),
    may_be_negative: Sequence[str] = (),
    capacities: Mapping[str, str] | None = None,
    settings: Sequence[Setting] = (),
    initial: Callable[[Any], Mapping[str, Any]] = lambda p: {},
) -> Callable[[Callable[[Parameters, Stores], Rates]], type[Structure]]:
    """Turn `equations(p, stores)` into a model's class.

    Args:
        name: The component's name.
        title: One line on what it is.
        citation: Where it was published.
        stores: The name and description of each store, in the order in which the equations get them.
        parameters: They reach the equations as `p.name`.
        deficits: The stores that grow as the catchment dries.
        stay_positive: Stores at whose zero the equations jump. Implicit solvers keep to the positive side.
        may_be_negative: Stores that the equations take below zero. Others are refused a negative value.
        capacities: By store, the parameter that is the most it holds. A start above that gets a warning.
        settings: Numbers that are not calibrated, also as `p.name`. A run reports any default that it relied on.
        initial: From the parameters to the stores that do not start at zero.
    """
    limits = dict(capacities or {})

    def make(equations: Callable[[Parameters, Stores], Rates]) -> type[Structure]:
        numbers = [item.name for item in parameters] + [item.name for item in settings]
        if taken := RESERVED & {*numbers, *stores}:
            raise TypeError(f"{name} cannot have a parameter or store named {', '.join(sorted(taken))}. Rename it.")
        if unknown := {*deficits, *stay_positive, *may_be_negative, *limits} - set(stores):
            raise TypeError(f"{', '.join(sorted(unknown))} is not among the stores of {name}.")
        if unknown := set(limits.values()) - {item.name for item in parameters}:
            raise TypeError(f"The capacity {', '.join(sorted(unknown))} is not among the parameters of {name}.")
        rates = equations(Parameters(**{key: symbol(key) for key in numbers}), tuple(map(symbol, stores)))
        system = rates.system(stores, deficits, stay_positive)
        if any(argument.symbols - set(numbers) for queue in system.queues for argument in queue.arguments):
            raise TypeError(f"A unit hydrograph of {name} depends on more than parameters, so it has no fixed shape.")
        inputs = tuple(Input(key) for key, letter in FORCING.items() if letter in system.symbols)
        water = [
            State(
                store,
                "mm",
                text,
                water=-1 if store in deficits else 1,
                output=True,
                domain=SIGNED if store in may_be_negative else ANY,
                capacity=limits.get(store, ""),
            )
            for store, text in stores.items()
        ]
        queues = [State(q.name, "mm", "Water in a unit hydrograph", dims=("lag",), water=1) for q in system.queues]
        declaration = Declaration(
            name=name,
            title=title,
            citation=citation,
            inputs=inputs,
            outputs=rates.outputs(),
            states=(*water, *queues, *SOLVER_STATES),
            parameters=tuple(parameters),
            settings=(
                *CELL_SETTINGS,
                *SOLVER_SETTINGS,
                *VARIANT_SETTINGS,
                *(replace(s, default=None) for s in settings),
            ),
            budget=Budget(("precipitation",), tuple(rates.outflows)),
            steps=Steps("1h", "1d"),
        )
        members = {"declaration": declaration, "system": system, "start": initial}
        members |= {"adjustable_system": rates.system(stores, deficits, stay_positive, {})}
        members |= {"constants": {s.name: s.default for s in settings}, "__doc__": title}
        return type(equations.__name__, (Structure,), {**members, "__module__": equations.__module__})

    return make
