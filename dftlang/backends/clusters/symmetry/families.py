"""Finds families of interchangeable blocks in a graph with coloured nodes and labelled edges.

The search is by colour refinement with hashes, and may miss a symmetry. It cannot invent one: each swap is checked
against every colour and every edge.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.numerics.arrays import Ints
from dftlang.ir.graphs import Partition

Hashes = NDArray[np.uint64]

_MOST_MISSES = 30
_MOST_EDGE_VISITS = 400_000_000
_VISITS_A_ROUND = 3_000  # what a round of refinement costs, however small the graph


class Graph(NamedTuple):
    """`colours` is by node, and the others are by edge."""

    colours: Ints
    parent: Ints
    child: Ints
    label: Ints


def families_of(graph: Graph, budget: Budget) -> list[Ints]:
    """Each is (blocks, places): every permutation of its rows, with all other nodes fixed, maps the graph to itself.

    Families may overlap, as the rows and the columns of a grid do. One that lies within a block comes after it.
    """
    search, orbits = _Search(graph, budget), Partition()
    families: list[Ints] = []
    for alike in search.classes():
        while len(alike) > 1 and not search.is_spent:
            pivot, *others = alike
            family = search.family_of(pivot, [node for node in others if orbits.find(node) != orbits.find(pivot)])
            for copy in () if family is None else _copies(family, families, len(graph.colours)):
                families.append(copy)
                for first, *rest in copy.T.tolist():
                    for node in rest:
                        orbits.join(first, node)
            alike = [node for node in others if orbits.find(node) != orbits.find(pivot)]
    return families


def _copies(family: Ints, outer: list[Ints], size: int) -> list[Ints]:
    """The family and its images in the like of each block that holds it. Being in step, they all sort alike."""
    copies = [family]
    for blocks in reversed(outer):
        row, place = np.full(size, -1), np.zeros(size, np.intp)
        row[blocks], place[blocks] = np.arange(len(blocks))[:, None], np.arange(blocks.shape[1])
        rows = row[np.array(copies)]
        if rows.min() == rows.max() >= 0:
            copies = [block[place[copy]] for block in blocks for copy in copies]
    return copies


def scrambled(values: Hashes) -> Hashes:
    """The finaliser of SplitMix64."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def _distinct(colours: Hashes) -> int:
    ranked = np.sort(colours, axis=None)
    return 1 + int(np.count_nonzero(ranked[1:] != ranked[:-1]))


class _Search:
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self._graph, self._budget, self._nodes = graph, budget, np.arange(len(graph.colours))
        self._visits = self._misses = 0
        self._edges = self._edges_under(self._nodes)
        # Each node hears from its children, from its parents and from itself.
        hearer = np.concatenate([graph.parent, graph.child, self._nodes])
        order = np.argsort(hearer, kind="stable")
        self._speaker = np.concatenate([graph.child, graph.parent, self._nodes])[order]
        channel = np.concatenate([2 * graph.label + 2, 2 * graph.label + 3, np.ones_like(self._nodes)])
        self._channel = scrambled(channel[order].astype(np.uint64))
        self._starts = np.searchsorted(hearer[order], np.arange(len(self._nodes) + 1))
        self._marks = scrambled((self._nodes + 1).astype(np.uint64) << np.uint64(32))
        self._colours = self._refined(graph.colours.astype(np.uint64)[None])[0]

    @property
    def is_spent(self) -> bool:
        return self._misses > _MOST_MISSES or self._visits > _MOST_EDGE_VISITS

    def classes(self) -> list[list[int]]:
        """The nodes that refinement cannot tell apart. Small classes come first, since their blocks are the largest."""
        found: dict[int, list[int]] = {}
        for node, colour in enumerate(self._colours.tolist()):
            found.setdefault(colour, []).append(node)
        return sorted((nodes for nodes in found.values() if len(nodes) > 1), key=len)

    def family_of(self, pivot: int, others: list[int]) -> Ints | None:
        """The block of `pivot`, and the blocks of those `others` that it can be swapped with."""
        swaps = self._swaps(pivot, others)
        if (first := next(swaps, None)) is None:
            return None
        taken = first != self._nodes
        rows: list[Ints] = []
        for swap in swaps:
            # Two swaps of one block with two others move just that block in common.
            moved = swap != self._nodes
            block = np.flatnonzero(moved & taken)
            is_half = 2 * len(block) == moved.sum() and not taken[swap[block]].any()
            if is_half and not rows and 2 * len(block) == taken.sum() and not moved[first[block]].any():
                rows = [block, first[block]]
            if is_half and rows and np.array_equal(block, rows[0]):
                rows.append(swap[block])
                taken |= moved
        if not rows:
            block = self._one_side(first, pivot)
            rows = [block, first[block]]
        return np.array(rows)

    def _swaps(self, pivot: int, others: list[int]) -> Iterator[Ints]:
        for other in others:
            if self.is_spent:
                return
            self._budget.tick("looking for symmetries")
            swap = self._guess(pivot, other)
            if swap is not None and self._is_symmetry(swap):
                yield swap
            else:
                self._misses += 1

    def _is_symmetry(self, swap: Ints) -> bool:
        colours = self._graph.colours
        return (
            np.array_equal(swap[swap], self._nodes)
            and np.array_equal(colours[swap], colours)
            and np.array_equal(self._edges_under(swap), self._edges)
        )

    def _edges_under(self, image: Ints) -> Ints:
        _, parent, child, label = self._graph
        return np.sort((label * len(image) + image[parent]) * len(image) + image[child])

    def _guess(self, one: int, other: int) -> Ints | None:
        """A permutation that swaps the two and moves little else.

        Two copies of the graph have the pair marked in opposite ways. A node that then looks the same in both stays
        where it is, and any other goes to the node that looks in the second copy as it does in the first.
        """
        colours = np.array([self._colours, self._colours])
        while not self.is_spent:
            colours[0, [one, other]] = colours[1, [other, one]] = self._marks[[one, other]]
            colours = self._refined(colours)
            stays = colours[0] == colours[1]
            colours = self._refined(np.where(stays, self._marks, colours))
            order = np.argsort(colours, axis=1, kind="stable")
            ranked = colours[0, order[0]]
            if not np.array_equal(ranked, colours[1, order[1]]):
                return None
            if not len(open_choices := np.flatnonzero(ranked[1:] == ranked[:-1])):
                return np.asarray(order[1][np.argsort(order[0])])
            one, other = order[:, open_choices[0]].tolist()
        return None

    def _refined(self, colours: Hashes) -> Hashes:
        """(copies, nodes): mix each node's colour with its neighbours' until that tells no more nodes apart."""
        count = _distinct(colours)
        while not self.is_spent:
            self._visits += len(colours) * len(self._speaker) + _VISITS_A_ROUND
            heard = scrambled(colours[:, self._speaker] + self._channel)
            colours = np.add.reduceat(heard, self._starts[:-1], axis=1)
            earlier, count = count, _distinct(colours)
            if count <= earlier:
                break
        return colours

    def _one_side(self, swap: Ints, pivot: int) -> Ints:
        """One node of each pair that is swapped, with neighbours on the same side."""
        side: set[int] = set()
        waiting = [*np.flatnonzero(swap != self._nodes)[::-1].tolist(), pivot]
        while waiting:
            node = waiting.pop()
            if swap[node] != node and node not in side and swap[node] not in side:
                side.add(node)
                waiting += self._speaker[self._starts[node] : self._starts[node + 1]].tolist()
        return np.array(sorted(side))
