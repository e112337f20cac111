"""A plan in which every element of the source can be asked about, and each one's own probability."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Outline
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.static.block_bdd import diagram_of_terms
from dftlang.backends.numerics.arrays import Floats, Joint
from dftlang.backends.solver.plan import Cap, Plan, outlines_of, parts_of
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.collector import collector_paused
from dftlang.ir.circuit import build_circuit
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Tree
from dftlang.ir.structure import activation_roots
from dftlang.passes.pipeline import prepare

_LEAVES_WATCHED_AT_ONCE = 11
_LEAVES_WATCHED_THROUGH_TIME = 5
_SIMULATED_AT_ONCE = 4


@collector_paused()
def observer(source: Tree, settings: Settings, evidence: Sequence[str] = ()) -> Solver:
    """No optional pass runs, since each keeps only the top's failure time."""
    tree = prepare(source, optimize=False)
    circuit = build_circuit(tree, observed=True)
    watched = [circuit.top, *(circuit.output[name] for name in evidence)]
    seen = reachable(watched, circuit.links.__getitem__)
    watched += [node for name in activation_roots(tree) if (node := circuit.output[name]) not in seen]
    return Solver(source, Plan(circuit, list(dict.fromkeys(watched))), settings, simulates="clusters")


def watch_inside(
    solver: Solver, node: int, block: Outline, wanted: Collection[int], query: Query, method: str
) -> Iterator[tuple[list[int], Joint]]:
    """The `wanted` nodes hidden in a cluster, in groups, each with its joint distribution with the outputs.

    Watching a node keeps it from being forgotten, so a large cluster takes them one at a time.
    """
    whole = solver.plan.flat(block.outputs)
    outputs = set(block.outputs)
    hidden = [index for index in whole.nodes if index in wanted and index not in outputs]
    is_small = len(whole.leaves) <= (_LEAVES_WATCHED_THROUGH_TIME if query.history else _LEAVES_WATCHED_AT_ONCE)
    size = _SIMULATED_AT_ONCE if method == "simulate" else 1
    if method == "markov" and is_small and not block.nested:
        size = max(len(hidden), 1)
    for first in range(0, len(hidden), size):
        group = hidden[first : first + size]
        yield group, solver.joint(node, solver.plan.opened(block, group), query)


def marginals(
    solver: Solver, time: float, wanted: Collection[int], fixed: Mapping[str, Floats] | None = None
) -> dict[int, Floats]:
    """The signal of each `wanted` node, and of some others."""
    plan, times = solver.plan, np.array([time])
    query = solver.query(times)
    found = solver.signals(parts_of(plan.unit(plan.root)), times, fixed)
    signals = dict(found)
    for node in (*found, plan.root):
        if not isinstance(cap := plan.unit(node), Cap):
            continue
        try:
            joints = solver.blocks(node, cap, found, query)
            terms = tuple([term for term, index in enumerate(cap.nodes) if index in wanted and index not in found])
            if terms:
                diagram = diagram_of_terms(cap.logic, [joint.patterns for joint in joints], terms, solver.settings)
                values = diagram.signals([joint.weights for joint in joints])
                signals.update((cap.nodes[term], value) for term, value in zip(terms, values, strict=True))
            methods = [joint.method for joint in joints if joint.method]
            for block, method in zip(outlines_of(cap), methods, strict=True):
                for group, joint in watch_inside(solver, node, block, wanted, query, method):
                    for column, index in enumerate(group, start=len(block.outputs)):
                        signals[index] = joint._replace(patterns=joint.patterns[:, column : column + 1]).signal()
        except Declined as reason:
            raise solver.refusal(node, str(reason)) from None
    return signals
