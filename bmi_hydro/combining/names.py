"""Reads the name of a model, which may combine others."""

import re
from functools import cache
from typing import TYPE_CHECKING

from bmi_hydro.errors import ConfigError
from bmi_hydro.registry import import_named, registry

if TYPE_CHECKING:
    from bmi_hydro.model import Model

FORMS = 'Write a series as "cemaneige+gr6j", and a mean as "mean(mordor_sd, cemaneige+gr6j)".'


def is_combination(name: object) -> bool:
    """A plugin's own name is none, whatever it looks like."""
    if not isinstance(name, str) or not re.search(r"\+|^\s*mean\s*\(", name):
        return False
    return name not in registry().catalogue("component").entries


def _split(text: str, separator: str) -> list[str]:
    """At each separator that is outside all brackets."""
    pieces, depth = [""], 0
    for mark in text:
        depth += (mark == "(") - (mark == ")")
        if depth < 0:
            break
        if mark == separator and not depth:
            pieces.append("")
        else:
            pieces[-1] += mark
    if depth or not all(piece.strip() for piece in pieces):
        raise ConfigError(f"'{text}' lacks a name or a bracket. {FORMS} Keep the quotes in YAML.")
    return [piece.strip() for piece in pieces]


def _pieces(name: str) -> tuple[list[str], bool]:
    """The names that a combination is made of, and whether they are in series."""
    if len(pieces := _split(name, "+")) > 1:
        return pieces, True
    if not (inner := re.fullmatch(r"mean\s*\((.*)\)", pieces[0], re.DOTALL)):
        raise ConfigError(f"'{name}' is no model's name. {FORMS}")
    return _split(inner[1], ","), False


def _imported(target: str) -> "type[Model]":
    from bmi_hydro.model import Model

    found = import_named(target)
    if not (isinstance(found, type) and issubclass(found, Model)):
        raise ConfigError(f"{target} is no subclass of Model, so it cannot be combined. Chain it in a config.")
    return found


def _part_named(name: str) -> "type[Model]":
    return _imported(name) if ":" in name and not is_combination(name) else model_named(name)


def model_named(name: str) -> "type[Model]":
    if not is_combination(name):
        return registry().catalogue("component").load(name)
    pieces, in_series = _pieces(name)
    return _combined(name, tuple(map(_part_named, pieces)), in_series=in_series)  # type: ignore[arg-type]


def with_provider(name: str, provider: str, variable: str) -> str:
    """The name with `provider` before the models that cannot do without an input. Those that can keep their own."""

    def needs(piece: str) -> bool:
        return any(one.name == variable and not one.optional for one in _part_named(piece).declaration.inputs)

    if not is_combination(name) or "mean" not in name:
        return f"{provider}+{name}"
    pieces, in_series = _pieces(name)
    provided = [with_provider(piece, provider, variable) if needs(piece) else piece for piece in pieces]
    return "+".join(provided) if in_series else f"mean({', '.join(provided)})"


@cache
def _combined(spelled: str, parts: "tuple[type[Model], ...]", *, in_series: bool) -> "type[Model]":
    from .combined import Combined
    from .mean import Mean, mean_of
    from .series import series_of

    blueprint = series_of(parts) if in_series else mean_of(parts)
    name, base = blueprint.declaration.name, Combined if in_series else Mean
    # A class made here has no name that pickle could find, so its copies ask for it again.
    found_by = {"spelled": spelled, "find_class": staticmethod(model_named)}
    return type(name, (base,), {"blueprint": blueprint, "declaration": blueprint.declaration, **found_by})
