"""Failures of the top at inspection dates: making a negated part as new can fail what lies above it.

Each step gets the joint distribution of its outputs just before a date and just after. Parts are independent, so a
gate's follows from those of its inputs, through its logic at both moments at once.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from dftlang.backends.analyses.availability.program import Logic, Program
from dftlang.backends.analyses.conditioning.layers import Fact, Statement, layered
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Joint
from dftlang.backends.engines.process import Process
from dftlang.backends.engines.static.block_bdd import bdd_of_terms
from dftlang.backends.numerics.arrays import FAILED, WORKING, Floats, rise
from dftlang.backends.numerics.timeline import Moments
from dftlang.backends.solver.plan import Formula

_BEFORE_AND_AFTER = np.array(list(product((True, False), repeat=2)))
_FAILS = _BEFORE_AND_AFTER.tolist().index([False, True])


def failures_at_dates(program: Program) -> Floats:
    """How many of them to expect on the program's timeline, and that plus its error. Raises `Declined`."""
    total = np.zeros(2)
    if not program.parts.can_mend:
        return total
    mends, fails = _directions(program)
    if program.order[-1] not in fails:
        return total
    dates, stride = program.timeline.dates(program.parts.schedules), program.stride_for(4 * len(program.steps))
    before, after = Moments(dates.starts[:-1], dates.gaps), Moments(dates.starts[1:], 0 * dates.gaps)
    for first in range(0, len(dates.gaps), stride):
        chunk = slice(first, first + stride)
        total += _across(program, mends | fails, before.taken(chunk), after.taken(chunk))[_FAILS].sum(axis=-1)
    return total


def _logic_of(step: Formula | Logic) -> StaticLogic:
    return step.logic if isinstance(step, Logic) else StaticLogic.of_one_gate(step.threshold, len(step.inputs))


def _directions(program: Program) -> tuple[set[int], set[int]]:
    """The steps that a date may mend, and those that it may fail."""
    mends: set[int] = set()
    fails: set[int] = set()
    for number in program.order:
        if isinstance(step := program.steps[number], Process):
            mends.update([number] * step.is_mended_at_dates)
            continue
        logic = _logic_of(step)
        for block, signs in zip(logic.block_of, logic.signs(), strict=True):
            for does_occur, (same, opposite) in zip(signs, [(mends, fails), (fails, mends)], strict=True):
                same.update([number] * (does_occur and step.inputs[block] in mends))
                opposite.update([number] * (does_occur and step.inputs[block] in fails))
    return mends, fails


def _across(program: Program, jumping: set[int], before: Moments, after: Moments) -> Floats:
    """The top's chances (4, 2, dates) of the patterns `_BEFORE_AND_AFTER`."""
    values = program.all_values(before)
    joints: dict[int, Joint] = {}
    for number in program.order:
        step, patterns = program.steps[number], program.process_like(number).patterns
        earlier = values[number][: len(patterns)]
        if number not in jumping:
            joints[number] = Joint(np.repeat(patterns, 2, axis=1), earlier)
        elif not isinstance(step, Process):
            joints[number] = _of_gate(program, _logic_of(step), [joints[each] for each in step.inputs])
        elif patterns.shape[1] == 1:
            later = step.at(after)[:2]
            weights = [later[FAILED], rise(later, earlier), np.zeros_like(later[FAILED]), earlier[WORKING]]
            joints[number] = Joint(_BEFORE_AND_AFTER, np.array(weights))
        else:
            raise Declined("an inspection can fail it through a negation, and also mends a cluster of several outputs")
    return joints[program.order[-1]].weights


def _of_gate(program: Program, logic: StaticLogic, inputs: Sequence[Joint]) -> Joint:
    statements = [
        Statement((Fact(logic.root, 0, before), Fact(logic.root, 1, after)))
        for before, after in _BEFORE_AND_AFTER.tolist()
    ]
    both, terms = layered(logic, 2, statements, lasting=False)
    bdd = bdd_of_terms(both, [joint.patterns for joint in inputs], terms, program.means)
    return Joint(_BEFORE_AND_AFTER, bdd.signals([joint.weights for joint in inputs])[:, FAILED])
