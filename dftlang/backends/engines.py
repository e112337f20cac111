"""Picks an engine for a cluster from what each would cost."""

from dftlang import limits
from dftlang.backends.arrays import UPPER, VALUE, Joint, at_least_as_failed
from dftlang.backends.budget import Budget, Declined
from dftlang.backends.cache import Cache
from dftlang.backends.cluster import Cluster
from dftlang.backends.markov.chain import Chain
from dftlang.backends.markov.engine import habits_of, solve_markov
from dftlang.backends.query import Query

STATES_BY_EFFORT = (2_000, 12_000, 60_000, 300_000, limits.MARKOV_STATES)
"""How far a chain is built. Effort rises only while the top event's error is too large."""

_CHEAP_WIDTH = 3


def solve_cluster(cluster: Cluster, query: Query, engine: str, effort: int, cache: Cache, budget: Budget) -> Joint:
    """With `engine` 'auto': a small chain costs least, then a narrow DTBN, then as much of a chain as it takes."""
    if engine == "dtbn":
        return _by_dtbn(cluster, query, cache, budget)
    try:
        joint = _by_markov(cluster, query, effort if engine == "markov" else 0, cache, budget)
    except Declined as reason:
        if engine == "markov":
            raise
        try:
            return _by_dtbn(cluster, query, cache, budget)
        except Declined as other:
            raise Declined(f"{reason}, and {other}") from None
    if not joint.is_partial or engine == "markov" or _is_within(joint, query.tolerance):
        return joint
    from dftlang.backends.dtbn.engine import width_of

    try:
        if width_of(cluster) <= _CHEAP_WIDTH and _is_within(
            other_joint := _by_dtbn(cluster, query, cache, budget), 100 * query.tolerance
        ):
            return other_joint
    except Declined:
        pass
    return _by_markov(cluster, query, effort, cache, budget)


def _is_within(joint: Joint, tolerance: float) -> bool:
    value, upper = joint.weights[:, VALUE, -1:], joint.weights[:, UPPER, -1:]
    return bool((upper - value <= tolerance * at_least_as_failed(joint.patterns, value)).all())


def _by_dtbn(cluster: Cluster, query: Query, cache: Cache, budget: Budget) -> Joint:
    from dftlang.backends.dtbn.engine import solve_dtbn

    def solve() -> Joint:
        cache.solved += 1
        return solve_dtbn(cluster, query, budget)

    return cache.get(("dtbn", cluster, query), solve)


def _by_markov(cluster: Cluster, query: Query, effort: int, cache: Cache, budget: Budget) -> Joint:
    habits = habits_of(cluster)
    key = ("chain", cluster.structure, habits)
    chain = cache.get(key, lambda: Chain(cluster.structure, habits))
    if not chain.is_complete:
        chain.grow(STATES_BY_EFFORT[effort], budget)
        cache.weigh(key, chain.nbytes)

    def solve() -> Joint:
        cache.solved += 1
        return solve_markov(cluster, habits, chain, query, budget)

    return cache.get(("markov", cluster, query, chain.expanded), solve)
