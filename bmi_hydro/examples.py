"""Working configs to start from: the shipped chains, and a generated one for any component."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from .bmi import class_path
from .combining import is_combination, model_named
from .errors import ConfigError
from .io import format_yaml, replacing
from .registry import registry, suggest_name

EXAMPLE_STEPS = 730
_PACKAGED = Path(__file__).parent / "configs"
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[1] / "configs"
"""In a wheel the configs lie inside the package; in a checkout, beside it."""


def shipped() -> dict[str, str]:
    """The shipped configs by name, each with its first comment. A component's name stands for its own example."""
    components = registry().catalogue("component").entries
    paths = [path for path in sorted(FOLDER.glob("*.yaml")) if path.stem not in components]
    return {path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def _shipped_files(name: str) -> dict[str, bytes]:
    """The config, the data that it names, and their credits and licences."""
    text = (FOLDER / f"{name}.yaml").read_text("utf-8")
    files = {f"{name}.yaml": text.encode()}
    for stem in set(re.findall(r"data/([a-z0-9]+)", text)):
        found = [file for top in FOLDER.glob(f"data/{stem}*") for file in (top, *top.rglob("*")) if file.is_file()]
        files |= {file.relative_to(FOLDER).as_posix(): file.read_bytes() for file in found}
    return files


def generated_example(name: str) -> tuple[dict[str, Any], dict[str, str]]:
    """A component's config, and the text of the files that it names."""
    from .generated import example_forcing, example_settings
    from .model import Table

    declared = model_named(name).declaration
    forcing = example_forcing(declared, EXAMPLE_STEPS)
    header = ",".join(["time", *map(str, forcing)])
    units = ",".join(["#", *(values.attrs["units"] for values in forcing.values())])
    rows = forcing.to_dataframe().to_csv(header=False, float_format="%.6g", lineterminator="\n")
    config = {"version": 1, "model": name, "forcing": f"{name}_forcing.csv", **example_settings(declared)}
    files = {f"{name}_forcing.csv": f"# Generated, not observed.\n{header}\n{units}\n{rows}"}
    for setting in declared.settings:
        if setting.type is Table and setting.example is not None:
            config[setting.name] = file = f"{name}_{setting.name}.csv"
            files[file] = pd.DataFrame(setting.example).to_csv(index=False, lineterminator="\n")
    return config, files


def _generated_files(name: str) -> dict[str, bytes]:
    declared = model_named(name).declaration
    config, files = generated_example(name)
    if {"precipitation", "runoff"} <= declared.exchanged.keys() and declared.steps.usual == "1d":
        config["warm_up"] = "365d"
    heading = f"# {declared.title}, on generated forcing.\n# For `bmi-hydro run`, or for BMI: {class_path(name)}\n"
    usual = {p.name: p.default for p in declared.parameters if p.default is not None and p.range and p.calibrate}
    hints = "".join(f"#   {key}: {value:g}\n" for key, value in usual.items())
    text = heading + format_yaml(config) + (f"# parameters:\n{hints}" if hints else "")
    return {f"{name}.yaml": text.encode(), **{key: content.encode() for key, content in files.items()}}


def write_example(name: str, folder: Path) -> list[Path]:
    """Write a config and its data into `folder`, the config first. An edited file is never replaced."""
    catalogue = registry().catalogue("component")
    if name not in (known := [*shipped(), *catalogue.entries, *catalogue.clashes]) and not is_combination(name):
        raise ConfigError(f"There is no example '{name}'. {suggest_name(name, known)}")
    files = {folder / key: v for key, v in (_shipped_files if name in shipped() else _generated_files)(name).items()}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise ConfigError(f"{path} exists and differs from the example. Move it, or name another folder.")
    for path, content in files.items():
        with replacing(path) as partial:
            partial.write_bytes(content)
    return list(files)
