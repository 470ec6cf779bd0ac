import json
from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro.calibration.problem import Problem
from bmi_hydro.clock import format_duration
from bmi_hydro.coupling import Chain
from bmi_hydro.coupling.wiring import Wire
from bmi_hydro.errors import ConfigError, warn
from bmi_hydro.evaluation.chain_scores import compared_run
from bmi_hydro.evaluation.doubts import may_be_unsettled, settling_doubts, water_balance_doubts
from bmi_hydro.running import Run
from bmi_hydro.schema import config_schema
from bmi_hydro.terminal import print_table

TRIAL_VALUES = 20_000_000
"""The most places times steps for which trial runs are quick enough."""


def _term(wire: Wire) -> str:
    return f"{'-' if wire.subtracts else '+'} {wire.source or wire.spec.value}{' (lagged)' * wire.spec.lag}"


def _unsettled(chain: Chain) -> list[str]:
    plan, seconds = chain.plan, (chain.span.stop or 0) - chain.span.start
    size = sum(node.model.lanes * seconds // node.model.clock.step for node in chain.nodes.values())
    if chain.has_foreign or size > TRIAL_VALUES or not may_be_unsettled(plan):
        return []
    chain.spin_up()
    return list(settling_doubts(plan, {}, compared_run(chain), plan.periods))


def _warn_of_doubts(chain: Chain) -> None:
    plan = chain.plan
    doubts = Problem(plan).unused() if plan.config.calibration else []
    for doubt in (*plan.ledger.doubts, *doubts, *water_balance_doubts(plan), *_unsettled(chain)):
        warn(doubt)


def command(
    config: Annotated[Path | None, typer.Argument(metavar="CONFIG", help="A YAML config.", show_default=False)] = None,
    schema: Annotated[bool, typer.Option("--schema", help="Print the JSON Schema of configs instead.")] = False,
) -> None:
    """Check a config, its data and its warm-up, and show how it is wired. It writes nothing."""
    if schema:
        print(json.dumps(config_schema(), indent=1))
        return
    if config is None:
        raise ConfigError("Name the config to check: bmi-hydro check CONFIG.yaml")
    with Chain(config) as chain:
        Run(chain)
        _warn_of_doubts(chain)
    components, links = [], []
    for name, node in chain.nodes.items():
        model = node.model
        places = ", ".join(f"{grid}: {places.size}" for grid, places in model.grids.items())
        components.append((name, model.declaration.name, format_duration(model.clock.step), places))
        for variable, sources in node.links.items():
            labels = (_term(link.wire) for link in sources)
            links.append((f"{name}.{variable}", " ".join(labels).removeprefix("+ ")))
    print_table("Components", ("name", "model", "step", "places"), components)
    print_table("Links", ("input", "from"), links)
    print(f"\n{config} is ready to run {chain.span}.")
