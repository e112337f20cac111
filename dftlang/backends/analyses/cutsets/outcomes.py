"""What a dynamic cluster's outputs can come to, given which of its leaves fail, in some order."""

from collections.abc import Sequence

import numpy as np

from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.cluster import Leaf, Outline, Structure
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.markov.chain import Chain, Habit
from dftlang.backends.engines.static.bdd import Function, Workspace
from dftlang.backends.numerics.arrays import Bools, distinct_rows
from dftlang.ir.model import failures_needed
from dftlang.kinds import EVENT, HELD, OR, POR, SPARE, VOTE

_MOST_STATES = 30_000


class Outcomes:
    """Unless it `is_exact`, the cluster was too large to explore, and its gates are read as static ones.

    `key` is equal for clusters that are alike.
    """

    def __init__(self, block: Outline, means: Means) -> None:
        self._structure, habits = block.structure, tuple(map(_habit_of, block.leaves))
        self.key = ("outcomes", block.structure, habits)
        self._states = means.memory.get(self.key, lambda: _reached(block.structure, habits, means.budget))
        self.is_exact = self._states is not None

    def allow(
        self, space: Workspace, outputs: Sequence[Function], leaves: Sequence[Function], *, is_monotone: bool
    ) -> Function:
        """True if some state has just the chosen `outputs` and `leaves` failed. Under logic that `is_monotone`, it
        may fail more outputs, and need fewer leaves."""
        if self._states is None:
            logic, terms = _as_static(self._structure)
            bounds = space.terms(logic, leaves, terms)
            return space.at_least(len(terms), [each.imp(bound) for each, bound in zip(outputs, bounds, strict=True)])
        variables, result = [*outputs, *leaves], space.false
        negated, is_leaf = [~each for each in variables], np.arange(len(variables)) >= len(outputs)
        for row in self._states:
            counted = np.flatnonzero(row == is_leaf).tolist() if is_monotone else range(len(row))
            result |= space.at_least(len(counted), [variables[n] if row[n] else negated[n] for n in counted])
            space.step()
        return result


def _habit_of(leaf: Leaf | int) -> Habit:
    return Habit(None, True, True, 1) if isinstance(leaf, int) else Habit.of(leaf, 1)


def _reached(structure: Structure, habits: tuple[Habit, ...], budget: Budget) -> Bools | None:
    """For every state that the cluster can reach: which outputs have failed, and then which leaves."""
    try:
        chain = Chain(structure._replace(outputs=(*structure.outputs, *structure.leaves)), habits, budget)
    except Declined:
        return None
    chain.grow(_MOST_STATES, budget)
    return distinct_rows(chain.outputs())[0] if chain.is_complete else None


def _as_static(structure: Structure) -> tuple[StaticLogic, list[int]]:
    """Logic over the leaves, and its terms that hold whenever the outputs can fail, and sometimes when they cannot."""
    cells, leaves = structure.cells, structure.leaves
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
        threshold = failures_needed(cell.kind, cell.inputs, cell.threshold) if is_counted else len(inputs)
        gates.append((1 if cell.kind is HELD else threshold, tuple(inputs)))
    return StaticLogic((1,) * len(leaves), (*gates, *helpers), 0), [term[output] for output in structure.outputs]
