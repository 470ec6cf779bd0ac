"""Classes for the entry point group `pymt.plugins`, with metadata written from the declarations."""

import json
import math
import tempfile
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bmi_hydro.bmi import ComponentBmi
from bmi_hydro.bmi.lazy import component_attributes, summary_of
from bmi_hydro.combining import model_named
from bmi_hydro.errors import HydroError
from bmi_hydro.version import __version__

if TYPE_CHECKING:
    from bmi_hydro.model import Declaration

__all__ = ["PymtBmi", "write_metadata"]

CONFIG = "config.yaml"
RUN_KEYS = {
    "forcing": "The forcing file. The default is a generated example; with '', inputs come by set_value",
    "start_time": "The first step, like 2001-01-01; by default the forcing's",
    "end_time": "The last step; by default the forcing's",
    "time_step": "Like 1h; by default the forcing's",
}


def _entry(description: str, default: Any = None, unit: str = "", span: tuple[float, float] | None = None) -> Any:
    """Metadata has no null, so what has no default is an empty string."""
    if isinstance(default, bool) or not isinstance(default, (int, float)):
        text = "" if default is None else str(default)
        return {"description": description + (f" ({unit})" if unit else ""), "value": {"type": "str", "default": text}}
    value: dict[str, Any] = {"type": type(default).__name__, "default": default, "units": unit or "1"}
    return {"description": description, "value": value | ({"range": {"min": span[0], "max": span[1]}} if span else {})}


def _parameters(declared: "Declaration", forcing: str) -> dict[str, Any]:
    entries = {key: _entry(text, forcing if key == "forcing" else None) for key, text in RUN_KEYS.items()}
    entries |= {s.name: _entry(s.description, s.default, s.unit) for s in declared.settings}
    for p in declared.parameters:
        entries[p.name] = _entry(p.description, None if p.default is None else float(p.default), p.unit, p.range)
    return entries


def _template(declared: "Declaration", entries: dict[str, Any], example: dict[str, Any]) -> str:
    """Only what differs from its default is written, so that a table's columns still count.

    The example's settings, such as its latitude, go with the example's forcing alone.
    """

    def line(key: str, name: str) -> str:
        # Numbers are quoted, since numpy's are no JSON; the config reads them back.
        given = f"{key}: {{{{ ({name} if {name} is sequence else {name} | string) | tojson }}}}\n"
        default = "" if name == "forcing" else entries[name]["value"]["default"]
        text = f"{{% if {name} != {default!r} %}}{given}"
        if name in example and name != "forcing":
            text += f"{{% elif forcing == {example['forcing']!r} %}}{key}: {json.dumps(example[name])}\n"
        return text + "{% endif %}"

    def section(title: str, keys: dict[str, str]) -> str:
        return f"{title}: {{\n" + "".join(line(f"  {k}", v).replace("\n", ",\n") for k, v in keys.items()) + "  }\n"

    keys = {"forcing": "forcing", "step": "time_step"} | {s.name: s.name for s in declared.settings}
    return (
        f"version: 1\nmodel: {declared.name}\n"
        + "".join(line(key, name) for key, name in keys.items())
        + section("time", {"start": "start_time", "end": "end_time"})
        + section("parameters", {p.name: p.name for p in declared.parameters})
    )


def write_metadata(name: str, folder: Path) -> None:
    """Write the folder that pymt and `model-metadata` read, for any installed component."""
    from bmi_hydro.examples import generated_example
    from bmi_hydro.io import format_yaml, write_text

    sections: dict[str, Any] = {
        "api": {"name": name, "language": "python", "package": __name__, "class": name},
        "info": {"summary": summary_of(name), "version": __version__},
        "parameters": {},
        "run": {"config_file": {"path": CONFIG}},
    }
    try:
        declared = model_named(name).declaration
    except HydroError:
        # pymt reads all metadata at import. This model reports its fault when it is initialised.
        files = {CONFIG: f"model: {name}\n"}
    else:
        example, files = generated_example(name)
        sections["info"]["cite_as"] = declared.citation
        sections["parameters"] = _parameters(declared, example["forcing"])
        files[CONFIG] = _template(declared, sections["parameters"], example)
    for file, text in (files | {f"{key}.yaml": format_yaml(content) for key, content in sections.items()}).items():
        write_text(folder / file, text)


@cache
def _metadata_folder(name: str) -> tempfile.TemporaryDirectory[str]:
    """Written anew by each process, so it is never stale, and removed when that ends."""
    folder = tempfile.TemporaryDirectory(prefix="bmi-hydro-pymt-")
    write_metadata(name, Path(folder.name))
    return folder


class _Metadata:
    def __get__(self, instance: object, owner: type["PymtBmi"]) -> str:
        return _metadata_folder(owner.model).name


class PymtBmi(ComponentBmi):
    """A component with pymt's conventions."""

    METADATA = _Metadata()

    def initialize(self, config_file: Any = None) -> None:
        super().initialize(config_file or (CONFIG if Path(CONFIG).is_file() else None))

    def get_grid_type(self, grid: int) -> str:
        """pymt cannot build an unstructured grid that has no faces."""
        return super().get_grid_type(grid).replace("unstructured", "points")

    def update_until(self, time: float) -> None:
        """Stop at the last whole step. pymt asks for any time, and interpolates the rest."""
        step = self.get_time_step()
        super().update_until(math.floor(time / step + 1e-9) * step if math.isfinite(time) else time)


@cache
def _class_of(name: str) -> type[PymtBmi]:
    return type(name, (PymtBmi,), {"model": name, "__module__": __name__, "__doc__": summary_of(name)})


__getattr__ = component_attributes(globals(), _class_of)
