"""Solves the static logic of a cap: by a BDD or, where none fits, by sampling."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Outline
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Joint
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.engines.static.block_bdd import BlockBdd, bdd_of_terms
from dftlang.backends.numerics.arrays import UPPER, Bools, distinct_rows
from dftlang.backends.solver.plan import Cap
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.trace import Trace

if TYPE_CHECKING:
    from dftlang.backends.engines.static.sampling.sampled_logic import SampledLogic

SolvedLogic: TypeAlias = "BlockBdd | SampledLogic"

_MOST_NEGATED_OUTPUTS = 10


def solved_logic(
    problem: Problem,
    node: int,
    logic: StaticLogic,
    patterns: Sequence[Bools],
    terms: tuple[int, ...],
    trace: Trace,
    *,
    may_sample: bool,
    kin: Hashable = None,
) -> SolvedLogic:
    """For the unit at `node`, as `bdd_of_terms`. Sampling is noted in the `trace`. Raises `Unsolved`."""
    settings, means = problem.settings, problem.means(0)
    settings.budget.subject = problem.plan.name_of(node)
    try:
        return bdd_of_terms(logic, patterns, terms, means, kin)
    except Declined as reason:
        if not may_sample or settings.engine not in ("auto", SAMPLING):
            raise Unsolved(node, reason) from None
    from dftlang.backends.engines.static.sampling.sampled_logic import SampledLogic

    note = partial(trace.note, problem.identities[node], "sampled cap", SAMPLING)
    return SampledLogic(logic, patterns, terms, means, settings.rtol, note)


def placed_under_negation(node: int, cap: Cap, block: Outline, joint: Joint) -> Joint:
    """Charges the `unplaced` probability to every pattern that may be the worst or the best for the cap.

    Those have any states for the outputs that are negated, and all the other outputs alike.
    """
    negated = {index for index, (_, is_odd) in zip(cap.nodes, cap.logic.signs(), strict=False) if is_odd}
    free = [column for column, output in enumerate(block.outputs) if output in negated]
    if not free or joint.patterns.shape[1] == 1:
        return joint
    if len(free) > _MOST_NEGATED_OUTPUTS:
        raise Unsolved(node, f"it is solved only in part, and more than {_MOST_NEGATED_OUTPUTS} outputs are negated")
    bits = np.arange(2 << len(free))[:, None] >> np.arange(len(free) + 1) & 1 == 1
    rows = np.repeat(bits[:, -1:], len(block.outputs), axis=1)
    rows[:, free] = bits[:, :-1]
    # In a history, what is negated is the same at all times.
    rows = np.repeat(rows, joint.patterns.shape[1] // len(block.outputs), axis=1)
    patterns, place = distinct_rows(np.concatenate([joint.patterns, rows]))
    weights = np.zeros((len(patterns), *joint.weights.shape[1:]))
    weights[place[: len(joint.patterns)]] = joint.weights
    weights[place[len(joint.patterns) :], UPPER] += joint.unplaced
    return joint._replace(patterns=patterns, weights=weights)
