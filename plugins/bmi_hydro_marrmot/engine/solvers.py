"""Ways to take one step of any system. Each sets the stores from its fluxes, so water is conserved."""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

from .expressions import (
    ZERO,
    Expression,
    Value,
    Vector,
    apply,
    invariants,
    maximum,
    minimum,
    numbers_in,
    substitute,
    symbol,
    walk,
    where,
)
from .loops import Pass, repeat
from .roots import Coupled, single_root
from .system import DT, System, at_start

UNCONVERGED = 1e-7
"""The residual in mm above which a step counts as unconverged."""
TOLERANCE = symbol("tolerance")
JUST_POSITIVE = 1e-90
GAMMA = 1 - sqrt(0.5)
SHORTEST_SHARE = 2.0**-12


class Step(NamedTuple):
    changes: Vector
    """The mean dS/dt of each store."""
    fluxes: Vector
    residual: Expression
    """How far the equations of the step are from being met, in mm."""


def _handed_on(roots: Vector, own: set[str], later: set[str]) -> Vector:
    """The largest parts of the equations that are known once a group of stores is, and not before."""
    return [item for item in numbers_in(invariants(roots, frozenset(later))) if item.symbols & own]


def _implicit(system: System, base: Vector, span: Expression, slack: Value) -> Step:
    """The rates at the x that solves x = base + span f(x)."""
    n = len(base)
    positive = {x: where(at_start(x) > -slack, maximum(x, JUST_POSITIVE), x) for x in system.positive}
    rates = substitute(system.roots, positive)
    residuals = [x - old - span * change for x, old, change in zip(system.stores, base, rates[:n], strict=True)]
    solved: dict[Expression, Expression] = {}
    for group in system.solve_order():
        unknowns, start = [system.stores[i] for i in group], [base[i] for i in group]
        own, equations = {x.detail for x in unknowns}, [residuals[i] for i in group]
        if len(group) == 1:
            wanted = [item for item in walk(equations) if item.op == "power" and item.symbols & own]
            found = single_root(substitute(equations, solved)[0], unknowns[0], start[0], substitute(wanted, solved))
        else:
            wanted = _handed_on(rates, own, {x.detail for x in system.stores if x not in solved} - own)
            found = Coupled(substitute(equations, solved), unknowns, substitute(wanted, solved)).root(start)
        solved.update(zip([*unknowns, *wanted], found, strict=True))
    values = substitute(rates, solved)
    return Step(values[:n], values[n:], maximum(*map(abs, substitute(residuals, solved))))


def implicit_euler(system: System) -> Step:
    return _implicit(system, [at_start(store) for store in system.stores], DT, UNCONVERGED)


def explicit_euler(system: System) -> Step:
    values = substitute(system.roots, {store: at_start(store) for store in system.stores})
    return Step(values[: len(system.stores)], values[len(system.stores) :], ZERO)


def _two_stages(system: System, start: Vector, span: Expression) -> tuple[Expression, Expression, Vector]:
    """A sub-step of the L-stable, second-order SDIRK method: its error, its residual and its mean rates."""
    n, count = len(start), len(system.roots)

    def stage(number: Expression, _: Expression, residual: Expression, *means: Expression) -> Pass:
        base = [old + span * mean for old, mean in zip(start, means[:n], strict=True)]
        step = _implicit(system, base, GAMMA * span, 100 * TOLERANCE)
        rates, weight = [*step.changes, *step.fluxes], where(number == 0, 1 - GAMMA, GAMMA)
        # The first stage's rates alone make a first-order step; the difference estimates the error.
        gaps = [abs(rate - mean * (1 / (1 - GAMMA))) for rate, mean in zip(step.changes, means[:n], strict=True)]
        sums = [mean + weight * rate for mean, rate in zip(means, rates, strict=True)]
        return number == 0, [number + 1, GAMMA * span * maximum(*gaps), maximum(residual, step.residual), *sums]

    _, error, residual, *means = repeat(stage, [0] * (3 + count))
    return error, residual, means


def adaptive(system: System) -> Step:
    """Sub-steps as long as the tolerance allows. `dt` in the equations stays the whole step."""
    n = len(system.stores)

    def sub_step(left: Expression, wanted: Expression, worst: Expression, *means: Expression) -> Pass:
        share = minimum(wanted, left)
        start = [at_start(store) + DT * mean for store, mean in zip(system.stores, means[:n], strict=True)]
        error, residual, rates = _two_stages(system, start, share * DT)
        within = error <= TOLERANCE
        accept = within | (share <= SHORTEST_SHARE)
        growth = minimum(maximum(0.8 * apply("sqrt", TOLERANCE / error), 0.2), 4)
        wanted = where(share * growth > SHORTEST_SHARE, share * growth, SHORTEST_SHARE)
        left = where(accept, left - share, left)
        worst = where(accept, maximum(worst, residual, where(within, 0, error)), worst)
        sums = [where(accept, mean + share * rate, mean) for mean, rate in zip(means, rates, strict=True)]
        return (left > 0) & (error == error), [left, wanted, where(error == error, worst, error), *sums]

    _, _, worst, *means = repeat(sub_step, [1, 1, 0, *[0] * len(system.roots)])
    return Step(means[:n], means[n:], worst)


SOLVERS: dict[str, Callable[[System], Step]] = {
    solver.__name__: solver for solver in (implicit_euler, explicit_euler, adaptive)
}
