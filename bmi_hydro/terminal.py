"""What commands print: tables and progress bars. Users' text is never read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .errors import ConfigError

__all__ = ["print_table", "print_written", "progress_bar"]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], right: Iterable[int] = ()) -> None:
    """Aligned columns. Those numbered in `right` are aligned to the right."""
    lines, right = [list(header), *([str(cell) for cell in row] for row in rows)], set(right)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    bold, plain = ("\033[1m", "\033[0m") if sys.stdout.isatty() else ("", "")
    print(f"\n{bold}{title}{plain}")
    for line in lines if any(header) else lines[1:]:
        cells = (c.rjust(w) if i in right else c.ljust(w) for i, (c, w) in enumerate(zip(line, widths, strict=True)))
        print(f"  {'  '.join(cells)}".rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """A function to call with the share that is done, and perhaps a remark. It draws on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda share, remark="": None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[remark]}", markup=False),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None, remark="compiling on first use")
        yield lambda share, remark="": bar.update(task, total=1.0, completed=share, remark=remark)


@contextmanager
def showing(progress: Callable[..., None] | bool | None, label: str) -> Iterator[Callable[..., None] | None]:
    """What a function's argument `progress` asks for."""
    if progress is True:
        with progress_bar(label) as bar:
            yield bar
    elif callable(progress) or not progress:
        yield progress or None
    else:
        raise ConfigError(f"`progress` takes True, or a function to call with the share done, not {progress!r}.")


def print_written(paths: Iterable[Path]) -> None:
    print()
    for path in paths:
        print(f"Wrote {path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path}")
