"""Solves a cluster on ever finer grids and extrapolates to zero width, or on one plain grid."""

from collections.abc import Callable
from itertools import product

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.cluster import Cluster, is_monotone
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Cost, Engine, Joint, Means
from dftlang.backends.engines.dtbn.convergence import FEWEST_GRIDS, Solution, limit_of
from dftlang.backends.engines.dtbn.gates import Rounding, beyond, up_to
from dftlang.backends.engines.dtbn.grids import Grids
from dftlang.backends.engines.dtbn.inference import Inference
from dftlang.backends.engines.dtbn.network import Network, network_of
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import NEGLIGIBLE, Bools, Floats, Ints, at_least_as_failed, with_error

_REFINEMENTS = (1, *(factor << doublings for doublings in range(14) for factor in (2, 3)))
_MOST_PATTERNS = 1024
_MOST_HORIZONS = 8
_CHEAP_WIDTH = 3
_HOPELESS_WIDTH = 10  # even on the coarsest grid, a wider table has too many cells
_MANY_CELLS = 500_000


class Dtbn(Engine):
    """Takes every distribution and ageing, but only networks without feedback, and few shared variables at a time.

    Its error is an estimate; see `convergence`.
    """

    name = "dtbn"

    def cost(self, cluster: Cluster, query: Query, means: Means) -> Cost:
        network = network_of(cluster)
        try:
            _width_of(network, cluster, _CHEAP_WIDTH)
        except Declined:
            return Cost.EXTREME
        return Cost.HEAVY

    def solve(self, cluster: Cluster, query: Query, means: Means) -> Joint:
        if not query.intervals:
            return solve_dtbn(cluster, query, means.budget)
        grid = np.linspace(0, query.horizon, query.intervals + 1)
        return solve_on_grid(cluster, grid, np.searchsorted(grid, query.array), means.budget)


ENGINE = Dtbn()


def _width_of(network: Network, cluster: Cluster, widest: int) -> int:
    """n intervals take about n ** width operations for each gate. Even finding that out takes 2 ** width."""
    return Inference(network, cluster.leaves, np.zeros(1), "plain", lambda: None, widest).width


def solve_on_grid(cluster: Cluster, grid: Floats, places: Ints, budget: Budget) -> Joint:
    """The method as Fang et al. print it, read at `places` in the grid. It knows nothing of its error."""
    patterns = _patterns(cluster, 1)
    values = _infer(network_of(cluster), cluster, grid, "plain", budget).joint(_failed_by(places))
    return Joint(patterns, with_error(values, 0.0), "dtbn", f"{len(grid) - 1:,} equal intervals")


def solve_dtbn(cluster: Cluster, query: Query, budget: Budget) -> Joint:
    # Each further grid is dear, and the solver asks again if the margin proves too small.
    query = query._replace(tolerance=20 * query.tolerance)
    network, times = network_of(cluster), query.array
    patterns = _patterns(cluster, len(times) if query.history else 1)
    if query.horizon == 0:
        return solve_on_grid(cluster, np.zeros(1), np.zeros(1, np.intp), budget)
    values, errors, intervals = _extrapolated(network, cluster, patterns, query, budget)
    for _ in range(0 if query.history else _MOST_HORIZONS):
        # Times far below the horizon have few intervals before them: give them a run of their own.
        scale = _scale(patterns, values, query)
        poor = np.flatnonzero(
            (errors > 3 * query.tolerance * scale).any(axis=0) & (times > 0) & (times < query.horizon / 2)
        )
        if not len(poor):
            break
        query = query._replace(times=tuple(times[poor].tolist()))
        again, again_errors, _ = _extrapolated(network, cluster, patterns, query, budget)
        is_better = again_errors < errors[:, poor]
        values[:, poor] = np.where(is_better, again, values[:, poor])
        errors[:, poor] = np.where(is_better, again_errors, errors[:, poor])
    errors += np.abs(values) * sum(leaf.lifetime.error for leaf in cluster.leaves)
    return Joint(
        patterns, with_error(values, errors), "dtbn", f"extrapolated from up to {intervals:,} intervals", "estimate"
    )


def _patterns(cluster: Cluster, times: int) -> Bools:
    """In the order of `Inference.joint`. Case a of an output is a first failure by time number a."""
    outputs = len(cluster.structure.outputs)
    if (times + 1) ** outputs > _MOST_PATTERNS:
        raise Declined(f"it has {outputs} outputs, too many for their joint distribution")
    cases = np.array(list(product(range(times + 1), repeat=outputs)))
    return (cases[:, :, None] <= np.arange(times)).reshape(len(cases), -1)


