"""Decision diagrams as arrays."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import Ints

FALSE, TRUE = 0, 1


Order = tuple[int, ...]
"""The blocks, from the top of the diagram down."""


class Graph(NamedTuple):
    """By node, from the last level up to level 0. Nodes 0 and 1 are false and true; their level is past the last."""

    level: Ints
    high: Ints
    low: Ints
    roots: Ints

    @property
    def nbytes(self) -> int:
        return 3 * self.level.nbytes

    def spans(self) -> list[tuple[int, slice]]:
        """Each level that has nodes, from the last up, with those nodes."""
        starts = 1 + np.flatnonzero(self.level[1:] != self.level[:-1])
        ends = [*starts[1:].tolist(), len(self.level)]
        return list(zip(self.level[starts].tolist(), map(slice, starts.tolist(), ends), strict=False))


class Diagram(NamedTuple):
    """The graph's levels are the variables of the blocks, with those in this `order`."""

    graph: Graph
    order: Order
