"""What a model says about itself. BMI, config checks, host metadata and the docs all derive from it."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, TypeVar

from bmi_hydro.clock import format_duration, parse_duration
from bmi_hydro.errors import ConfigError, suggest
from bmi_hydro.vocabulary import Quantity, Timing, quantity_named

from .settings import Domain, Setting

Named = TypeVar("Named", bound="Variable | Setting")


@dataclass(frozen=True)
class Variable:
    """A name in the vocabulary brings its unit, description, standard name and timing with it."""

    name: str
    unit: str = ""
    description: str = ""
    _: KW_ONLY
    like: str = ""
    """The vocabulary's name for it, where `name` has to differ. Links follow this."""
    standard_name: str = ""
    timing: Timing | None = None
    on: str = ""
    """The grid it lives on; by default the model's first."""
    dims: tuple[str, ...] = ()
    """Axes in front of the lanes, such as zones or layers. `Model.dimensions` gives their sizes."""

    def __post_init__(self) -> None:
        quantity = self.quantity
        if not (self.unit or quantity):
            raise TypeError(f"'{self.name}' is not in the vocabulary, so its declaration needs a unit")
        defaults = {"timing": "flux", "standard_name": self.name}
        if quantity:
            defaults |= {
                "unit": quantity.unit,
                "description": quantity.description,
                "timing": quantity.timing,
            }
            defaults |= {} if self.like else {"standard_name": quantity.standard_name}
        for key, value in defaults.items():
            if not getattr(self, key):
                object.__setattr__(self, key, value)

    @property
    def quantity(self) -> Quantity | None:
        return quantity_named(self.like or self.name)

    @property
    def meaning(self) -> str:
        """Its name in the vocabulary, or else its own."""
        return self.quantity.name if self.quantity else self.name


@dataclass(frozen=True, kw_only=True)
class Input(Variable):
    optional: bool = False
    """If no source gives it, its array is empty."""
    unless: tuple[str, ...] = ()
    """Inputs that together replace this one. If they are all given, this one is left out."""
    gaps: bool = False
    """Missing values reach the model as NaN, instead of being refused."""
    hold: bool = False
    """Repeat a coarser source's value, never interpolate it."""
    longest_step: str | None = None
    """Refuse a source with a longer step, with the advice of `Steps`."""
    advice: str = ""
    """Where to get it, for the error when nothing provides it."""
    example: float | None = None
    """A typical value, for examples and the contract suite. Weather and inflow need none."""


@dataclass(frozen=True, kw_only=True)
class Output(Variable):
    main: bool = False
    """Recorded when the user names no outputs."""


@dataclass(frozen=True, kw_only=True)
class State(Variable):
    default: float = 0.0
    domain: Domain = Domain()  # noqa: RUF009
    water: int = 0
    """1 for a store of water, -1 for a deficit. Its unit is then a depth, a mass per area or a volume."""
    output: bool = False
    """Also an output of the same name, which the kernel must write at each step."""
    main: bool = False
    capacity: str = ""
    """The parameter that is the most it can hold. A start above that gets a warning."""


@dataclass(frozen=True, kw_only=True)
class Parameter(Variable):
    """One number per lane. A column of the same name in the grid's table overrides the default."""

    default: float | None = None
    """None: `Model.default_parameters` derives it, or else the user must give it."""
    range: tuple[float, float] | None = None
    """The usual values. Calibration searches them; others get a warning."""
    domain: Domain = Domain()  # noqa: RUF009
    """The physically possible values. Others are refused."""
    log: bool = False
    """Search it in logarithms."""
    calibrate: bool = True
    """Whether it is free unless the user says otherwise. It needs a range."""
    mean_of: str = ""
    """An output that does not depend on this parameter, and whose mean over the run is its default.

    A fit and a saved state keep that value. `default` serves only the run that measures it.
    """

    @property
    def quantity(self) -> None:
        return None


@dataclass(frozen=True)
class Budget:
    """The inputs and outputs that carry water in and out. Their units are depth or volume rates."""

    inflow: tuple[str, ...]
    outflow: tuple[str, ...]
    onward: tuple[str, ...] = ()
    """Outflows, other than runoff and lateral inflow, that another component should take."""


@dataclass(frozen=True)
class Steps:
    """The time steps that a model can take."""

    shortest: str = "1s"
    longest: str | None = None
    usual: str = "1d"
    """Taken where neither the user nor the forcing sets one."""
    follow_forcing: bool = True
    """Whether the step defaults to the forcing's, rather than to `usual`."""
    advice: str = ""
    """What to do about a step that is too long."""

    def check(self, model: str, step: int) -> None:
        longest = parse_duration(self.longest) if self.longest else inf
        if not parse_duration(self.shortest) <= step <= longest:
            span = f"from {self.shortest} to {self.longest}" if self.longest else f"of {self.shortest} or more"
            advice = self.advice if step > longest and self.advice else "Set `step` within that."
            raise ConfigError(f"{model} takes steps {span}, not {format_duration(step)}. {advice}", key=("step",))


@dataclass(frozen=True, kw_only=True)
class Declaration:
    name: str
    title: str
    citation: str
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    states: tuple[State, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    settings: tuple[Setting, ...] = ()
    budget: Budget | None = None
    steps: Steps = Steps()
    objective: str = "kge"
    """The default objective of calibration."""

    def __post_init__(self) -> None:
        names = [item.name for item in (*self.inputs, *self.outputs, *self.states, *self.parameters)]
        if twice := {name for name in names if names.count(name) > 1}:
            raise TypeError(f"{self.name} declares {', '.join(sorted(twice))} more than once")
        for term in (*self.budget.inflow, *self.budget.outflow) if self.budget else ():
            if term not in self.exchanged:
                raise TypeError(f"the budget of {self.name} names '{term}', which is no input or output")

    @cached_property
    def all_outputs(self) -> tuple[Output, ...]:
        """The outputs, and the states that are outputs too."""
        shared = ("name", "unit", "description", "like", "standard_name", "on", "dims", "main")
        stores = [state for state in self.states if state.output]
        return *self.outputs, *(Output(timing="store", **{key: getattr(s, key) for key in shared}) for s in stores)

    @cached_property
    def exchanged(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in (*self.inputs, *self.all_outputs)}

    def but(self, **changes: Any) -> "Declaration":
        """A copy with some fields changed, for a variant of a model."""
        return replace(self, **changes)

    def pick(self, items: Iterable[Named], name: str, noun: str) -> Named:
        """The item with this short, standard or other name. The error offers the nearest one."""
        items = tuple(items)
        for key in ("name", "standard_name"):
            for item in items:
                if getattr(item, key, None) == name:
                    return item
        quantity = quantity_named(name)
        if len(alike := [item for item in items if quantity and getattr(item, "quantity", None) is quantity]) == 1:
            return alike[0]
        hint = suggest(name, [item.name for item in items])
        raise ConfigError(f"{self.name} has no {noun} '{name}'. {hint}", key=(name,))
