"""Names that almost match, and would otherwise leave a default in place without a word."""

from collections.abc import Collection, Iterator
from difflib import SequenceMatcher

from bmi_hydro.errors import listing
from bmi_hydro.io import Table
from bmi_hydro.io.headers import plain_name, split_header

MOST_CLASSES = 300


def _squeezed(name: str) -> str:
    return plain_name(name).replace("_", "")


def nearly_equal(a: str, b: str) -> bool:
    """Apart from case, accents and spacing, or by a slip in a word of some length. Numbers have to agree."""
    a, b = _squeezed(a), _squeezed(b)
    if a == b or [c for c in a if c.isdigit()] != [c for c in b if c.isdigit()]:
        return a == b != ""
    swapped = len(a) >= 4 and sorted(a) == sorted(b) and sum(x != y for x, y in zip(a, b, strict=True)) == 2
    return swapped or (min(len(a), len(b)) >= 4 and SequenceMatcher(None, a, b).ratio() >= 0.88)


def classes_left_out(name: str, column: str, classes: Collection[str], named: Collection[str]) -> tuple[str, ...]:
    left = [label for label in classes if label not in named] if len(classes) <= MOST_CLASSES else []
    pairs = [(label, meant) for label in left for meant in named if nearly_equal(label, meant)]
    if not pairs:
        return ()
    return (
        f"{name} is given for the {column} {listing(repr(meant) for _, meant in pairs)}, but the places with "
        f"{listing(repr(label) for label, _ in pairs)} keep their default. Spell them alike, or list each.",
    )


def columns_left_out(table: Table, wanted: Collection[str], declared: Collection[str]) -> Iterator[str]:
    """`wanted` are the parameters that have no value yet, and `declared` all that the model has."""
    known = {name.lower() for name in declared}
    for column in table.columns:
        bare = split_header(column)[0]
        if bare not in known and plain_name(column) not in known:
            for name in (name for name in wanted if nearly_equal(bare, name) or nearly_equal(column, name)):
                yield (
                    f"{table.source}: the column '{column}' is not used, and {name} keeps its default. "
                    f"Did you mean {name}? Rename the column."
                )
