"""The search for one root of a residual in mm: Newton's method in a bracket, written as a graph."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import inf
from operator import truediv
from typing import NamedTuple

from .calculus import derivatives
from .expressions import FALSE, ONE, Expression, Vector, apply, maximum, minimum, total, walk, where
from .loops import Pass, only_where, repeat

TOLERANCE = 1e-11
"""The residual that a search aims at, and the width at which a bracket is closed."""
TRUSTED_PASSES = 10
MOST_PASSES = 120
REACH = 1e30
SAME_BRANCH = 1e-5
"""Inner solutions further apart than this are different roots, with no solution between them."""


class Trial(NamedTuple):
    residual: Expression
    slope: Expression
    values: Vector
    """Whatever else is wanted at the root."""


def _tolerance(x: Expression) -> Expression:
    return TOLERANCE + 1e-15 * abs(x)


def is_settled(residual: Expression, x: Expression, passes: Expression) -> Expression:
    """At first a nearly empty store is solved to its own scale, lest the residual change its sign."""
    own_scale = minimum(_tolerance(x), 1e-4 * abs(x) + 1e-30)
    return abs(residual) <= where(passes < TRUSTED_PASSES, own_scale, _tolerance(x))


def share_before_gates(residuals: Vector, step: Mapping[Expression, Expression]) -> Expression:
    """The share of a step that ends in the middle of the first smoothed threshold that it would leap.

    A threshold is flat on both sides, so Newton's method would otherwise jump to and fro across it.
    """
    moving, share = {x.detail for x in step}, ONE
    for gate in (item for item in walk(residuals) if item.op == "logistic" and item.symbols & moving):
        z, change = gate.args[0], derivatives(gate.args, step)[0]
        matters = total(map(abs, derivatives(residuals, {gate: ONE}))) > TOLERANCE
        leaps = matters & (abs(z) > 2.5) & (z * (z + share * change) < 0)
        share = only_where(leaps, partial(truediv, -z), change, share)
    return share


def _between(low: Expression, high: Expression, start: Expression) -> Expression:
    """The middle; in logarithms of the distance from the start, while the root may still be right beside it."""
    near = maximum(minimum(abs(low - start), abs(high - start)), 0.1 * _tolerance(start))
    far = maximum(abs(low - start), abs(high - start))
    return where(far > 1e3 * near, start + where(high > start, 1, -1) * apply("sqrt", near * far), 0.5 * (low + high))


def _safeguard(
    newton: Expression,
    passes: Expression,
    _: Expression,
    *,
    bracket: Sequence[Expression],
    last: Sequence[Expression],
    start: Expression,
) -> Pass:
    """The next trial when Newton's is in doubt, the count of passes, and 1 if the bracket has closed."""
    (low, high), (x, residual) = bracket, last
    bracketed, late = high - low < inf, passes > TRUSTED_PASSES + 1
    # A step too small to move x would leave the bracket open.
    newton = where(newton == x, x + where(residual < 0, 0.5, -0.5) * _tolerance(x), newton)
    distrusted = late & (apply("floor", 0.5 * passes) == 0.5 * passes)
    halve = bracketed & (distrusted | ~((low < newton) & (newton < high)))
    closed = (high - low <= _tolerance(x)) & (halve | late)
    middle = repeat(lambda _, a, b: (FALSE, [_between(a, b, start), a, b]), [newton, low, high], halve)[0]
    # With no root in reach, one last trial at the start makes the step an explicit one.
    lost = ~bracketed & ~(abs(newton - start) < REACH)
    return FALSE, [where(lost, start, middle), where(lost, MOST_PASSES, passes), where(closed, 1, 0)]


def search(
    evaluate: Callable[[Expression, Vector], Trial], start: Expression, values: Vector, inner: Sequence[int] = ()
) -> Vector:
    """The root, then the trial's values there. `evaluate` gets x and the values of the trial before.

    `inner` indexes the values that are stores that `evaluate` solves for.
    The search sets out against the residual's sign, so it meets the nearest root on that side.
    A power with a small exponent can put the root between two neighbouring floats. So once the bracket has
    closed, the values are interpolated between its ends, to where the residual is zero.
    """
    n = len(values) + 2

    def improve(passes: Expression, flattest: Expression, x: Expression, *ends: Expression) -> Pass:
        """`below` and `above` hold x, the residual and the values at the two ends; `last` those of the last trial."""
        below, above, last = ends[:n], ends[n : 2 * n], ends[2 * n :]
        residual, slope, found = evaluate(x, list(last[2:]))
        here = [x, residual, *found]
        below = tuple(where(residual < 0, new, old) for new, old in zip(here, below, strict=True))
        above = tuple(where(residual < 0, old, new) for new, old in zip(here, above, strict=True))
        low, high = below[0], above[0]
        bracketed = high - low < inf
        if inner:  # the inner stores may be stuck at a jump, which their derivatives do not show
            slope = where(passes > 1, (residual - last[1]) / (x - last[0]), slope)
        step = -residual / where(bracketed, slope, maximum(flattest, slope))
        step = step if inner else step * share_before_gates([residual], {x: step})
        newton, going = x + step, ~is_settled(residual, x, passes) & (passes < MOST_PASSES) & (residual == residual)
        usual = (low < newton) & (newton < high) & (passes <= TRUSTED_PASSES) & (abs(newton - start) < REACH)
        safeguard = partial(_safeguard, bracket=(low, high), last=(x, residual), start=start)
        onward, passes, closed = repeat(safeguard, [newton, passes + 1, 0], going & ~usual)
        return going & (closed == 0), [passes, 0.5 * flattest, onward, *below, *above, *here]

    ends = repeat(improve, [0, 0.5, start, -inf, 0, *values, inf, 0, *values, start, 0, *values])[3:]
    below, above, last = ends[:n], ends[n : 2 * n], ends[2 * n :]
    closed = (above[0] - below[0] <= _tolerance(last[0])) & (abs(last[1]) > _tolerance(last[0]))
    for i in inner:
        closed = closed & (abs(above[2 + i] - below[2 + i]) < SAME_BRANCH)

    def interpolate(gap: Expression, *_: Expression) -> Pass:
        return FALSE, [gap, *(a + below[1] / gap * (b - a) for a, b in zip(below, above, strict=True))]

    _, x, _, *found = repeat(interpolate, [below[1] - above[1], *last], closed)
    return [x, *found]
