"""From a study's config to its tasks, each a calibration with a hash of all that it depends on."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import lru_cache
from hashlib import sha256
from itertools import product
from pathlib import Path
from typing import Any

from bmi_hydro.calibration.spec import CalibrationSpec, SearchSpec
from bmi_hydro.combining import model_named
from bmi_hydro.coupling import load_config
from bmi_hydro.coupling.config import ComponentSpec, shorthand
from bmi_hydro.coupling.foreign import model_class
from bmi_hydro.errors import ConfigError, HydroError, located
from bmi_hydro.evaluation import Period
from bmi_hydro.evaluation.metrics import metric_named
from bmi_hydro.io import Document, resolve_path
from bmi_hydro.io.companions import files_behind
from bmi_hydro.io.files import file_hash
from bmi_hydro.keywords import NAME
from bmi_hydro.model import Files
from bmi_hydro.registry import registry
from bmi_hydro.version import __version__

from .catchments import Attributes, fill_in, read_catchments
from .periods import shared_periods
from .spec import StudySpec


@dataclass(frozen=True)
class Task:
    catchment: str
    model: str
    objective: str
    fold: int
    """The number, from 1, of the period that is fitted."""
    key: str
    config: dict[str, Any]
    folder: Path
    periods: list[Any] | None
    problem: str | None = None
    """Why it cannot even start."""


@dataclass(frozen=True)
class Candidate:
    """A model or a chain of the study."""

    content: dict[str, Any]
    folder: Path
    settings: tuple[str, ...] = ()
    flow: str = ""
    """For a single model, its output of flow."""


def _named_files(value: Any, folder: Path) -> Iterator[Path]:
    if isinstance(value, (Mapping, list)):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _named_files(item, folder)
    elif isinstance(value, str) and value.strip(". "):
        with suppress(OSError, ValueError, RuntimeError):  # a text that can be no path
            yield from files_behind(resolve_path(value, folder))


def _as_text(value: Any) -> str:
    """For the hash of a task: what JSON cannot write."""
    if isinstance(value, type):
        return f"{value.__module__}:{value.__qualname__}"
    if hasattr(value, "tolist") or hasattr(value, "isoformat"):
        return repr(value.tolist() if hasattr(value, "tolist") else value)
    raise ConfigError(
        f"A study reads its data from files, but got a {type(value).__name__}. Save it, and give the path."
    )


class Tasks:
    def __init__(self, document: Document) -> None:
        self.files = Files(document.folder)
        self._periods: dict[str, list[list[str]] | None] = {}
        self._hash = lru_cache(maxsize=256)(file_hash)
        with document.blamed():
            self.spec = spec = StudySpec.checked(document.content)
            with located("catchments"):
                self.catchments = read_catchments(spec.catchments, self.files)
            with located("prepare"):
                declared = {name: model_named(name).declaration for name in spec.prepare}
                self.prepared = {name: tuple(s.name for s in one.settings) for name, one in declared.items()}
                # All models are to get the same forcing, so what prepares it is not calibrated.
                self._fixed = {
                    name: {p.name: p.default for p in one.parameters if p.calibrate and p.range}
                    for name, one in declared.items()
                }
            self.candidates: dict[str, Candidate] = {}
            for index, entry in enumerate(spec.models):
                with located("models", index):
                    self._add(shorthand("model")(entry))
            self.objectives = spec.objectives if isinstance(spec.objectives, dict) else {n: n for n in spec.objectives}
            self._check_the_rest()
        self.folds = range(1, 1 + (len(spec.periods or "12") if spec.both_ways else 1))

    def _check_the_rest(self) -> None:
        for objective in self.objectives.values():
            with located("objectives"):
                for term in CalibrationSpec.checked({"objective": objective}).objective or ():
                    metric_named(term.metric)
        for index, period in enumerate(self.spec.periods or ()):
            with located("periods", index):
                Period.parse(period, "360_day" if "-02-30" in str(period) else "standard")
        taken = {name for candidate in self.candidates.values() for name in candidate.settings}
        taken |= {name for settings in self.prepared.values() for name in settings}
        has_forcing = self.spec.forcing is not None or any("forcing" in one for one in self.catchments.values())
        if not has_forcing and any(candidate.flow for candidate in self.candidates.values()):
            raise ConfigError("Say where each catchment's data is, like `forcing: data/{id}.csv`.", key=("catchments",))
        for catchment, attributes in self.catchments.items():
            for name in attributes.keys() - taken:
                if meant := get_close_matches(name, taken - attributes.keys(), 1, 0.85):
                    message = f"No model has the setting '{name}'. Did you mean '{meant[0]}'?"
                    raise ConfigError(message, key=("catchments", catchment, name))
        for name in self.spec.settings.keys() - taken - {"step", "spin_up"}:
            raise ConfigError(f"No model of this study has the setting '{name}'.", key=("settings", name))

    def _add(self, entry: dict[str, Any]) -> None:
        model, name = entry.get("model"), entry.get("name")
        if isinstance(model, str) and "*" in model:
            if not (matches := [n for n in registry().catalogue("component").entries if fnmatchcase(n, model)]):
                raise ConfigError(f"No component matches '{model}'. See `bmi-hydro list`.")
            for match in matches:
                self._add({**entry, "model": match, "name": f"{match} {name}" if name else None})
            return
        if model is None and entry.keys() - {"name"} == {"config"}:
            document = load_config(self.files.path(entry["config"]))
            candidate, usual = Candidate(document.content, document.folder), Path(entry["config"]).stem
        elif model is None:
            raise ConfigError("Give `model: NAME`, or `config: FILE` for a chain.")
        else:
            declared = model_class(model, {}, self.files).declaration
            flows = [output.name for output in declared.all_outputs if output.name in ("runoff", "discharge")]
            if not flows:
                raise ConfigError(
                    f"{declared.name} gives no runoff or discharge to score. Put it in a chain: `config`."
                )
            for key in entry.keys() - {"name", "free", "ranges", "spin_up", "from", *ComponentSpec.model_fields}:
                declared.pick(declared.settings, key, "setting")
            content, usual = {key: value for key, value in entry.items() if key != "name"}, declared.name
            candidate = Candidate(content, self.files.folder, tuple(s.name for s in declared.settings), flows[0])
        if self.candidates.setdefault(str(name or usual), candidate) != candidate:
            raise ConfigError(f"Two models are called '{name or usual}'. Give each a `name`.")

    def _chain_around(self, candidate: Candidate, attributes: Attributes) -> dict[str, Any]:
        spec, offered = self.spec, {**self.spec.settings, **attributes}

        def shared(names: tuple[str, ...]) -> dict[str, Any]:
            return {key: value for key, value in offered.items() if key in names}

        ahead = {
            name: {"model": name, "parameters": self._fixed[name], **shared(settings)}
            for name, settings in self.prepared.items()
        }
        model = {**shared((*candidate.settings, "step", "spin_up")), "from": list(ahead)[::-1], **candidate.content}
        forcing = {**shorthand("path")(spec.forcing or {}), **shorthand("path")(attributes.get("forcing") or {})}
        return {
            "data": {"forcing": forcing},
            "calibration": {key: model.pop(key) for key in ("free", "ranges") if key in model},
            "spin_up": model.pop("spin_up", None),
            "components": {**ahead, NAME: model},
            "observations": {f"{NAME}.{candidate.flow}": f"forcing.{spec.observed}"},
        }

    def _config(self, attributes: Attributes, candidate: Candidate, objective: Any) -> dict[str, Any]:
        spec, content = self.spec, dict(candidate.content)
        if "problem" in attributes:
            raise attributes["problem"]
        content = self._chain_around(candidate, attributes) if candidate.flow else content
        own_search = {key: value for key, value in content.get("calibration", {}).items() if key in ("free", "ranges")}
        content["calibration"] = {
            **own_search,
            "objective": objective,
            **spec.model_dump(include=set(SearchSpec.model_fields)),
        }
        return fill_in({key: value for key, value in content.items() if key not in ("title", "output")}, attributes)

    def _shared_periods(self, catchment: str) -> list[list[str]] | None:
        if catchment not in self._periods:
            documents = []
            for candidate in self.candidates.values():
                with suppress(HydroError):
                    documents.append(
                        Document(self._config(self.catchments[catchment], candidate, None), base=candidate.folder)
                    )
            self._periods[catchment] = shared_periods(documents)
        return self._periods[catchment]

    def _task(self, catchment: str, objective: str, fold: int, model: str) -> Task:
        candidate, periods = self.candidates[model], self.spec.periods or self._shared_periods(catchment)
        try:
            config = self._config(self.catchments[catchment], candidate, self.objectives[objective])
            hashes = [self._hash(path) for path in _named_files(config, candidate.folder)]
            text = json.dumps([__version__, config, hashes, periods, fold], default=_as_text)
        except (HydroError, OSError) as error:
            return Task(catchment, model, objective, fold, "", {}, candidate.folder, periods, str(error))
        return Task(
            catchment, model, objective, fold, sha256(text.encode()).hexdigest()[:40], config, candidate.folder, periods
        )

    def inputs(self) -> Iterator[Path]:
        yield from self.files.used
        for attributes, candidate in product(self.catchments.values(), self.candidates.values()):
            with suppress(HydroError):
                yield from _named_files(self._config(attributes, candidate, None), candidate.folder)

    def __len__(self) -> int:
        return len(self.catchments) * len(self.objectives) * len(self.folds) * len(self.candidates)

    def __iter__(self) -> Iterator[Task]:
        """The models of one catchment, objective and fold follow each other."""
        for labels in product(self.catchments, self.objectives, self.folds, self.candidates):
            yield self._task(*labels)
