"""A cluster as a graph that holds all that its dynamics read, so that a symmetry of the one is one of the other.

The nodes are the cells, and after them the slots. Besides the gates' inputs, `instant` and `restoring` read three
orders, and each is kept:

- Rival spare gates claim by rank. Each is coloured by its place among its rivals, unless `ties` watches them.
- Held dependents are let through by rank. Each has a colour of its own.
- A loop is worked out cell by cell. With monotone gates that ends in the least fixed point, in any order. Each cell of
  a loop with a priority gate or a negation has a colour of its own.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, assert_never

import numpy as np

from dftlang.backends.clusters.cluster import Cell
from dftlang.backends.clusters.instant import Logic
from dftlang.backends.clusters.symmetry.families import Graph
from dftlang.kinds import AND, EVENT, HELD, MUTEX, NOT, OR, PAND, POR, SEQ, SPARE, VOTE

_OWNER, _IN_SLOT, _INPUTS = range(3)


class Likeness(NamedTuple):
    """What a chain knows of its leaves, each by its number. Those with equal `labels` behave alike.

    A leaf is `stateless` if, for as long as it works, it has no phase and is never restored. `owners` gives the leaf
    that tosses a coin. If `may_move_outputs`, a symmetry may permute the outputs; otherwise it fixes each.
    """

    labels: Sequence[Hashable]
    stateless: Collection[int]
    owners: Mapping[int, int]
    may_move_outputs: bool = False


def graph_of(logic: Logic, likeness: Likeness, unranked: Collection[int]) -> Graph:
    """The rank of the `unranked` spare gates is left out."""
    cells, leaves = logic.cells, logic.leaves
    traits: list[list[Hashable]] = [[cell._replace(inputs=(), rank=0)] for cell in cells]
    for leaf, label in zip(leaves, likeness.labels, strict=True):
        traits[leaf].append(label)
    for place, output in enumerate(logic.outputs):
        traits[output].append("output" if likeness.may_move_outputs else ("output", place))
    for dependent in logic.held:
        traits[dependent].append(("held", dependent))
    for plain, claiming, is_loop in logic.steps:
        for place, gate in enumerate(claiming):
            traits[gate].append(None if gate in unranked else place)
        if is_loop and any(cells[gate].kind.is_priority or cells[gate].kind is NOT for gate in plain):
            for gate in plain + claiming:
                traits[gate].append(("loop", gate))
    numbers: dict[Hashable, int] = {"slot": 0}
    colours = [numbers.setdefault(tuple(each), len(numbers)) for each in traits] + [0] * len(logic.slots)
    edges = [(leaves[coin], leaves[owner], _OWNER) for coin, owner in likeness.owners.items()]
    edges += _input_edges(logic, _runs(logic, {leaves[number] for number in likeness.stateless}, colours))
    return Graph(np.array(colours), *np.array(edges, np.intp).reshape(-1, 3).T)


def _input_edges(logic: Logic, continues_run: Collection[int]) -> Iterator[tuple[int, int, int]]:
    for gate, cell in enumerate(logic.cells):
        role = 0
        for position, child in enumerate(cell.inputs):
            role = role if child in continues_run else _role(cell, position)
            label = _INPUTS + 2 * role + (position < cell.powered)
            if cell.kind is SPARE:
                slot = len(logic.cells) + logic.slots_of[gate][position]
                yield from ((gate, slot, label), (slot, child, _IN_SLOT))
            else:
                yield gate, child, label


def _role(cell: Cell, position: int) -> int:
    """Equal for the inputs that a gate does not tell apart."""
    kind = cell.kind
    if kind is AND or kind is OR or kind is VOTE or kind is MUTEX or kind is NOT or kind is EVENT:
        return 0
    if kind is POR or kind is HELD:
        return min(position, 1)
    if kind is PAND or kind is SEQ or kind is SPARE:
        return position
    assert_never(kind)


def _runs(logic: Logic, stateless: Collection[int], colours: list[int]) -> set[int]:
    """The spares that follow their like in every gate that has either, where nothing else reads the two.

    While both are free they are in the same state. So a gate that took the second for the first would come to the same
    state with the two swapped, and their order is no part of the dynamics.
    """
    readings = Counter(child for cell in logic.cells for child in cell.inputs)
    plain = {spare for spare in stateless if spare not in logic.outputs}
    pairs: Counter[tuple[int, int]] = Counter()
    for gate in logic.spares:
        spares = logic.cells[gate].inputs[1:]
        pairs.update(pair for pair in pairwise(spares) if plain.issuperset(pair))
    return {
        second
        for (first, second), count in pairs.items()
        if colours[first] == colours[second] and count == readings[first] == readings[second]
    }
