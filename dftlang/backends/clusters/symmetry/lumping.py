"""The symmetries of a cluster, as a chain uses them.

If a permutation of the cells preserves the dynamics and each output, then a state and its image have the same future.
So a chain may go on from either, and keeping one state of each orbit is exact.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.instant import Logic
from dftlang.backends.clusters.symmetry.families import families_of
from dftlang.backends.clusters.symmetry.graph import Likeness, graph_of
from dftlang.backends.clusters.symmetry.sorting import Sorter, in_columns, orbits_of
from dftlang.backends.clusters.symmetry.ties import RankMatters, Ties, watchable_rivals
from dftlang.backends.numerics.arrays import Bools, Floats, Ints

Built = TypeVar("Built")


class Lumping(NamedTuple):
    representatives: Sorter
    ties: Ties


class Symmetry(NamedTuple):
    """`families` are of the nodes of `graph`. They disregard the rank within each group of `unranked` rivals."""

    logic: Logic
    families: list[Ints]
    unranked: list[list[int]]

    @property
    def nodes(self) -> int:
        return len(self.logic.cells) + len(self.logic.slots)

    def of_cells(self, cells: Sequence[int]) -> list[list[int]]:
        """The columns of each node, in a table that has one for each of `cells`."""
        columns: list[list[int]] = [[] for _ in range(self.nodes)]
        for column, cell in enumerate(cells):
            columns[cell].append(column)
        return columns

    def sorter(self, cells: Sequence[int]) -> Sorter:
        return Sorter(self.families, self.of_cells(cells))

    def lumping(self, columns: Sequence[Sequence[int]]) -> Lumping:
        """For a table of states in which each cell, and then each slot, has these `columns`."""
        # The winner of a tie would show among outputs that are permuted.
        excusing = [] if self.output_families else self.families
        return Lumping(Sorter(self.families, columns), Ties(self.logic, self.unranked, excusing, columns))

    @property
    def output_families(self) -> list[Ints]:
        columns = self.of_cells(self.logic.outputs)
        return [each for blocks in self.families if (each := in_columns(blocks, columns)).size]

    def spread(self, patterns: Bools, weights: Floats) -> tuple[Bools, Floats]:
        """The outputs' distribution, from that of the states which stand for their orbits. Both are as in `Joint`.

        No symmetry changed the winner of a tie, so the true distribution is symmetric too:
        P(p) = P(orbit of p) / |orbit of p|.
        """
        if not (families := self.output_families):
            return patterns, weights
        values = 1 << np.arange(patterns.shape[1])
        every = (np.arange(2 * values[-1])[:, None] & values) > 0
        images = []
        for blocks in families:
            for block in blocks[1:]:
                swapped = values.copy()
                swapped[block], swapped[blocks[0]] = values[blocks[0]], values[block]
                images.append(np.array([np.arange(len(every)), every @ swapped]))
        orbit = orbits_of(images, len(every))
        found, place = np.unique(orbit[patterns @ values], return_inverse=True)
        totals = np.zeros((len(found), *weights.shape[1:]))
        np.add.at(totals, place, weights)
        totals /= np.bincount(orbit)[found, None, None]
        members = np.flatnonzero(np.isin(orbit, found))
        return every[members], totals[np.searchsorted(found, orbit[members])]


class Candidates:
    """Ever narrower symmetries. Each leaves in their order the rivals whose rank broke the one before."""

    def __init__(self, logic: Logic, likeness: Likeness) -> None:
        self._logic, self._likeness = logic, likeness
        self._unranked: list[list[int]] | None = watchable_rivals(logic)
        self._symmetries: list[Symmetry] = []
        self._breaks_at: dict[int, int] = {}

    def first_to_hold(self, build: Callable[[Symmetry], Built], size: int, budget: Budget) -> Built | None:
        """What `build` makes with the first for which it raises no `RankMatters`. None if there is none, or if it
        declines. One that broke in a chain of some `size` is not tried again for that size or more."""
        for place, symmetry in enumerate(self._in_turn(budget)):
            if size >= self._breaks_at.get(place, math.inf):
                continue
            try:
                return build(symmetry)
            except Declined:
                self._unranked = None
            except RankMatters as tie:
                if self._unranked and place not in self._breaks_at:
                    # Their like keep their rank too, or they would no longer be alike.
                    orbit = orbits_of(symmetry.families, symmetry.nodes)
                    self._unranked = [g for g in self._unranked if not np.isin(orbit[g], orbit[tie.gates]).any()]
            self._breaks_at[place] = size
        return None

    def _in_turn(self, budget: Budget) -> Iterator[Symmetry]:
        yield from self._symmetries
        while self._unranked is not None and (symmetry := self._widest(self._unranked, budget)):
            self._symmetries.append(symmetry)
            yield symmetry
        self._unranked = None

    def _widest(self, unranked: list[list[int]], budget: Budget) -> Symmetry | None:
        graph = graph_of(self._logic, self._likeness, {gate for group in unranked for gate in group})
        if not (families := families_of(graph, budget)):
            return None
        # Rivals that every symmetry leaves in their order need no watching.
        orbit, places = orbits_of(families, len(graph.colours)), defaultdict[int, set[int]](set)
        for group in unranked:
            for place, gate in enumerate(group):
                places[orbit[gate]].add(place)
        disordered = [group for group in unranked if any(len(places[orbit[gate]]) > 1 for gate in group)]
        return Symmetry(self._logic, families, disordered)
