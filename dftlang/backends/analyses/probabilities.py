"""Every element's own probability of having failed."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from dftlang.backends.analyses.conditioning.observation import inner_signals, marginals, observer
from dftlang.backends.analyses.unreliability import Figures, failure_of, worst_relative_error
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.plan import Plan, outlines_of, parts_of
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.diagnostics import LimitError
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Tree

_FEW_LEAVES = 8


def element_probabilities(tree: Tree, names: Sequence[str], time: float, settings: Settings) -> Figures:
    solver = observer(tree, settings)
    nodes = [solver.plan.circuit.output[name] for name in names]
    return _solved(solver, partial(marginals, time=time, wanted=set(nodes)), nodes)[1]


def probabilities_as_solved(
    tree: Tree, names: Sequence[str], time: float, settings: Settings
) -> Iterator[tuple[list[str], Figures]]:
    """The same figures, a few at a time and the cheapest first. A cluster that is refused stops only what lies in
    it and above it; its `LimitError` comes last."""
    solver = observer(tree, settings)
    plan, times = solver.plan, np.array([time])
    waiting = {plan.circuit.output[name]: name for name in names}

    def roots(units: list[int], evaluation: Evaluation) -> Mapping[int, Floats]:
        return evaluation.signals(units, times)

    def insides(units: list[int], evaluation: Evaluation) -> Mapping[int, Floats]:
        found = evaluation.signals([part for node in units for part in parts_of(plan.unit(node))], times)
        return inner_signals(evaluation, units, found, time, waiting.keys())

    easy, hard = _by_difficulty(plan)
    stages = [(step, units) for units in easy for step in (roots, insides)]
    stages += [(step, units) for step in (roots, insides) for units in hard]
    refusals = []
    for step, units in stages:
        settings.budget.tick("solving the modules")
        try:
            nodes, figures = _solved(solver, partial(step, units), list(waiting))
        except LimitError as refusal:
            refusals.append(refusal)
            # The others of the group get a turn of their own.
            stages += [(step, [node]) for node in units if len(units) > 1]
            continue
        if nodes:
            yield [waiting.pop(node) for node in nodes], figures
    if refusals:
        raise refusals[0]


def _by_difficulty(plan: Plan) -> tuple[list[list[int]], list[list[int]]]:
    """The modules, in groups by the most leaves that a cluster in or beneath them has: the easy, and the hard."""
    leaves: dict[int, int] = {}
    groups: dict[int, list[int]] = defaultdict(list)
    for node in postorder([plan.root], plan.modules_beneath):
        own = (len(block.leaves) for block in outlines_of(plan.unit(node)))
        leaves[node] = max([0, *own, *(leaves[module] for module in plan.modules_beneath(node))])
        groups[leaves[node]].append(node)
    # An event that nothing acts on is a module wherever it lies.
    groups[0] += [node for node in range(len(plan.nodes)) if plan.nodes[node].event and not plan.links[node]]
    ranked = sorted(groups.items())
    return [units for size, units in ranked if size <= _FEW_LEAVES], [u for size, u in ranked if size > _FEW_LEAVES]


def _solved(
    solver: Solver, signals_of: Callable[[Evaluation], Mapping[int, Floats]], wanted: Sequence[int]
) -> tuple[list[int], Figures]:
    """Those of `wanted` that get a signal, and their figures."""

    def compute(evaluation: Evaluation) -> tuple[list[int], Floats, Floats]:
        signals = signals_of(evaluation)
        nodes = [node for node in wanted if node in signals]
        columns = np.concatenate([np.empty((2, 2, 0)), *(signals[node] for node in nodes)], axis=-1)
        return nodes, *failure_of(columns, solver.plan)

    nodes, values, errors = solver.refined(compute, lambda found: worst_relative_error(*found[1:]))
    return nodes, Figures(values, errors, solver.methods())
