"""Searches of the unit cube. Each asks for a population's losses until `evaluate` ends it by raising."""

import warnings
from collections.abc import Callable

import numpy as np

Evaluate = Callable[[np.ndarray], np.ndarray]
SETTLED = 1e-7
MARGIN = 0.05
FIRST_STEP, RESTART_STEP = 0.12, 0.25


def _stratified(count: int, size: int, rng: np.random.Generator) -> np.ndarray:
    from scipy.stats import qmc

    return qmc.LatinHypercube(size, rng=rng).random(count)


def _into_cube(points: np.ndarray) -> np.ndarray:
    """Mirrors space into the cube, with rounded corners so that an optimum on a bound is a smooth one."""
    span = 1 + 2 * MARGIN
    mirrored = span - np.abs((points + MARGIN) % (2 * span) - span)
    low, high = mirrored**2 / (4 * MARGIN), 1 - (span - mirrored) ** 2 / (4 * MARGIN)
    return np.where(mirrored < 2 * MARGIN, low, np.where(mirrored > 1, high, mirrored - MARGIN))


def cma_es(evaluate: Evaluate, start: np.ndarray, population: int, rng: np.random.Generator) -> None:
    """Restarts from a random point whenever it converges, until two starts end at the same loss."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it misses matplotlib
        import cma

    size = len(start)
    ends: list[float] = []
    options = {
        "popsize": population,
        "seed": np.nan,
        "randn": lambda *shape: rng.standard_normal(shape),
        "verbose": -9,
        "tolfun": SETTLED,
        "tolx": 1e-6,
        "signals_filename": "",
    }
    while len(ends) < 2 or abs(ends[-1] - min(ends[:-1])) > 10 * SETTLED:
        # cma needs two dimensions, so a lone parameter gets an idle companion.
        centre = np.resize(np.clip(start, 0.05, 0.95), max(2, size))
        # Defaults are sensible, and a wide first step strays from them onto plateaus.
        strategy = cma.CMAEvolutionStrategy(centre, RESTART_STEP if ends else FIRST_STEP, options)
        best = np.inf
        while not strategy.stop():
            points = strategy.ask()
            losses = evaluate(_into_cube(np.array(points)[:, :size]))
            strategy.tell(points, losses.tolist())
            best = min(best, losses.min())
        ends.append(best)
        start = rng.uniform(0.1, 0.9, size)


def differential_evolution(evaluate: Evaluate, start: np.ndarray, population: int, rng: np.random.Generator) -> None:
    from scipy import optimize

    optimize.differential_evolution(
        lambda points: evaluate(points.T),
        [(0, 1)] * len(start),
        init=np.vstack([start, _stratified(population - 1, len(start), rng)]),
        maxiter=10**9,
        tol=0,
        atol=SETTLED,
        rng=rng,
        polish=False,
        updating="deferred",
        vectorized=True,
    )


def genetic(evaluate: Evaluate, start: np.ndarray, population: int, rng: np.random.Generator) -> None:
    """Real-coded: tournaments, blend crossover, mutation at many scales, and survival of the best."""
    size = len(start)
    parents = np.vstack([start, _stratified(population - 1, size, rng)])
    losses = evaluate(parents)
    while np.ptp(losses) > SETTLED**2:
        rivals = rng.integers(len(parents), size=(2, 2, population))
        winners = np.where(losses[rivals[0]] <= losses[rivals[1]], rivals[0], rivals[1])
        mother, father = parents[np.take_along_axis(winners, losses[winners].argsort(axis=0), axis=0)]
        # A blend around the fitter parent, along the line to the other, follows valleys that cross the axes.
        blend = rng.uniform(-1.5, 1.0, (population, 1)) + rng.uniform(-0.9, 0.9, (population, size))
        jumps = rng.standard_normal((population, size)) * 10 ** rng.uniform(-2, -0.5, (population, size))
        children = mother + blend * (father - mother) + jumps * (rng.random((population, size)) < 1 / size)
        children = 1 - np.abs(children % 2 - 1)
        parents, losses = np.vstack([parents, children]), np.concatenate([losses, evaluate(children)])
        fittest = np.argsort(losses, kind="stable")[:population]
        parents, losses = parents[fittest], losses[fittest]


OPTIMIZERS = {"cma": cma_es, "de": differential_evolution, "ga": genetic}
