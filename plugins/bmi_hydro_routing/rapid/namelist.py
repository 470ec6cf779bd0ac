"""Fortran namelists with one value for each key, as RAPID's are."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bmi_hydro.errors import ConfigError

Value = bool | float | str

GROUP = re.compile(r"^[ \t]*[&$]\w+", re.MULTILINE)
_TOKEN = re.compile(
    r"""(?P<skip>[\s,]+|![^\n]*)
      | (?P<end>/(?!\w)|[&$]end\b|\$)
      | (?P<key>[a-z]\w*)\s*=
      | (?P<text>'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*")
      | (?P<word>[^\s,!'"=]+?(?=[\s,!]|/\s|/\Z|\Z))
      | (?P<stray>[^\n]+)""",
    re.VERBOSE | re.IGNORECASE,
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_LOGICAL = re.compile(r"\.?(?:(t|true)|f|false)\.?", re.IGNORECASE)


class Item(NamedTuple):
    key: str
    """As it is written."""
    value: Value
    line: int


def _tokens(text: str, start: int) -> Iterator[tuple[str, str, int]]:
    line = text.count("\n", 0, start) + 1
    for match in _TOKEN.finditer(text, start):
        if (kind := str(match.lastgroup)) != "skip":
            yield kind, match[kind], line
        line += match[0].count("\n")


def _value(kind: str, word: str) -> Value | None:
    if kind == "text":
        return word[1:-1].replace(word[0] * 2, word[0]).rstrip()
    if _NUMBER.fullmatch(word):
        return float(word.lower().replace("d", "e"))
    return bool(logical[1]) if (logical := _LOGICAL.fullmatch(word)) else None


def parse_namelist(text: str, source: str) -> dict[str, Item]:
    """The items of the first group, by lower-case key. As in Fortran, the last of a repeated key holds."""
    if not (group := GROUP.search(text)):
        raise ConfigError(f"{source} is no namelist. Begin it with the line &NL_namelist.")
    items: dict[str, Item] = {}
    key = None
    for kind, word, line in _tokens(text, group.end()):
        if kind == "end":
            return items
        if kind == "key":
            key = word
        elif key is None:
            raise ConfigError(f"{source}, line {line}: {word} belongs to no key. Write `key = value`, with one value.")
        elif (value := _value(kind, word)) is None:
            raise ConfigError(
                f"{source}, line {line}: the value of {key} cannot be read. Write a number, .true., .false., "
                "or text between plain quotes."
            )
        else:
            items[key.lower()], key = Item(key, value, line), None
    raise ConfigError(f"{source} may be cut short: the namelist does not end. Close it with a line holding /.")


@dataclass(frozen=True)
class Namelist:
    """Values by type, with errors that name the line."""

    items: dict[str, Item]
    source: str

    def error(self, key: str, message: str) -> ConfigError:
        item = self.items.get(key.lower())
        return ConfigError(f"{self.source}{f', line {item.line}' if item else ''}: {key} {message}")

    def get(self, key: str) -> Value | None:
        item = self.items.get(key.lower())
        return item.value if item else None

    def switch(self, key: str) -> bool:
        if not isinstance(value := self.get(key), bool | None):
            raise self.error(key, f"must be .true. or .false., not {value!r}.")
        return bool(value)

    def count(self, key: str) -> int:
        if (value := self.get(key)) is None:
            raise self.error(key, "is missing. Add it.")
        if not isinstance(value, float) or not 1 <= value < 1e12 or value % 1:
            raise self.error(key, f"must be a whole number, 1 or more, not {value!r}.")
        return int(value)

    def multiple(self, key: str, of: str) -> int:
        """How many times one duration holds another. RAPID would round this down in silence."""
        ratio, rest = divmod(self.count(key), self.count(of))
        if rest:
            raise self.error(key, f"must be a multiple of {of}, which is {self.count(of)}.")
        return ratio

    def path(self, key: str) -> str:
        if not (value := self.get(key)) or not isinstance(value, str):
            raise self.error(key, "is needed. Give a file's path between quotes.")
        return value
