"""YAML as users mean it, with the line of every key. Nothing in it is executed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from bmi_hydro.errors import ConfigError, HydroError, Key

from .files import read_text

MAX_BYTES = 2**20
MAX_DEPTH = 32
MAX_VALUES = 200_000
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_DECIMAL = re.compile(r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+)")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_WINDOWS_PATH = re.compile(r'"((?:[A-Za-z]:|[\w.-]+)(?:\\[\w .-]+)+\.\w{2,8})"')


def _plain(text: str) -> Any:
    """YAML 1.2's reading, except that 007 stays text: `no` is a name, and 1e-3 is a number."""
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else _WORDS.get(text.lower(), text)


@dataclass
class Document:
    """The content of a config, and where each part of it stands."""

    content: Any
    path: Path | None = None
    lines: dict[tuple[str, ...], int] = field(default_factory=dict)
    renamed: dict[tuple[str, ...], tuple[str, ...]] = field(default_factory=dict)
    """Where `content` was rearranged after reading: the start of a key in it, and in the file."""
    base: Path | None = None
    """The folder that relative paths start from; by default that of the file, or else the working folder."""
    text: str | None = None
    """The file as it was read."""

    @property
    def folder(self) -> Path:
        return self.base or (self.path.absolute().parent if self.path else Path.cwd())

    def place(self, key: Key) -> str:
        words = tuple(map(str, key))
        for now, then in self.renamed.items():
            if words[: len(now)] == now:
                words = (*then, *words[len(now) :])
                break
        line = next((self.lines[words[:n]] for n in range(len(words), 0, -1) if words[:n] in self.lines), None)
        parts = [str(self.path) if self.path else "", f"line {line}" if line else "", ".".join(words)]
        return ", ".join(part for part in parts if part)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Start the message of an error raised inside with its file, line and key."""
        try:
            yield
        except HydroError as error:
            if error.key:
                place = self.place(error.key)
                error.message, error.key = f"{place}: {error.message}" if place else error.message, ()
            raise


class _Builder:
    """Builds values from the parser's events, so that limits hold before anything grows."""

    def __init__(self, text: str, path: Path | None) -> None:
        self.events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.document = Document(None, path)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def refuse(self, event: Any, problem: str) -> ConfigError:
        return ConfigError(f"{self.document.path or 'config'}, line {event.start_mark.line + 1}: {problem}")

    def build(self) -> Document:
        started = False
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, ())
                if started and value is not None:
                    raise self.refuse(event, "a second YAML document starts here. Remove the `---` above it.")
                self.document.content, started = self.document.content if started else value, True
        return self.document

    def value(self, event: Any, key: tuple[str, ...]) -> Any:
        before = self.count
        self.count += self.anchors.get(event.anchor or "", (None, 1))[1] if isinstance(event, yaml.AliasEvent) else 1
        if len(key) > MAX_DEPTH or self.count > MAX_VALUES:
            limits = f"{MAX_DEPTH} levels and {MAX_VALUES:,} values, aliases expanded"
            raise self.refuse(event, f"a config is limited to {limits}. Put large data in a table.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(event, f"*{event.anchor} refers to no finished anchor. Quote it if it is text.")
            return self.anchors[event.anchor or ""][0]
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self.refuse(event, f"the tag {event.tag} is not allowed. Write a plain value.")
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else _plain(event.value)
        else:
            value = self.mapping(key) if isinstance(event, yaml.MappingStartEvent) else self.sequence(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def sequence(self, key: tuple[str, ...]) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.document.lines[*key, str(len(items))] = event.start_mark.line + 1 if event.start_mark else 0
            items.append(self.value(event, (*key, str(len(items)))))
        return items

    def mapping(self, key: tuple[str, ...]) -> dict[str, Any]:
        items: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refuse(event, "a key must be a plain name.")
            name = event.value
            if name in items:
                first = self.document.lines[*key, name]
                raise self.refuse(event, f"the key '{name}' is already on line {first}. Keep one of them.")
            self.document.lines[*key, name] = event.start_mark.line + 1 if event.start_mark else 0
            items[name] = self.value(next(self.events), (*key, name))
        bases = items.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self.refuse(event, "`<<` merges mappings only.")
            items = {**base, **items}
        return items


def parse_yaml(text: str, path: Path | None = None) -> Document:
    # In "data\new.csv" the backslash is a separator, not the start of an escape.
    text = _WINDOWS_PATH.sub(r"'\1'", text)
    text = re.sub(r"(?<=:)\xa0", " ", text)  # as copied from a web page
    try:
        return _Builder(text, path).build()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = "".join(text.split("\n")[mark.line : mark.line + 1]) if mark else ""
        cure = "Check the indentation, colons and quotes."
        if re.match(r" *[\t\xa0]", line):
            cure = "Indent with plain spaces, not tabs."
        elif "nesting" in str(error):
            cure = f"A config is limited to {MAX_DEPTH} levels."
        place = f"{path or 'config'}, line {mark.line + 1}" if mark else f"{path or 'config'}"
        raise ConfigError(f"{place}: this is not valid YAML ({getattr(error, 'problem', error)}). {cure}") from None


def read_yaml(path: Path) -> Document:
    text = read_text(path, MAX_BYTES)
    return replace(parse_yaml(text, path), text=text)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> Any:
        style = None if _plain(text) == text else "'"
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_multi_representer(Path, lambda dumper, path: dumper.represent_data(path.as_posix()))


def format_yaml(content: Any) -> str:
    """YAML that `parse_yaml` reads back unchanged."""
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100)
