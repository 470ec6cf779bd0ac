"""Finds plugins and what they offer. A plugin that fails harms no other."""

import warnings
from collections import defaultdict
from collections.abc import Collection
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

import pluggy

from . import builtin, hookspecs
from .errors import ConfigError, HydroWarning, PluginError, listing, suggest, warn
from .hookspecs import Entry

GROUP = "bmi_hydro"


def import_target(target: str) -> Any:
    module, _, name = target.partition(":")
    return getattr(import_module(module), name)


def import_named(target: str) -> Any:
    """What a user's config names as package.module:Class."""
    try:
        return import_target(target)
    except Exception as error:
        raise ConfigError(f"{target} cannot be imported ({error!r}). Install its package, or correct it.") from error


def _letters(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).lower()))


def suggest_name(name: str, choices: Collection[str]) -> str:
    """People leave out a family's prefix or a variant's suffix, and write HBV for marrmot_hbv."""
    typed = _letters(name)
    whole = [known for known in choices if _letters(known) == typed]
    in_part = [known for known in choices if typed in map(_letters, (*known.partition("_"), *known.split("_")))]
    in_family = [known for known in in_part if _letters(known.partition("_")[2]) == typed]
    if typed and (meant := [*whole, *in_family] if whole else in_part):
        return (
            f"Did you mean {' or '.join(map(repr, meant))}?" if len(meant) <= 4 else f"Choose from: {listing(meant)}."
        )
    return suggest(name, choices)


class Catalogue:
    """The entries of one hook, by name."""

    def __init__(self, noun: str, claims: dict[str, list[tuple[str, Entry]]], failures: dict[str, str]) -> None:
        firm = {name: [owner for owner in owners if not owner[1].gives_way] for name, owners in claims.items()}
        self.notes = {
            name: f"The {noun} '{name}' comes from the plugin {firm[name][0][0]}. That of {plugin} is {entry.target}."
            for name, owners in claims.items()
            for plugin, entry in owners
            if entry.gives_way and firm[name]
        }
        """For each name that one plugin has left to another."""
        self._untold = dict(self.notes)
        claims = {name: firm[name] or owners for name, owners in claims.items()}
        self._noun, self._claims, self._failures = noun, claims, failures
        self.entries = {name: owners[0][1] for name, owners in sorted(claims.items()) if len(owners) == 1}
        self.clashes = {
            name: f"The {noun} '{name}' is claimed by the plugins {' and '.join(p for p, _ in owners)}. "
            "Uninstall one of them, or rename its entry."
            for name, owners in claims.items()
            if len(owners) > 1
        }

    def plugin_of(self, name: str) -> str:
        return self._claims[name][0][0]

    def entry(self, name: str) -> Entry:
        if name in self.clashes:
            raise PluginError(self.clashes[name])
        if name not in self.entries:
            broken = "".join(f" {problem}" for problem in self._failures.values())
            raise ConfigError(f"There is no {self._noun} '{name}'. {suggest_name(name, self.entries)}{broken}")
        return self.entries[name]

    def load(self, name: str) -> Any:
        target = self.entry(name).target
        if note := self._untold.pop(name, None):
            warn(note)
        try:
            return import_target(target)
        except Exception as error:
            raise PluginError(
                f"The plugin {self.plugin_of(name)} could not load its {self._noun} '{name}': "
                f"{type(error).__name__}: {error}"
            ) from error


class Registry:
    def __init__(self) -> None:
        self.manager = pluggy.PluginManager(GROUP)
        self.manager.add_hookspecs(hookspecs)
        self.manager.register(builtin, "bmi-hydro")
        self.failures: dict[str, str] = {}
        self._catalogues: dict[str, Catalogue] = {}
        for point in entry_points(group=GROUP):
            name = f"{point.name} ({point.dist.name})" if point.dist else point.name
            try:
                self.manager.register(point.load(), name)
            except (Exception, SystemExit) as error:
                self._fail(name, error)

    def register(self, plugin: object, name: str) -> None:
        """Add a plugin that is not installed, such as a class in a notebook."""
        self.manager.register(plugin, name)
        self._catalogues.clear()

    def unregister(self, name: str) -> None:
        self.manager.unregister(name=name)
        self._catalogues.clear()

    def _fail(self, plugin: str, error: BaseException) -> None:
        self.failures[plugin] = f"The plugin {plugin} is broken and was skipped: {type(error).__name__}: {error}."
        warnings.warn(self.failures[plugin], HydroWarning, stacklevel=2)

    def catalogue(self, noun: str) -> Catalogue:
        """The entries of one kind: "component", "reader", "metric" or "command"."""
        if noun not in self._catalogues:
            claims = defaultdict(list)
            # One at a time, since pluggy's own call stops at the first plugin that raises.
            for hook in getattr(self.manager.hook, f"bmi_hydro_{noun}s").get_hookimpls():
                try:
                    named = [(entry.name, entry) for entry in hook.function()]
                except Exception as error:
                    self._fail(hook.plugin_name, error)
                    continue
                for name, entry in named:
                    claims[name].append((hook.plugin_name, entry))
            self._catalogues[noun] = Catalogue(noun, dict(claims), self.failures)
        return self._catalogues[noun]


@cache
def registry() -> Registry:
    return Registry()
