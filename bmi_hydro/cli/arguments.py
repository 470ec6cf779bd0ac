"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

INTERRUPTED = 130
"""The exit code after Ctrl-C."""

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML config.", show_default=False)]
Threads = Annotated[int | None, typer.Option(help="Threads to use; by default one per core.", show_default=False)]
Runs = Annotated[int | None, typer.Option(help="The most model runs to spend.", show_default=False)]
Seed = Annotated[int | None, typer.Option(help="The seed of the random numbers.", show_default=False)]
