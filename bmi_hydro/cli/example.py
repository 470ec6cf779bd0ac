import shlex
from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro.examples import shipped, write_example
from bmi_hydro.terminal import print_table, print_written


def command(
    name: Annotated[str, typer.Argument(help="A shipped example, or any component.", show_default=False)] = "",
    folder: Annotated[Path, typer.Argument(help="Where to write it.")] = Path(),
) -> None:
    """Write a working config with its data. With no name, list the shipped ones."""
    if not name:
        print_table("Examples", ("", ""), shipped().items())
        print("\nAny name from `bmi-hydro list` works too.")
        return
    written = write_example(name, folder)
    print_written(written)
    verb = "compare" if b"\ncatchments:" in written[0].read_bytes() else "run"
    print(f"\nNext: bmi-hydro {verb} {shlex.quote(str(written[0]))}")
