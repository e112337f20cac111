"""Picks an engine for a cluster from what each would cost. An engine loads when it is first picked."""

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.markov.chain import Chain
from dftlang.backends.engines.markov.engine import habits_of, solve_markov
from dftlang.backends.numerics.arrays import UPPER, VALUE, Joint, at_least_as_failed
from dftlang.backends.solver.settings import Settings

STATES_BY_EFFORT = (2_000, 12_000, 60_000, 300_000, limits.MARKOV_STATES)
"""How far a chain is built. Effort rises only while the top event's error is too large."""

_CHEAP_WIDTH = 3


def solve_cluster(cluster: Cluster, query: Query, effort: int, settings: Settings) -> Joint:
    """Left to choose: a small chain costs least, then a narrow DTBN, then as much of a chain as it takes."""
    if settings.engine == "dtbn":
        return _by_dtbn(cluster, query, settings)
    if settings.engine == "markov":
        return _by_markov(cluster, query, effort, settings)
    try:
        joint = _by_markov(cluster, query, 0, settings)
    except Declined as reason:
        try:
            return _by_dtbn(cluster, query, settings)
        except Declined as other:
            raise Declined(f"{reason}, and {other}") from None
    if not joint.is_partial or _is_within(joint, query.tolerance):
        return joint
    return _by_narrow_dtbn(cluster, query, settings) or _by_markov(cluster, query, effort, settings)


def simulate_cluster(cluster: Cluster, query: Query, settings: Settings) -> Joint:
    from dftlang.backends.engines.simulation.engine import simulate

    query = query._replace(tolerance=settings.rtol)
    key = ("simulate", cluster, query, settings.seed)
    return settings.cache.get(key, lambda: simulate(cluster, query, settings.seed, settings.budget))


def _is_within(joint: Joint, tolerance: float) -> bool:
    value, upper = joint.weights[:, VALUE, -1:], joint.weights[:, UPPER, -1:]
    return bool((upper - value <= tolerance * at_least_as_failed(joint.patterns, value)).all())


def _by_narrow_dtbn(cluster: Cluster, query: Query, settings: Settings) -> Joint | None:
    from dftlang.backends.engines.dtbn.engine import width_of

    try:
        joint = _by_dtbn(cluster, query, settings) if width_of(cluster) <= _CHEAP_WIDTH else None
    except Declined:
        return None
    return joint if joint and _is_within(joint, settings.rtol) else None


def _by_dtbn(cluster: Cluster, query: Query, settings: Settings) -> Joint:
    from dftlang.backends.engines.dtbn.engine import solve_dtbn, solve_on_grid

    def solve() -> Joint:
        settings.cache.solved += 1
        if not settings.intervals:
            return solve_dtbn(cluster, query, settings.budget)
        grid = np.linspace(0, query.horizon, settings.intervals + 1)
        return solve_on_grid(cluster, grid, np.searchsorted(grid, query.array), settings.budget)

    return settings.cache.get(("dtbn", cluster, query, settings.intervals), solve)


def _by_markov(cluster: Cluster, query: Query, effort: int, settings: Settings) -> Joint:
    habits, cache = habits_of(cluster), settings.cache
    key = ("chain", cluster.structure, habits)
    chain = cache.get(key, lambda: Chain(cluster.structure, habits))
    if not chain.is_complete:
        chain.grow(STATES_BY_EFFORT[effort], settings.budget)
        cache.weigh(key, chain.nbytes)

    def solve() -> Joint:
        cache.solved += 1
        return solve_markov(cluster, habits, chain, query, settings.budget)

    return cache.get(("markov", cluster, query, chain.expanded), solve)
