"""Reads a config. One that describes a single component becomes a chain of one."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bmi_hydro.errors import ConfigError
from bmi_hydro.io import Document, read_yaml

from .config import ChainConfig, ComponentSpec

Config = str | os.PathLike[str] | Mapping[str, Any] | Document


def load_config(config: Config, model: Any = None) -> Document:
    """`model` is the component that a file without `components` describes, unless it names its own."""
    if not isinstance(config, Document):
        config = Document(dict(config)) if isinstance(config, Mapping) else read_yaml(Path(config))
    content = {} if config.content is None and model else config.content
    if not isinstance(content, dict):
        raise ConfigError(f"{config.path} holds no keys and values. `bmi-hydro example` writes a config to start from.")
    if "components" in content or not (model or "model" in content):
        return config
    shared = ChainConfig.model_fields.keys() - ComponentSpec.model_fields.keys()
    component = {"model": model} | {key: value for key, value in content.items() if key not in shared}
    named = component["model"]
    name = re.split(r"[.:/]", named)[-1] if isinstance(named, str) else getattr(named, "__name__", "model")
    chain = {key: value for key, value in content.items() if key in shared}
    if (forcing := component.pop("forcing", None)) is not None:
        chain["data"] = {**(chain.get("data") or {}), "forcing": forcing}
    renamed: dict[tuple[str, ...], tuple[str, ...]] = {("components", name): ()}
    renamed |= {("data", "forcing"): ("forcing",)} if forcing is not None else {}
    return replace(config, content={**chain, "components": {name: component}}, renamed=renamed)
