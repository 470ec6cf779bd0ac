import sys
from typing import Annotated

import typer

from bmi_hydro.errors import ConfigError, suggest
from bmi_hydro.registry import registry
from bmi_hydro.terminal import print_table


def command(
    kind: Annotated[
        str, typer.Argument(help="Only this kind of component; or readers, or metrics.", show_default=False)
    ] = "",
) -> None:
    """List the installed components by kind. Those of a kind swap by changing `model:`."""
    noun = kind.removesuffix("s") if kind in ("readers", "metrics") else "component"
    catalogue = registry().catalogue(noun)
    kinds = sorted({entry.kind for entry in catalogue.entries.values()})
    if kind and noun == "component" and kind not in kinds:
        raise ConfigError(f"There is no kind '{kind}'. {suggest(kind, [*kinds, 'readers', 'metrics'])}")
    for shown in [kind] if kind in kinds else kinds:
        rows = [(name, entry.summary) for name, entry in catalogue.entries.items() if entry.kind == shown]
        print_table(shown or f"{noun}s", ("", ""), rows)
    for clash in catalogue.clashes.values():
        print(f"Error: {clash}", file=sys.stderr)
