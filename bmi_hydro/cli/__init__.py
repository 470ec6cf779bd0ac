"""The `bmi-hydro` command. Each command's code is imported only when it is used."""

import sys
import warnings
from typing import Annotated, Any

import typer
import typer.core
import typer.main

from bmi_hydro.errors import HydroError, HydroWarning
from bmi_hydro.registry import registry
from bmi_hydro.version import __version__

REFUSED = 2


def _as_command(name: str, function: Any, summary: str) -> Any:
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    single.command(name, short_help=summary)(function)
    return typer.main.get_command(single)


class PluginCommands(typer.core.TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(registry().catalogue("command").entries)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        commands = registry().catalogue("command")
        return _as_command(cmd_name, commands.load(cmd_name), commands.entry(cmd_name).summary)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, entry.summary) for name, entry in registry().catalogue("command").entries.items()]
            )


app = typer.Typer(cls=PluginCommands, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and stop.")] = False,
) -> None:
    """Hydrological models as BMI components: chain, calibrate and compare them. Start with `bmi-hydro demo`."""
    if version or context.invoked_subcommand is None:
        print(f"bmi-hydro {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 if all is well, 2 if the input is refused, and 130 after Ctrl-C."""
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, HydroWarning):
            print(f"Warning: {message}", file=sys.stderr)
        else:
            show_other(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show
        try:
            app(arguments, prog_name="bmi-hydro")
        except (HydroError, OSError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(REFUSED)
        except MemoryError:
            print(
                "Error: out of memory. Use fewer cells, members or outputs, or write to a NetCDF file.", file=sys.stderr
            )
            sys.exit(REFUSED)
