"""Errors that the user can put right. The command line prints them without a traceback."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

Key = tuple[str | int, ...]


class HydroError(Exception):
    """Base of every error that names a cause and a cure.

    `key` is the path of the offending entry, such as ("parameters", "umax"). Whoever read
    the config turns it into a file and a line.
    """

    def __init__(self, message: str, *, key: Key = ()) -> None:
        super().__init__(message)
        self.message = message
        self.key = key

    def __str__(self) -> str:
        return self.message


class ConfigError(HydroError, ValueError):
    """A setting, parameter, name or link is wrong."""


class DataError(HydroError, ValueError):
    """A file or a series cannot be used as it is."""


class UnitError(DataError):
    """A unit is unknown, or does not convert to the one needed."""


class PluginError(HydroError):
    """A plugin failed to load, or two claim one name."""


class UnknownVariableError(HydroError, KeyError):
    """A BMI call named a variable or grid that the component does not have."""


class BmiStateError(HydroError, RuntimeError):
    """A BMI call came at the wrong moment: before `initialize`, or past the end."""


class HydroWarning(UserWarning):
    """The run goes on, but the user should know."""


rewording: ContextVar[Callable[[str], str] | None] = ContextVar("rewording", default=None)
"""Set while a function that takes keywords runs, to put advice in its terms."""


def warn(message: str) -> None:
    """Tell the user of a doubt, as a HydroWarning from the line of theirs that led to it."""
    reword, frame, level = rewording.get(), sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("bmi_hydro", "contextlib", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(reword(message) if reword else message, HydroWarning, stacklevel=level)


@contextmanager
def located(*key: str | int) -> Iterator[None]:
    """Mark errors raised inside as belonging under `key` of the config."""
    try:
        yield
    except HydroError as error:
        error.key = (*key, *error.key)
        raise


def listing(items: Iterable[object], most: int = 12) -> str:
    """The first few items, for a message."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggest(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest valid choice, or else all of them."""
    by_lower = {str(choice).lower(): str(choice) for choice in choices}
    if not by_lower:
        return "There are none to choose from."
    nearest = get_close_matches(str(name).lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    return f"Choose from: {listing(by_lower.values(), 25)}."


__all__ = [
    "BmiStateError",
    "ConfigError",
    "DataError",
    "HydroError",
    "HydroWarning",
    "PluginError",
    "UnitError",
    "UnknownVariableError",
    "listing",
    "located",
    "suggest",
    "warn",
]
