"""Deterministic searches for the roots of residuals in mm, written as graphs."""

from collections.abc import Callable, Sequence
from math import inf

from .calculus import derivatives, is_affine, jacobian
from .expressions import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expression,
    Value,
    apply,
    maximum,
    minimum,
    substitute,
    total,
    walk,
    where,
)
from .loops import repeat

TOLERANCE = 1e-11
"""The residual that a search aims at."""
GOOD_ENOUGH = 1e-9
"""The residual that is not worth another method."""
TRUSTED_PASSES = 10
BRACKET_PASSES = 140
NEWTON_PASSES = 24
ROUNDS = 4

Vector = list[Expression]
Pass = tuple[Expression, Sequence[Value]]


def _settled(residual: Expression, x: Expression, passes: Expression) -> Expression:
    """At first a nearly empty store is solved to its own scale, lest the residual change its sign."""
    tolerance = TOLERANCE + 1e-15 * abs(x)
    return abs(residual) <= where(passes < TRUSTED_PASSES, minimum(tolerance, 1e-4 * abs(x) + 1e-30), tolerance)


def _share_before_gates(residuals: Vector, step: dict[Expression, Expression]) -> Expression:
    """The share of a step that ends in the middle of the first smoothed threshold that it would leap.

    A threshold is flat on both sides, so Newton's method would otherwise jump to and fro across it.
    """
    moving = {x.detail for x in step}
    gates = [item.args[0] for item in walk(residuals) if item.op == "logistic" and item.symbols & moving]
    share = ONE
    for z, change in zip(gates, derivatives(gates, step), strict=True):
        share = where((abs(z) > 2.5) & (z * (z + share * change) < 0), -z / change, share)
    return share


def _bracketed(
    evaluate: Callable[[Vector], tuple[Expression, Expression, Vector]], start: Vector, needed: Expression = TRUE
) -> Vector:
    """Newton's method on the last of `start`, inside a bracket that it builds on its way, or else bisection.

    `evaluate(point)` gives the residual, its slope, and the point with any other coordinates updated.
    The search sets out against the residual's sign, so it meets the nearest root on that side.
    """
    size = len(start)

    def improve(low: Expression, high: Expression, least: Expression, passes: Expression, *rest: Expression) -> Pass:
        flattest, x, best = rest[0], rest[size], rest[size + 1 :]
        residual, slope, point = evaluate(list(rest[1 : size + 1]))
        low, high = where(residual < 0, x, low), where(residual < 0, high, x)
        closed = high - low < inf
        step = -residual / where(closed, slope, maximum(slope, flattest))
        newton = x + (step * _share_before_gates([residual], {x: step}) if size == 1 else step)
        halve = (passes > TRUSTED_PASSES) & _is_odd(passes)
        inside = (low < newton) & (newton < high)
        trial = where(closed & (halve | ~inside), 0.5 * (low + high), newton)
        again = ~_settled(residual, x, passes) & (newton != x) & (low < trial) & (trial < high)
        better = abs(residual) < least
        best_now = [where(better, new, old) for new, old in zip(point, best, strict=True)]
        progress = [low, high, where(better, abs(residual), least), passes + 1, 0.5 * flattest]
        return again & (passes < BRACKET_PASSES), [*progress, *point[:-1], trial, *best_now]

    return repeat(improve, [-inf, inf, inf, 0, 0.5, *start, *start], needed)[-size:]


def _is_odd(count: Expression) -> Expression:
    return apply("floor", 0.5 * count) != 0.5 * count


def _single_root(residual: Expression, unknown: Expression, start: Expression) -> Expression:
    if is_affine(residual, unknown):
        at_zero, slope = substitute([residual, *derivatives([residual], {unknown: ONE})], {unknown: ZERO})
        return at_zero * (-1 / slope)

    def evaluate(point: Vector) -> tuple[Expression, Expression, Vector]:
        value = substitute([residual], {unknown: point[0]})[0]
        return value, derivatives([value], {point[0]: ONE})[0], point

    return _bracketed(evaluate, [start])[0]


def _eliminate(rows: list[Vector]) -> list[Vector]:
    """Gauss's upper triangle. The diagonal of an implicit step is strong, so rows keep their order."""
    rows = list(rows)
    for k in range(len(rows)):
        for i in range(k + 1, len(rows)):
            factor = rows[i][k] * (1 / rows[k][k])
            rows[i] = [own - factor * pivot for own, pivot in zip(rows[i], rows[k], strict=True)]
    return rows


