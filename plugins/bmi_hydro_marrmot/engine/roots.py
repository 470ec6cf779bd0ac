"""Deterministic solution of the stores of one group, written as a graph."""

from collections.abc import Sequence
from math import inf

from .bracketing import TOLERANCE, Trial, is_settled, search, share_before_gates
from .calculus import derivatives, is_affine, jacobian
from .expressions import FALSE, ONE, TRUE, ZERO, Expression, Vector, substitute, total, walk, where
from .loops import Pass, repeat

GOOD_ENOUGH = 1e-10
"""The residual in mm that is not worth another method."""
NEWTON_PASSES = 20
ROUNDS = 4
DEEPEST_NESTING = 3
"""Each level multiplies the work."""


def single_root(residual: Expression, unknown: Expression, start: Expression, wanted: Vector) -> Vector:
    """The root, then the values of `wanted` there."""
    if is_affine(residual, unknown):
        at_zero, slope = substitute([residual, *derivatives([residual], {unknown: ONE})], {unknown: ZERO})
        return substitute([unknown, *wanted], {unknown: at_zero * (-1 / slope)})

    def evaluate(x: Expression, _: Vector) -> Trial:
        value, *values = substitute([residual, *wanted], {unknown: x})
        return Trial(value, derivatives([value], {x: ONE})[0], values)

    return search(evaluate, start, [ZERO] * len(wanted))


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


def _either(condition: Expression, these: Sequence[Expression], those: Sequence[Expression]) -> Vector:
    return [where(condition, a, b) for a, b in zip(these, those, strict=True)]


class Coupled:
    """Stores that must be solved together."""

    def __init__(self, residuals: Vector, unknowns: Vector, wanted: Vector) -> None:
        self.residuals, self.unknowns, self.wanted, self.size = residuals, unknowns, wanted, len(unknowns)

    def root(self, start: Vector) -> Vector:
        """The root, or else the best point found, then the values of `wanted` there."""
        n = self.size
        norm, *point = self._newton(start) if n <= DEEPEST_NESTING else self._newton_and_sweeps(start)
        best = [norm, *point, *self._at(point, self.wanted)]
        for order in self._nestings():

            def last_resort(*old: Expression, order: list[int] = order) -> Pass:
                values = self._nested(order, list(old[:n]))
                norm = total(map(abs, values[n : 2 * n]))
                return FALSE, [*old[:n], *_either(norm < old[n], [norm, *values[:n], *values[2 * n :]], old[n:])]

            best = repeat(last_resort, [*start, *best], best[0] > GOOD_ENOUGH)[n:]
        return best[1:]

    def _nestings(self) -> list[list[int]]:
        """Orders of the stores, from the innermost search outwards.

        A root that no float resolves is found only by the innermost search, and powers make such roots.
        """
        if self.size > DEEPEST_NESTING:
            return []
        if self.size == 2:
            return [[0, 1], [1, 0]]
        powers = [item for item in walk(self.residuals) if item.op == "power"]
        counts = [sum(x.detail in power.symbols for power in powers) for x in self.unknowns]
        order = sorted(range(self.size), key=lambda i: -counts[i])
        return [order, order[::-1]] if all(counts) else [order]

    def _at(self, point: Sequence[Expression], items: Vector) -> Vector:
        return substitute(items, dict(zip(self.unknowns, point, strict=True)))

    def _newton(self, start: Vector) -> Vector:
        """The size of the residuals after damped Newton steps, then the point."""
        n = self.size

        def improve(passes: Expression, cut: Expression, norm: Expression, *rest: Expression) -> Pass:
            base, trial = rest[:n], list(rest[n:])
            residuals = self._at(trial, self.residuals)
            found, settled = total(map(abs, residuals)), TRUE
            for residual, x in zip(residuals, trial, strict=True):
                settled = settled & is_settled(residual, x, passes)
            # In the middle of a threshold the residual may well be larger than before it.
            accept = settled | (found < where(cut < 1, inf, norm))
            step = _newton_step(residuals, trial)
            share = share_before_gates(residuals, dict(zip(trial, step, strict=True)))
            ahead = [where(accept, x + share * d, 0.5 * (x + b)) for x, d, b in zip(trial, step, base, strict=True)]
            again = ~settled & (passes < NEWTON_PASSES) & (accept | (norm > TOLERANCE))
            return again, [
                passes + 1,
                where(accept, share, 1),
                *_either(accept, [found, *trial], [norm, *base]),
                *ahead,
            ]

        return repeat(improve, [0, 1, inf, *start, *start])[2 : 3 + n]

    def _sweep(self, *values: Expression) -> Pass:
        """Each store in turn, with the others held."""
        point = list(values)
        for i, unknown in enumerate(self.unknowns):
            held = {x: value for x, value in zip(self.unknowns, point, strict=True) if x is not unknown}
            point[i] = single_root(substitute([self.residuals[i]], held)[0], unknown, point[i], [])[0]
        return FALSE, point

    def _newton_and_sweeps(self, start: Vector) -> Vector:
        n = self.size

        def attempt(rounds: Expression, *rest: Expression) -> Pass:
            best, point = rest[: n + 1], rest[n + 1 :]
            norm, *reached = self._newton(repeat(self._sweep, point, rounds > 0))
            kept = _either(norm < best[0], [norm, *reached], best)
            again = (kept[0] > GOOD_ENOUGH) & (rounds < ROUNDS)
            return again, [rounds + 1, *kept, *_either(rounds > 0, reached, start)]

        return repeat(attempt, [0, inf, *start, *start])[1 : n + 2]

    def _nested(self, order: list[int], point: Vector) -> Vector:
        """A bracketed search for the last store in `order`, which solves for the others at each of its trials.

        It gives the whole point, its residuals and the values of `wanted`.
        """
        *inner, own = order
        items = [*self.unknowns, *self.residuals, *self.wanted]
        slopes = jacobian([self.residuals[i] for i in order], [self.unknowns[i] for i in order])

        def evaluate(x: Expression, before: Vector) -> Trial:
            trial = [x if i == own else before[i] if i in inner else held for i, held in enumerate(point)]
            values = self._nested(inner, trial) if inner else self._at(trial, items)
            slope = self._at(values[: self.size], [_eliminate(slopes)[-1][-1]])[0]
            return Trial(values[self.size + own], slope, values)

        return search(evaluate, point[own], [*point, *[ZERO] * (len(items) - self.size)], inner)[1:]
