import json
from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro.calibration.problem import Problem
from bmi_hydro.clock import format_duration
from bmi_hydro.coupling import Chain
from bmi_hydro.errors import ConfigError
from bmi_hydro.running import Run
from bmi_hydro.schema import config_schema
from bmi_hydro.terminal import print_table


def command(
    config: Annotated[Path | None, typer.Argument(metavar="CONFIG", help="A YAML config.", show_default=False)] = None,
    schema: Annotated[bool, typer.Option("--schema", help="Print the JSON Schema of configs instead.")] = False,
) -> None:
    """Check a config and all its data without running it, and show how it is wired."""
    if schema:
        print(json.dumps(config_schema(), indent=1))
        return
    if config is None:
        raise ConfigError("Name the config to check: bmi-hydro check CONFIG.yaml")
    with Chain(config) as chain:
        Run(chain)
        if chain.config.calibration:
            Problem(chain)
    components, links = [], []
    for name, node in chain.nodes.items():
        model = node.model
        places = ", ".join(f"{grid}: {places.size}" for grid, places in model.grids.items())
        components.append((name, model.declaration.name, format_duration(model.clock.step), places))
        for variable, sources in node.links.items():
            labels = (f"{k.spec.source or k.spec.value}{' (lagged)' if k.spec.lag else ''}" for k in sources)
            links.append((f"{name}.{variable}", " + ".join(labels)))
    print_table("Components", ("name", "model", "step", "places"), components)
    print_table("Links", ("input", "from"), links)
    print(f"\n{config} is ready to run {chain.span}.")
