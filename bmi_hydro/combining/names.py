"""Reads the name of a model, which may combine others."""

import re
from functools import cache
from typing import TYPE_CHECKING

from bmi_hydro.errors import ConfigError
from bmi_hydro.registry import registry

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


def model_named(name: str) -> "type[Model]":
    if not is_combination(name):
        return registry().catalogue("component").load(name)
    if len(pieces := _split(name, "+")) > 1:
        return _combined(tuple(map(model_named, pieces)), in_series=True)  # type: ignore[arg-type]
    if not (inner := re.fullmatch(r"mean\s*\((.*)\)", pieces[0], re.DOTALL)):
        raise ConfigError(f"'{name}' is no model's name. {FORMS}")
    return _combined(tuple(map(model_named, _split(inner[1], ","))), in_series=False)  # type: ignore[arg-type]


@cache
def _combined(parts: "tuple[type[Model], ...]", *, in_series: bool) -> "type[Model]":
    from .combined import Combined
    from .mean import Mean, mean_of
    from .series import series_of

    blueprint = series_of(parts) if in_series else mean_of(parts)
    name, base = blueprint.declaration.name, Combined if in_series else Mean
    # A class made here has no name that pickle could find, so its copies ask for it again.
    members = {"blueprint": blueprint, "declaration": blueprint.declaration, "find_class": staticmethod(model_named)}
    return type(name, (base,), members)