def _infer(network: Network, cluster: Cluster, grid: Floats, rounding: Rounding, budget: Budget) -> Inference:
    doing = f"evaluating a DTBN of {len(grid) - 1:,} intervals"
    return Inference(network, cluster.leaves, grid, rounding, lambda: budget.tick(doing))


def _failed_by(places: Ints) -> Callable[[Floats], Floats]:
    return lambda mass: np.stack([up_to(mass)[..., places], beyond(mass)[..., places]], axis=-2)


def _failed_between(places: Ints) -> Callable[[Floats], Floats]:
    return lambda mass: np.add.reduceat(mass, np.append(0, places + 1), axis=-1)[..., None]


def _scale(patterns: Bools, values: Floats, query: Query) -> Floats:
    return query.scale(at_least_as_failed(patterns, np.abs(values)))


def _extrapolated(
    network: Network, cluster: Cluster, patterns: Bools, query: Query, budget: Budget
) -> tuple[Floats, Floats, int]:
    """The values and errors (patterns, columns), and the intervals of the finest grid."""
    times = query.array
    on_marks = query.history or len(times) <= mesh.FEW_TIMES
    grids = Grids(cluster, query.horizon, times if on_marks else times[:0])
    # Even the coarsest grid must resolve something, and have enough points to interpolate between.
    coarsest = next(
        m for m in _REFINEMENTS if (m >= 4 or m * grids.intervals >= 8) and (on_marks or m * grids.shortest >= 8)
    )
    tolerance = max(query.tolerance, *(leaf.lifetime.error for leaf in cluster.leaves))
    is_enclosed = _is_enclosed(cluster, query)
    solutions: list[Solution] = []
    shortfalls: list[float] = []
    width = _width_of(network, cluster, _HOPELESS_WIDTH)
    for m in _REFINEMENTS[_REFINEMENTS.index(coarsest) :]:
        if len(solutions) >= FEWEST_GRIDS and m * grids.intervals > limits.INTERVALS:
            break
        grid = grids.grid(m)
        try:
            down, up = (
                _answer(_infer(network, cluster, grid, rounding, budget), grids, m, query, on_marks, rounding)
                for rounding in ("down", "up")
            )
        except Declined:
            if len(solutions) < FEWEST_GRIDS:
                raise
            break
        solutions.append(Solution(m, *np.stack([down, up], axis=1)))
        if len(solutions) < FEWEST_GRIDS:
            continue
        blindness = grids.blindness(grid, times[-1:] if query.history else times, is_local=is_enclosed)
        limit = limit_of(solutions, blindness, is_rough=grids.is_rough, is_enclosed=is_enclosed)
        allowed = tolerance * _scale(patterns, limit.value, query) + limit.floor + NEGLIGIBLE
        shortfalls.append((limit.error / allowed)[:, slice(None) if on_marks else times >= query.horizon / 2].max())
        # An error that only halves when the grid doubles is not worth the largest tables for a whole curve.
        is_slow = len(shortfalls) > 2 and shortfalls[-1] > max(shortfalls[-3] / 5, 10)
        if shortfalls[-1] <= 1 or (is_slow and not on_marks and len(grid) ** width > _MANY_CELLS):
            break
    return limit.value, limit.error, solutions[-1].m * grids.intervals


def _is_enclosed(cluster: Cluster, query: Query) -> bool:
    """True if rounding down and up is sure to enclose the answer."""
    # A clock that waits for a `seq`, and then for a spare gate, may be the worse for starting sooner.
    wakes_to_wear = all(leaf.dormancy == 1 or (leaf.dormancy < 1 and not leaf.waits) for leaf in cluster.leaves)
    return (
        is_monotone(cluster.structure) and wakes_to_wear and len(cluster.structure.outputs) == 1 and not query.history
    )


def _answer(inference: Inference, grids: Grids, m: int, query: Query, on_marks: bool, rounding: Rounding) -> Floats:
    """(2, patterns, columns): one side of a `Solution`, and its reach."""
    if on_marks:
        values = inference.joint((_failed_between if query.history else _failed_by)(grids.places(m, query.array)))
        return np.array([values, values])
    places, weights = grids.stencils(m, query.array)
    everywhere = inference.joint(_failed_by(np.arange(m * grids.intervals + 1)))
    grid = grids.grid(m)
    beside = (
        np.searchsorted(grid, query.array) if rounding == "down" else np.searchsorted(grid, query.array, "right") - 1
    )
    return np.array([(everywhere[:, places] * weights).sum(axis=-1), everywhere[:, beside]])
