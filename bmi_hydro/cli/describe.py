import shlex
from typing import Annotated

import typer

from bmi_hydro.bmi import class_path
from bmi_hydro.combining import model_named
from bmi_hydro.model.tables import declaration_tables
from bmi_hydro.terminal import print_table


def command(name: Annotated[str, typer.Argument(help="A name from `bmi-hydro list`.", show_default=False)]) -> None:
    """Show a component's inputs, outputs, states, parameters and settings."""
    declared = model_named(name).declaration
    steps = declared.steps
    print(f"{name}: {declared.title}\n{declared.citation}")
    print(f"Steps: {steps.shortest} to {steps.longest or 'any length'}. BMI class: {class_path(name)}")
    for table in declaration_tables(declared):
        print_table(*table)
    print(f"\n`bmi-hydro example {shlex.quote(name)}` writes a config that runs it.")
