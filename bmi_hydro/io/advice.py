"""Advice is written as lines of a config. A caller who has no config also gets it as Python."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bmi_hydro.errors import ConfigError, HydroError, rewording

from .yaml_file import parse_yaml

_LINE = re.compile(r"`(\w+): ([^`]+)`")


def keyword(key: str, value: object) -> str | None:
    return f"{key}={value!r}"


@contextmanager
def advising_in_python(spell: Callable[[str, object], str | None] = keyword) -> Iterator[None]:
    """Add `key=value` to each `key: value` in errors and warnings. `spell` gives None where there is no such way."""

    def translated(line: re.Match[str]) -> str:
        try:
            python = spell(line[1], parse_yaml(line[2]).content)
        except ConfigError:
            python = None
        return f"{line[0]} (in Python, {python})" if python else line[0]

    def reword(message: str) -> str:
        return message if "(in Python, " in message else _LINE.sub(translated, message)

    token = rewording.set(reword)
    try:
        yield
    except HydroError as error:
        error.message = reword(error.message)
        raise
    finally:
        rewording.reset(token)
