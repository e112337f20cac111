"""A plan in which every element of the source can be asked about, and each one's own probability."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Outline
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Joint
from dftlang.backends.engines.registry import engine_called
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.plan import Cap, Plan, outlines_of, parts_of
from dftlang.backends.solver.problem import Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.collector import collector_paused
from dftlang.ir.circuit import build_circuit
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Tree
from dftlang.ir.structure import activation_roots
from dftlang.passes.pipeline import prepare


@collector_paused()
def observer(source: Tree, settings: Settings, evidence: Sequence[str] = ()) -> Solver:
    """No optional pass runs, since each keeps only the top's failure time."""
    tree = prepare(source, optimize=False)
    circuit = build_circuit(tree, observed=True)
    watched = [circuit.top, *(circuit.output[name] for name in evidence)]
    seen = reachable(watched, circuit.links.__getitem__)
    watched += [node for name in activation_roots(tree) if (node := circuit.output[name]) not in seen]
    return Solver(source, Plan(circuit, list(dict.fromkeys(watched))), settings, "clusters")


def watch_inside(
    evaluation: Evaluation, node: int, block: Outline, wanted: Collection[int], query: Query, unwatched: Joint
) -> Iterator[tuple[list[int], Joint]]:
    """The `wanted` nodes hidden in a cluster, in groups, each with its joint distribution with the outputs."""
    whole = evaluation.plan.flat(block.outputs)
    outputs = set(block.outputs)
    hidden = [index for index in whole.nodes if index in wanted and index not in outputs]
    size = engine_called(unwatched.method).watchable(len(whole.leaves), query)
    for first in range(0, len(hidden), size):
        group = hidden[first : first + size]
        yield group, evaluation.joint(node, evaluation.plan.opened(block, group), query)


def marginals(
    evaluation: Evaluation, time: float, wanted: Collection[int], fixed: Mapping[str, Floats] | None = None
) -> dict[int, Floats]:
    """The signal of each `wanted` node, and of some others."""
    plan = evaluation.plan
    found = evaluation.signals(parts_of(plan.unit(plan.root)), np.array([time]), fixed)
    return found | inner_signals(evaluation, [*found, plan.root], found, time, wanted)


def inner_signals(
    evaluation: Evaluation, units: Iterable[int], found: Mapping[int, Floats], time: float, wanted: Collection[int]
) -> dict[int, Floats]:
    """Of the `wanted` nodes within these units, given the signals `found` for their parts."""
    plan, query = evaluation.plan, evaluation.query(np.array([time]))
    signals: dict[int, Floats] = {}
    for node in units:
        if not isinstance(cap := plan.unit(node), Cap):
            continue
        try:
            joints = evaluation.blocks(node, cap, found, query)
            terms = tuple([term for term, index in enumerate(cap.nodes) if index in wanted and index not in found])
            if terms:
                logic = evaluation.logic(node, cap.logic, [joint.patterns for joint in joints], terms)
                values = logic.signals([joint.weights for joint in joints])
                signals.update((cap.nodes[term], value) for term, value in zip(terms, values, strict=True))
            solved = [joint for joint in joints if joint.method]
            for block, unwatched in zip(outlines_of(cap), solved, strict=True):
                for group, joint in watch_inside(evaluation, node, block, wanted, query, unwatched):
                    for column, index in enumerate(group, start=len(block.outputs)):
                        signals[index] = joint._replace(patterns=joint.patterns[:, column : column + 1]).signal()
        except Declined as reason:
            raise Unsolved(node, reason) from None
    return signals
