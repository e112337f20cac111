"""Carries signals up a plan: events, formulas, and caps over solved clusters."""

from collections.abc import Callable, Container, Mapping, Sequence

import numpy as np

from dftlang.backends.clusters.cluster import Outline, lifetime_of
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Joint
from dftlang.backends.engines.static.block_bdd import BlockBdd
from dftlang.backends.engines.static.formulas import gate_signal
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.lifetimes import signal_of
from dftlang.backends.solver.caps import solved_logic
from dftlang.backends.solver.plan import Cap, Formula, parts_of
from dftlang.backends.solver.problem import Problem
from dftlang.backends.solver.trace import Trace
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event

SolveBlock = Callable[[int, Outline, Query], Joint]
"""Gives the distribution of the outputs of a cluster in the unit at a node."""


def combine(
    problem: Problem,
    roots: Sequence[int],
    query: Query,
    solve_block: SolveBlock,
    trace: Trace,
    whole: Container[int] = (),
    fixed: Mapping[str, Floats] | None = None,
    *,
    may_sample: bool = False,
) -> dict[int, Floats]:
    """The signal at each of the query's times, of the modules `roots` and of each that their static logic reads.

    A module whose identity is in `whole` is not cut up, but solved as one cluster. `fixed` gives events' signals
    by name, with any number of columns; there must then be one time. If it `may_sample`, it does so for a cap that no
    BDD can hold.
    """
    plan, identities, times = problem.plan, problem.identities, query.array
    shape = next(iter(fixed.values())).shape if fixed else None
    found: dict[int, Floats] = {}
    by_identity: dict[int, Floats] = {}

    def signal_at(node: int) -> Floats:
        if identities[node] in whole:
            return solve_block(node, plan.flat([node]), query).signal()
        unit = plan.unit(node)
        if isinstance(unit, Event):
            return fixed[unit.name] if fixed and unit.name in fixed else signal_of(lifetime_of(unit), times)
        if isinstance(unit, Formula):
            return gate_signal(unit.threshold, [found[part] for part in unit.inputs])
        joints, logic = joints_of(node, unit, found, query, solve_block), unit.logic
        if not logic.gates:
            return joints[0].signal()
        patterns = [joint.patterns for joint in joints]
        solved = solved_logic(problem, node, logic, patterns, (logic.root,), trace, may_sample=may_sample)
        if isinstance(solved, BlockBdd):
            trace.note(identities[node], "cap", "bdd", solved.detail)
        signal: Floats = solved.signals([joint.weights for joint in joints])[0]
        return signal

    for node in postorder(roots, lambda n: () if whole and identities[n] in whole else parts_of(plan.unit(n))):
        if (identity := identities[node]) not in by_identity:
            if len(by_identity) % 1024 == 1023:
                problem.settings.budget.tick("combining modules")
            by_identity[identity] = np.broadcast_to(signal_at(node), shape) if shape else signal_at(node)
        found[node] = by_identity[identity]
    return found


def joints_of(node: int, cap: Cap, signals: Mapping[int, Floats], query: Query, solve_block: SolveBlock) -> list[Joint]:
    return [
        Joint.of_signal(signals[block]) if isinstance(block, int) else solve_block(node, block, query)
        for block in cap.blocks
    ]
