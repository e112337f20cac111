"""Whether the top may never fail. That is a question of which states can be reached, not of how a tail looks."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Cluster, lifetime_of
from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.markov.building import chain_of
from dftlang.backends.engines.markov.chain import Habit
from dftlang.backends.engines.static.block_bdd import bdd_of_terms
from dftlang.backends.numerics.arrays import FAILED, SIGNAL_PATTERNS, WORKING, Bools, distinct_rows
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.backends.solver.plan import Formula, Plan, parts_of
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event

_MOST_STATES = 20_000


class _Endings(NamedTuple):
    """For each of a block's `patterns`: whether the block can surely end in it, and whether it possibly can.

    Unless it `is_exact`, the worst or the best pattern stands in for endings that are not known.
    """

    patterns: Bools
    can_end: Bools
    is_exact: bool = True


def may_survive(plan: Plan, means: Means) -> bool | None:
    """None if the structure cannot tell: a cluster is too large, or bounded lifetimes may rule some orders out."""
    ends: dict[int, _Endings] = {}
    for node in postorder([plan.root], lambda node: parts_of(plan.unit(node))):
        unit = plan.unit(node)
        if isinstance(unit, Event):
            life = lifetime_of(unit)
            can_end = np.repeat([[life.rate != 0 or life.at_zero > 0], [not life.surely_fails]], 2, axis=1)
            ends[node] = _Endings(SIGNAL_PATTERNS, can_end)
        elif isinstance(unit, Formula):
            ends[node] = _of_formula(unit.threshold, [ends[part] for part in unit.inputs])
        else:
            blocks = [
                ends[b] if isinstance(b, int) else _endings(plan.flattened(b).filled(), means) for b in unit.blocks
            ]
            ends[node] = _of_cap(unit.logic, blocks, means)
    surely, possibly = ends[plan.root].can_end[WORKING].tolist()
    return bool(surely) if surely == possibly else None


def _unknown(outputs: int = 1) -> _Endings:
    return _Endings(np.repeat(SIGNAL_PATTERNS, outputs, axis=1), np.eye(2, dtype=np.bool_), is_exact=False)


def _of_formula(threshold: int, inputs: list[_Endings]) -> _Endings:
    is_exact, can_end = all(each.is_exact for each in inputs), np.array([each.can_end for each in inputs])
    if threshold == NEGATION:
        return _Endings(SIGNAL_PATTERNS, can_end[0, ::-1]) if is_exact else _unknown()
    can_work = (~can_end[:, WORKING]).sum(axis=0) < threshold
    return _of_module(can_end[:, FAILED].sum(axis=0) >= threshold, can_work, is_exact)


def _of_cap(logic: StaticLogic, blocks: list[_Endings], means: Means) -> _Endings:
    # The extremes can stand in only under monotone logic.
    if any(
        is_odd and not blocks[block].is_exact for block, (_, is_odd) in zip(logic.block_of, logic.signs(), strict=True)
    ):
        return _unknown()
    try:
        bdd = bdd_of_terms(logic, [block.patterns for block in blocks], (logic.root,), means)
    except Declined:
        return _unknown()
    can_fail, can_work = bdd.can_be([block.can_end for block in blocks])
    return _of_module(can_fail, can_work, all(block.is_exact for block in blocks))


def _of_module(can_fail: Bools, can_work: Bools, is_exact: bool) -> _Endings:
    return _Endings(SIGNAL_PATTERNS, np.array([can_fail | ~can_work, can_work]), is_exact)


def _endings(cluster: Cluster, means: Means) -> _Endings:
    unknown = _unknown(len(cluster.structure.outputs))
    lifetimes = [lifetime for lifetime in cluster.lifetimes if isinstance(lifetime, Parametric)]
    try:
        chain = chain_of(cluster, tuple(Habit.of(leaf, 1) for leaf in cluster.leaves), _MOST_STATES, means)
    except Declined:
        return unknown
    # A state can be the last if only events that may never fail lead out of it.
    source, _, cause = chain.transitions()
    is_last = np.arange(len(chain)) < chain.expanded
    is_last[source[np.array([lifetime.surely_fails for lifetime in lifetimes])[cause // 2]]] = False
    # Where every hazard is above 0 at all times, every order of failures has some chance.
    is_any_order = not any(lifetime.landmarks().kinks for lifetime in lifetimes)
    patterns, place = distinct_rows(np.concatenate([unknown.patterns, chain.outputs()[is_last]]))
    can_end = np.zeros((len(patterns), 2), np.bool_)
    can_end[place[2:]] = is_any_order, True
    is_exact = is_any_order and chain.is_complete
    can_end[place[0], 0] |= not is_exact
    can_end[place[1], 1] |= not chain.is_complete
    return _Endings(patterns, can_end, is_exact)
