"""Picks an engine for a cluster, from what each says that it would cost."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines import registry
from dftlang.backends.engines.contract import Cost, Engine, Joint, Means
from dftlang.backends.numerics.arrays import NEGLIGIBLE, UPPER, VALUE, at_least_as_failed
from dftlang.backends.solver.cache import Cache
from dftlang.backends.solver.settings import Settings

Shortfalls = set[tuple[Engine, Cluster]]
"""The engines that have done all they can for a cluster, and missed the tolerance."""


def solve_cluster(cluster: Cluster, query: Query, means: Means, settings: Settings, shortfalls: Shortfalls) -> Joint:
    """The first answer within `settings.rtol`, trying the cheapest engine first; failing that, the best."""
    if settings.engine != "auto":
        return _remembered(registry.engine_called(settings.engine), cluster, query, means, settings.cache)
    # No engine can make up for what a nested module lacks.
    wanted = max(settings.rtol, 2 * sum(lifetime.error for lifetime in cluster.lifetimes))
    reasons: list[str] = []
    answers: list[Joint] = []
    for cost, engine in _cheapest_first(registry.CHOSEN_BY_COST, cluster, query, means, reasons, shortfalls):
        if answers and cost is Cost.EXTREME:
            break
        try:
            answers.append(_remembered(engine, cluster, query, means, settings.cache))
        except Declined as reason:
            reasons.append(str(reason))
            continue
        if relative_error(answers[-1], query) <= wanted:
            return answers[-1]
        if not answers[-1].is_partial:
            shortfalls.add((engine, cluster))
    if not answers:
        raise Declined(", and ".join(reasons))
    best = min(answers, key=lambda joint: relative_error(joint, query))
    return best._replace(is_partial=any(joint.is_partial for joint in answers))


def is_slight(cluster: Cluster, query: Query, means: Means, settings: Settings) -> bool:
    """True if some engine that may be used takes the cluster at slight cost."""
    names = registry.CHOSEN_BY_COST if settings.engine == "auto" else [settings.engine]
    return any(cost is Cost.SLIGHT for cost, _ in _cheapest_first(names, cluster, query, means, [], set()))


def sample_cluster(cluster: Cluster, query: Query, means: Means, settings: Settings) -> Joint:
    """Sampling is too slow for the margin that other engines leave, and gains nothing from effort."""
    engine = registry.engine_called(registry.SAMPLING)
    return _remembered(
        engine, cluster, query._replace(tolerance=settings.rtol), means._replace(effort=0), settings.cache
    )


def relative_error(joint: Joint, query: Query) -> float:
    value = joint.weights[:, VALUE]
    scale = query.scale(at_least_as_failed(joint.patterns, value))
    return float((np.maximum(joint.weights[:, UPPER] - value - NEGLIGIBLE, 0) / np.maximum(scale, NEGLIGIBLE)).max())


def _cheapest_first(
    names: Iterable[str], cluster: Cluster, query: Query, means: Means, reasons: list[str], shortfalls: Shortfalls
) -> Iterator[tuple[Cost, Engine]]:
    """An engine whose cost is slight comes at once, so that the later ones need not even be loaded. One that has
    fallen short comes after all but the extremely dear."""
    dearer = []
    for name in names:
        engine = registry.engine_called(name)
        try:
            cost = engine.cost(cluster, query, means)
        except Declined as reason:
            reasons.append(str(reason))
            continue
        if cost is Cost.SLIGHT:
            yield cost, engine
        else:
            dearer.append((cost, engine))
    yield from sorted(dearer, key=lambda offer: (offer[0] is Cost.EXTREME, (offer[1], cluster) in shortfalls, offer[0]))


def _remembered(engine: Engine, cluster: Cluster, query: Query, means: Means, cache: Cache) -> Joint:
    """A refusal is remembered too, since it may have taken long to find. More effort changes only a partial answer."""

    def solve() -> Joint | str:
        cache.solved += 1
        try:
            return engine.solve(cluster, query, means)
        except Declined as reason:
            return str(reason)

    key = (engine.name, cluster, query, means.seed)
    effort, answer = cache.get(key, lambda: _Kept(means.effort, solve()))
    if effort > means.effort or (effort < means.effort and isinstance(answer, Joint) and answer.is_partial):
        effort, answer = cache.get((key, means.effort), lambda: _Kept(means.effort, solve()))
    if isinstance(answer, str):
        raise Declined(answer)
    return answer


class _Kept(NamedTuple):
    effort: int
    answer: Joint | str

    @property
    def nbytes(self) -> int:
        return getattr(self.answer, "nbytes", 0)