def _newton_step(residuals: Vector, point: Vector) -> Vector:
    rows = _eliminate([[*row, -r] for row, r in zip(jacobian(residuals, point), residuals, strict=True)])
    step: Vector = []
    for k, row in reversed(list(enumerate(rows))):
        known = total(a * b for a, b in zip(row[k + 1 : -1], step, strict=True))
        step.insert(0, (row[-1] - known) * (1 / row[k]))
    return step


class _Block:
    """Stores that must be solved together."""

    def __init__(self, residuals: Vector, unknowns: Vector) -> None:
        self.residuals, self.unknowns, self.size = residuals, unknowns, len(unknowns)

    def at(self, point: Sequence[Expression]) -> Vector:
        return substitute(self.residuals, dict(zip(self.unknowns, point, strict=True)))

    def newton(self, start: Vector) -> Vector:
        """The size of the residuals after damped Newton steps, then the point."""
        n = self.size

        def improve(passes: Expression, cut: Expression, norm: Expression, *rest: Expression) -> Pass:
            base, trial = rest[:n], list(rest[n:])
            residuals = self.at(trial)
            found, settled = total(map(abs, residuals)), TRUE
            for residual, x in zip(residuals, trial, strict=True):
                settled = settled & _settled(residual, x, passes)
            # In the middle of a threshold the residual may well be larger than before it.
            accept = settled | (found < where(cut < 1, inf, norm))
            step = _newton_step(residuals, trial)
            share = _share_before_gates(residuals, dict(zip(trial, step, strict=True)))
            ahead = [where(accept, x + share * d, 0.5 * (x + b)) for x, d, b in zip(trial, step, base, strict=True)]
            kept = [where(accept, new, old) for new, old in zip([found, *trial], [norm, *base], strict=True)]
            again = ~settled & (passes < NEWTON_PASSES) & (accept | (norm > 10 * TOLERANCE))
            return again, [passes + 1, where(accept, share, 1), *kept, *ahead]

        return repeat(improve, [0, 1, inf, *start, *start])[2 : 3 + n]

    def sweep(self, start: Vector, needed: Expression) -> Vector:
        """Each store in turn, with the others held."""

        def once(*values: Expression) -> Pass:
            point = list(values)
            for i, unknown in enumerate(self.unknowns):
                held = {x: value for x, value in zip(self.unknowns, point, strict=True) if x is not unknown}
                point[i] = _single_root(substitute([self.residuals[i]], held)[0], unknown, point[i])
            return FALSE, point

        return repeat(once, start, needed)

    def nested(self, start: Vector, held: Vector, needed: Expression = TRUE) -> Vector:
        """A bracketed search for the last store, which solves for all before it at each of its trials."""
        k = len(start)

        def evaluate(point: Vector) -> tuple[Expression, Expression, Vector]:
            if k > 1:
                point = [*self.nested(point[:-1], [point[-1], *held]), point[-1]]
            slope = _eliminate(jacobian(self.residuals[:k], self.unknowns[:k]))[-1][-1]
            place = dict(zip(self.unknowns, [*point, *held], strict=True))
            residual, slope = substitute([self.residuals[k - 1], slope], place)
            return residual, slope, point

        return _bracketed(evaluate, start, needed)

    def root(self, start: Vector) -> Vector:
        n = self.size

        def attempt(rounds: Expression, *rest: Expression) -> Pass:
            best, point = rest[: n + 1], list(rest[n + 1 :])
            norm, *point = self.newton(self.sweep(point, rounds > 0))
            kept = [where(norm < best[0], new, old) for new, old in zip([norm, *point], best, strict=True)]
            onward = [where(rounds > 0, new, old) for new, old in zip(point, start, strict=True)]
            return (kept[0] > GOOD_ENOUGH) & (rounds < ROUNDS), [rounds + 1, *kept, *onward]

        norm, *best = repeat(attempt, [0, inf, *start, *start])[1 : n + 2]
        if n > 3:  # each level of nesting multiplies the work
            return best

        def last_resort(*values: Expression) -> Pass:
            point = self.nested(list(values[n:]), [])
            better = total(map(abs, self.at(point))) < norm
            return FALSE, [*(where(better, new, old) for new, old in zip(point, values[:n], strict=True)), *point]

        return repeat(last_resort, [*best, *start], norm > GOOD_ENOUGH)[:n]


def find_root(residuals: Vector, unknowns: Vector, start: Vector) -> Vector:
    """Where the residuals vanish, or else the best point found."""
    if len(unknowns) == 1:
        return [_single_root(residuals[0], unknowns[0], start[0])]
    return _Block(residuals, unknowns).root(start)
