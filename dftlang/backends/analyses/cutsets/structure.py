"""The top's structure function: true for a set of events if failures among them, in some order, fail the top."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.cluster import Leaf, Outline, Structure
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.markov.chain import Chain, Habit
from dftlang.backends.engines.static import bdd
from dftlang.backends.numerics.arrays import Bools, distinct_rows
from dftlang.backends.solver.plan import Cap, Formula, Plan, outlines_of, threshold_of
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event
from dftlang.kinds import EVENT, HELD, OR, POR, SPARE, VOTE

_MOST_STATES = 30_000


class StructureFunction(NamedTuple):
    """`events` gives the node of each variable, or -1. `ordered` events lie in clusters.

    Unless it `is_exact`, some cluster was too large to explore, and its gates were read as static ones.
    """

    graph: bdd.Graph
    events: list[int]
    ordered: set[int]
    is_exact: bool


def structure_function(plan: Plan, budget: Budget) -> StructureFunction:
    modules = postorder([plan.root], plan.modules_beneath)
    blocks = [block for node in modules for block in outlines_of(plan.unit(node))]
    chains: dict[tuple[Structure, tuple[Habit, ...]], tuple[Bools, Bools] | None] = {}
    reached = {block.nodes: _reached(block, chains, budget) for block in blocks}
    # Each node has a variable: an event's is its own, and a cluster's output borrows one for a while.
    formulas = {node: unit.inputs for node in modules if isinstance(unit := plan.unit(node), Formula)}
    order = postorder([plan.root], lambda node: formulas.get(node) or plan.links[node])
    variable = {node: number for number, node in enumerate(order)}

    def build(manager: bdd.Manager, budget: Budget) -> bdd.Graph:
        builder = _Builder(plan, manager, variable, budget)
        for node in modules:
            builder.add(node, reached)
        return bdd.graph_of(manager, [builder.functions[plan.root]], budget)

    graph = bdd.with_manager(2 * len(order), build, budget)
    events = [node if plan.nodes[node].event and not half else -1 for node in order for half in (0, 1)]
    ordered = {node for block in blocks for node in plan.flat(block.outputs).nodes if plan.nodes[node].event}
    return StructureFunction(graph, events, ordered, all(rows is not None for rows in reached.values()))


def habit_of(leaf: Leaf | int) -> Habit:
    if isinstance(leaf, int):
        return Habit(None, True, True, 1)
    return Habit.of(leaf, 1)


def _reached(
    block: Outline, known: dict[tuple[Structure, tuple[Habit, ...]], tuple[Bools, Bools] | None], budget: Budget
) -> tuple[Bools, Bools] | None:
    """For every state that the cluster can reach: which outputs have failed, and which leaves."""
    structure, habits = block.structure, tuple(map(habit_of, block.leaves))
    if (structure, habits) not in known:
        known[structure, habits] = None
        try:
            chain = Chain(structure._replace(outputs=(*structure.outputs, *structure.leaves)), habits)
        except Declined:
            return None
        chain.grow(_MOST_STATES, budget)
        if chain.is_complete:
            rows, _ = distinct_rows(chain.outputs())
            known[structure, habits] = rows[:, : len(structure.outputs)], rows[:, len(structure.outputs) :]
    return known[structure, habits]


class _Builder:
    def __init__(self, plan: Plan, manager: bdd.Manager, variable: dict[int, int], budget: Budget) -> None:
        self._plan, self._manager, self._variable, self._budget = plan, manager, variable, budget
        self.functions: dict[int, bdd.Function] = {}

    def add(self, node: int, reached: dict[tuple[int, ...], tuple[Bools, Bools] | None]) -> None:
        unit, manager = self._plan.unit(node), self._manager
        if isinstance(unit, Event):
            self.functions[node] = self._event(node)
        elif isinstance(unit, Formula):
            self.functions[node] = bdd.at_least(manager, unit.threshold, [self.functions[part] for part in unit.inputs])
        else:
            self.functions[node] = self._cap(unit, reached)

    def _event(self, node: int) -> bdd.Function:
        event = self._plan.nodes[node].event
        assert event is not None
        family, values = event.distribution
        if event.at_time_zero == 1 or (event.distribution.is_memoryless and values[0] == 0):
            return self._manager.true() if family != "exponential" and event.at_time_zero else self._manager.false()
        return self._manager.var(2 * self._variable[node])

    def _leaves(self, block: Outline) -> list[bdd.Function]:
        nodes = [block.nodes[cell] for cell in block.structure.leaves]
        return [
            self.functions[n] if isinstance(leaf, int) else self._event(n)
            for n, leaf in zip(nodes, block.leaves, strict=True)
        ]

    def _cap(self, cap: Cap, reached: dict[tuple[int, ...], tuple[Bools, Bools] | None]) -> bdd.Function:
        manager = self._manager
        variables: list[bdd.Function] = []
        choices = []
        for block in cap.blocks:
            if isinstance(block, int):
                variables.append(self.functions[block])
            elif (states := reached[block.nodes]) is None:
                variables += self._as_static(block)
            else:
                outputs = [manager.var(2 * self._variable[node] + 1) for node in block.outputs]
                variables += outputs
                choices.append((outputs, self._possible(outputs, self._leaves(block), *states)))
        function = bdd.terms_of(cap.logic, manager, variables, self._budget)[cap.logic.root]
        for outputs, possible in choices:
            function = (function & possible).exists(bdd.at_least(manager, len(outputs), outputs))
        return function

    def _possible(
        self, outputs: list[bdd.Function], leaves: list[bdd.Function], failed: Bools, needed: Bools
    ) -> bdd.Function:
        """True if some state fails at least the chosen `outputs`, and needs none but the chosen `leaves`."""
        manager, result = self._manager, self._manager.false()
        for fails, needs in zip(failed, needed, strict=True):
            terms = [*(~outputs[n] for n in np.flatnonzero(~fails)), *(leaves[n] for n in np.flatnonzero(needs))]
            result |= bdd.at_least(manager, len(terms), terms) if terms else manager.true()
        return result

    def _as_static(self, block: Outline) -> list[bdd.Function]:
        """Functions that hold whenever the outputs can fail, and sometimes when they cannot."""
        cells, leaves = block.structure.cells, block.structure.leaves
        others = [index for index, cell in enumerate(cells) if cell.kind is not EVENT]
        term = {index: number for number, index in enumerate([*leaves, *others])}
        users: dict[int, list[int]] = {}
        for index, cell in enumerate(cells):
            for child in cell.inputs if cell.kind is SPARE else ():
                users.setdefault(child, []).append(index)
        gates: list[tuple[int, tuple[int, ...]]] = []
        helpers: list[tuple[int, tuple[int, ...]]] = []
        for index in others:
            cell = cells[index]
            inputs = [term[child] for child in (cell.inputs[:1] if cell.kind is POR else cell.inputs)]
            for position, child in enumerate(cell.inputs if cell.kind is SPARE else ()):
                # A spare is also gone if a rival starts on it, or has lost its own primary.
                rivals = [cells[other].inputs[0] for other in users[child] if other != index]
                if position and rivals:
                    helpers.append((1, (inputs[0],) if child in rivals else tuple(term[n] for n in (child, *rivals))))
                    inputs[position] = len(term) + len(helpers) - 1
            is_counted = cell.kind in (OR, VOTE)
            threshold = threshold_of(self._plan.nodes[block.nodes[index]]) if is_counted else len(inputs)
            gates.append((1 if cell.kind is HELD else threshold, tuple(inputs)))
        logic = StaticLogic((1,) * len(leaves), (*gates, *helpers), 0)
        functions = bdd.terms_of(logic, self._manager, self._leaves(block), self._budget)
        return [functions[term[output]] for output in block.structure.outputs]
