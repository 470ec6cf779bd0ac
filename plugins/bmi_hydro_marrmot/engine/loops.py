"""Iteration in a graph. Each lane stops on its own, so its result never depends on its neighbours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

from .expressions import FALSE, TRUE, Expression, Value, as_expression, invariants, node, symbol

Pass = tuple[Expression, Sequence[Value]]
"""Whether to go on, and the new values."""
_serial = count()


@dataclass(frozen=True, eq=False)
class Loop:
    variables: list[Expression]
    updated: list[Expression]
    again: Expression


def repeat(body: Callable[..., Pass], start: Sequence[Value], needed: Expression = TRUE) -> list[Expression]:
    """The last values of `again, values = body(*values)`, run where `needed` and then for as long as `again`."""
    variables = [symbol(f"loop {next(_serial)}") for _ in start]
    again, values = body(*variables)
    loop = Loop(variables, [as_expression(value) for value in values], again)
    # As arguments, the parts that no pass changes are computed once, before the loop.
    fixed = invariants([again, *loop.updated], frozenset(variable.detail for variable in variables))
    whole = node("loop", (needed, *map(as_expression, start), *fixed), loop)
    return [node("result", (whole,), index) for index in range(len(start))]


def only_where(
    needed: Expression, function: Callable[[Expression], Expression], x: Expression, other: Value
) -> Expression:
    """`where(needed, function(x), other)`, without the work if no lane needs it."""
    return repeat(lambda _, x: (FALSE, [function(x), x]), [other, x], needed)[0]
