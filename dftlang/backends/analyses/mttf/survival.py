"""Whether the top may never fail. That is a question of which states can be reached, not of how a tail looks."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Cluster, lifetime_of
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.markov.chain import Chain, Habit
from dftlang.backends.engines.static.block_bdd import bdd_of_terms
from dftlang.backends.numerics.arrays import SIGNAL_PATTERNS, Bools, distinct_rows
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.backends.solver.plan import Cap, Formula, Plan, parts_of
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event

_MOST_STATES = 20_000


class _Endings(NamedTuple):
    """For each of a block's `patterns`: whether the block can surely end in it, and whether it possibly can."""

    patterns: Bools
    can_end: Bools


def may_survive(plan: Plan, means: Means) -> bool | None:
    """None if the structure cannot tell: a cluster is too large, or bounded lifetimes may rule some orders out."""
    survives: dict[int, Bools] = {}
    for node in postorder([plan.root], lambda node: parts_of(plan.unit(node))):
        unit = plan.unit(node)
        if isinstance(unit, Event):
            survives[node] = np.repeat(not lifetime_of(unit).surely_fails, 2)
        elif isinstance(unit, Formula):
            survives[node] = np.sum([~survives[part] for part in unit.inputs], axis=0) < unit.threshold
        else:
            survives[node] = _cap_survives(plan, unit, survives, means)
    surely, possibly = survives[plan.root].tolist()
    return bool(surely) if surely == possibly else None


def _cap_survives(plan: Plan, cap: Cap, survives: dict[int, Bools], means: Means) -> Bools:
    blocks = [
        _Endings(SIGNAL_PATTERNS, np.array([~survives[block], survives[block]]))
        if isinstance(block, int)
        else _endings(plan.flattened(block).filled(), means)
        for block in cap.blocks
    ]
    try:
        bdd = bdd_of_terms(cap.logic, [block.patterns for block in blocks], (cap.logic.root,), means)
    except Declined:
        return np.array([False, True])
    return bdd.can_work([block.can_end for block in blocks])


def _endings(cluster: Cluster, means: Means) -> _Endings:
    """The logic above is monotone, so where the cluster's endings are unknown, the two extremes stand for them."""
    extremes = np.repeat(SIGNAL_PATTERNS, len(cluster.structure.outputs), axis=1)
    lifetimes = [lifetime for lifetime in cluster.lifetimes if isinstance(lifetime, Parametric)]
    habits = tuple(Habit.of(leaf, 1) for leaf in cluster.leaves)
    key = ("chain", cluster.structure, habits)
    try:
        chain = means.memory.get(key, lambda: Chain(cluster.structure, habits))
        chain.grow(_MOST_STATES, means.budget)
    except Declined:
        return _Endings(extremes, np.eye(2, dtype=np.bool_))
    means.memory.weigh(key, chain.nbytes)
    # A state can be the last if only events that may never fail lead out of it.
    source, _, cause = chain.transitions()
    is_last = np.arange(len(chain)) < chain.expanded
    is_last[source[np.array([lifetime.surely_fails for lifetime in lifetimes])[cause // 2]]] = False
    # Where every hazard is above 0 at all times, every order of failures has some chance.
    is_any_order = not any(lifetime.landmarks().kinks for lifetime in lifetimes)
    patterns, place = distinct_rows(np.concatenate([extremes, chain.outputs()[is_last]]))
    can_end = np.zeros((len(patterns), 2), np.bool_)
    can_end[place[2:]] = is_any_order, True
    can_end[place[0], 0] = True
    can_end[place[1], 1] |= not chain.is_complete
    return _Endings(patterns, can_end)
