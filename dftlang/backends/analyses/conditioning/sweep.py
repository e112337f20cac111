"""Carries evidence down the modules, giving every element's joint probability with it.

The rest of the tree sees a module only through the *slice* in which it fails: by the first time, between two
times, or not by the last. So each unit is analysed on its own against those few *cases*, and is handed the
chance of the evidence in each. The cases of the root are that the evidence holds, and that it does not. The
last axis of every array here is (value, value plus error).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.conditioning.cap_sweep import CapSweep, Local, UnitResults, View
from dftlang.backends.analyses.conditioning.layers import Fact
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.engines.contract import Joint
from dftlang.backends.engines.static.formulas import given_each_input
from dftlang.backends.numerics.arrays import FAILED, WORKING, Floats, rise
from dftlang.backends.solver.plan import Cap, Formula, parts_of
from dftlang.backends.solver.problem import Unsolved
from dftlang.ir.model import Event


class Visit(NamedTuple):
    """`weights` (case, 2, 2) is the chance that the evidence holds, and that it does not, in each case."""

    node: int
    weights: Floats
    results: UnitResults


def sweep(view: View, evidence: Sequence[Fact]) -> Iterator[Visit]:
    """Each unit before those in it, the root first. The terms of the `evidence` are nodes."""
    evaluation, plan = view.evaluation, view.evaluation.plan
    signals = evaluation.signals(parts_of(plan.unit(plan.root)), view.query.array)
    pending = [(plan.root, np.repeat(np.eye(2)[:, :, None], 2, axis=2))]
    while pending:
        node, weights = pending.pop()
        evaluation.means.budget.tick("sweeping the modules")
        try:
            results = _unit(view, node, signals, evidence if node == plan.root else None)
        except Declined as reason:
            raise Unsolved(node, reason) from None
        yield Visit(node, weights, results)
        pending += [
            (part, np.einsum("kcv,cqv->kqv", given, weights)) for part, given in results.parts if plan.links[part]
        ]


def _unit(view: View, node: int, signals: dict[int, Floats], evidence: Sequence[Fact] | None) -> UnitResults:
    unit = view.evaluation.plan.unit(node)
    assert not isinstance(unit, Event)
    if isinstance(unit, Formula):
        count = len(unit.inputs)
        if view.layers == 1 and unit.threshold in (1, count, NEGATION):
            inputs = np.array([signals[part] for part in unit.inputs])[..., 0]
            given = given_each_input(unit.threshold, inputs)
            found = list(map(Local, unit.inputs, inputs[:, :, None] * given, given))
            return UnitResults(signals[node][..., 0], found, list(zip(unit.inputs, given, strict=True)))
        unit = Cap(StaticLogic.of_one_gate(unit.threshold, count), unit.inputs, (*unit.inputs, node))
    joints = [
        _slices(signals[block]) if isinstance(block, int) else view.evaluation.joint(node, block, view.query)
        for block in unit.blocks
    ]
    return CapSweep(view, node, unit, joints, evidence).results()


def _slices(signal: Floats) -> Joint:
    layers = signal.shape[-1]
    if layers == 1:
        return Joint.of_signal(signal)
    weights = np.vstack([signal[FAILED, :, 0], rise(signal[..., :-1], signal[..., 1:]).T, signal[WORKING, :, -1]])
    return Joint(np.arange(layers + 1)[:, None] <= np.arange(layers), weights[:, :, None])
