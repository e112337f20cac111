"""Maps each row of a table to one that stands for its orbit, by sorting the blocks of each family.

Each step is a symmetry, so the row stays in its orbit whatever comes of it. Where families overlap, an orbit may be
left with a few rows instead of one. That costs states, and no accuracy.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dftlang.backends.clusters.symmetry.families import scrambled
from dftlang.backends.numerics.arrays import Bools, Ints

Table = TypeVar("Table", bound=NDArray[Any])

_MOST_ROUNDS = 4


def in_columns(blocks: Ints, columns: Sequence[Sequence[int]]) -> Ints:
    """A family of nodes as one of the table's columns, given the `columns` of each node."""
    return np.array([[column for node in block for column in columns[node]] for block in blocks.tolist()], np.intp)


def orbits_of(families: Sequence[Ints], size: int) -> Ints:
    """For each of `size` places, the least place that the families can take it to."""
    least, earlier = np.arange(size), np.full(size, -1)
    while not np.array_equal(least, earlier):
        earlier = least.copy()
        for blocks in families:
            least[blocks] = least[blocks].min(axis=0)
    return least


class Sorter:
    def __init__(self, families: Sequence[Ints], columns: Sequence[Sequence[int]]) -> None:
        # Inner families first: a block can be compared only once its own parts are in order.
        self._families = [each for blocks in families[::-1] if (each := in_columns(blocks, columns)).size]
        width = 1 + max((int(blocks.max()) for blocks in self._families), default=0)
        # A block's weight is the same wherever other families have moved its contents, so it is compared first.
        orbits = orbits_of(self._families, width).astype(np.uint64)
        self._weights = (scrambled(orbits + np.uint64(1)) >> np.uint64(52)).astype(np.float32) + 1
        self._rounds = _MOST_ROUNDS if _have_crossing(self._families, width) else 1

    def __call__(self, table: Table) -> Table:
        """(rows, columns) of small whole numbers, none negative."""
        table = table.copy()
        unsettled = np.arange(len(table))
        for _ in range(self._rounds):
            part = table[unsettled]
            has_moved = np.zeros(len(part), np.bool_)
            is_used = np.asarray(part.any(axis=0))
            for blocks in self._families:
                if (kept := blocks[:, is_used[blocks].any(axis=0)]).size:
                    has_moved |= self._sort(part, kept)
                    is_used[kept] = True
            table[unsettled] = part
            if not len(unsettled := unsettled[has_moved]):
                break
        return table

    def _sort(self, table: NDArray[Any], blocks: Ints) -> Bools:
        """In place, the heaviest block first. Tells which rows that changes."""
        contents = table.take(blocks, axis=1)
        weight = (contents @ self._weights[blocks[0]]).astype(">u4")[..., None]
        keys = ~np.concatenate([weight.view(np.uint8), contents.view(np.uint8)], axis=2)
        order = np.argsort(keys.view(f"S{keys.shape[2]}")[..., 0], axis=1, kind="stable")
        moves: Bools = (order != np.arange(len(blocks))).any(axis=1)
        rows = np.flatnonzero(moves)
        changed = table[rows]
        changed[:, blocks] = contents[rows[:, None], order[rows]]
        table[rows] = changed
        return moves


def _have_crossing(families: Sequence[Ints], width: int) -> bool:
    """True unless each family lies within one block of every later one, or apart from it."""
    for number, outer in enumerate(families):
        row = np.full(width, -1)
        row[outer] = np.arange(len(outer))[:, None]
        if any(np.ptp(row[inner]) for inner in families[:number]):
            return True
    return False
