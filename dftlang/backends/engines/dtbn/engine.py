"""Solves a cluster on ever finer grids and extrapolates to zero width, or on one plain grid."""

from collections.abc import Callable
from itertools import product

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Cost, Engine, Joint, Means
from dftlang.backends.engines.dtbn.gates import beyond, up_to
from dftlang.backends.engines.dtbn.grids import Grids
from dftlang.backends.engines.dtbn.inference import Inference
from dftlang.backends.engines.dtbn.network import Network, network_of
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import EPSILON, Bools, Floats, Ints, at_least_as_failed, with_error

_REFINEMENTS = (1, *(factor << doublings for doublings in range(14) for factor in (2, 3)))
_MOST_GRIDS_AT_ONCE = 8
_FEWEST_GRIDS = 4
_MOST_PATTERNS = 1024
_MOST_HORIZONS = 8
_CHEAP_WIDTH = 3


class Dtbn(Engine):
    """Takes every distribution and ageing, but only networks without feedback, and few shared variables at a time."""

    name = "dtbn"

    def cost(self, cluster: Cluster, query: Query, means: Means) -> Cost:
        # n intervals take about n ** width operations for each gate.
        width = Inference(network_of(cluster), cluster.leaves, np.zeros(1), lambda: None).width
        return Cost.MODERATE if width <= _CHEAP_WIDTH else Cost.EXTREME

    def solve(self, cluster: Cluster, query: Query, means: Means) -> Joint:
        if not query.intervals:
            return solve_dtbn(cluster, query, means.budget)
        grid = np.linspace(0, query.horizon, query.intervals + 1)
        return solve_on_grid(cluster, grid, np.searchsorted(grid, query.array), means.budget)


ENGINE = Dtbn()


def solve_on_grid(cluster: Cluster, grid: Floats, places: Ints, budget: Budget) -> Joint:
    """The method as Fang et al. print it, read at `places` in the grid. It knows nothing of its error."""
    patterns = _patterns(cluster, 1)
    values = _infer(network_of(cluster), cluster, grid, budget).joint(_failed_by(places))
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


def _infer(network: Network, cluster: Cluster, grid: Floats, budget: Budget) -> Inference:
    doing = f"evaluating a DTBN of {len(grid) - 1:,} intervals"
    return Inference(network, cluster.leaves, grid, lambda: budget.tick(doing))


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
    sizes: list[int] = []
    answers: list[Floats] = []
    estimates: list[Floats] = []
    for m in _REFINEMENTS[_REFINEMENTS.index(coarsest) :]:
        if len(sizes) >= _FEWEST_GRIDS and m * grids.intervals > limits.INTERVALS:
            break
        grid = grids.grid(m)
        try:
            answers.append(_answer(_infer(network, cluster, grid, budget), grids, m, query, on_marks))
        except Declined:
            if len(sizes) < _FEWEST_GRIDS:
                raise
            break
        sizes.append(m)
        weights = _extrapolation_weights(sizes[-_MOST_GRIDS_AT_ONCE:])
        recent = np.array(answers[-_MOST_GRIDS_AT_ONCE:])
        estimates.append(np.tensordot(weights, recent, 1))
        if len(sizes) < _FEWEST_GRIDS:
            continue
        last, before = np.abs(estimates[-1] - estimates[-2]), np.abs(estimates[-2] - estimates[-3])
        # One small step can be luck. Where the series is not smooth, steps shrink slowly and unevenly.
        change = 4 * np.maximum(last, before) if grids.is_rough else np.maximum(3 * last, before / 2)
        change += grids.blindness(grid) * np.abs(answers[-1] - estimates[-1])
        rounding = 16 * EPSILON * np.tensordot(np.abs(weights), np.abs(recent), 1)
        errors = change + rounding
        is_late = slice(None) if on_marks else times >= query.horizon / 2
        if (change <= tolerance * _scale(patterns, estimates[-1], query) + rounding)[:, is_late].all():
            break
    return estimates[-1], errors, sizes[-1] * grids.intervals


def _answer(inference: Inference, grids: Grids, m: int, query: Query, on_marks: bool) -> Floats:
    if on_marks:
        return inference.joint((_failed_between if query.history else _failed_by)(grids.places(m, query.array)))
    places, weights = grids.stencils(m, query.array)
    everywhere = inference.joint(_failed_by(np.arange(m * grids.intervals + 1)))
    values: Floats = (everywhere[:, places] * weights).sum(axis=-1)
    return values


def _extrapolation_weights(sizes: list[int]) -> Floats:
    """Lagrange's weights for the value at 0 of the polynomial in 1/m."""
    return np.array([np.prod([m / (m - other) for other in sizes if other != m]) for m in sizes])
