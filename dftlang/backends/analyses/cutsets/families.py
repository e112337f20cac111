"""The minimal cut sets of all modules, as one zero-suppressed diagram in which a module stands as one variable."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dftlang.backends.engines.static.graph import FALSE, TRUE, Graph
from dftlang.backends.numerics.arrays import Floats, Ints

NO_SET, EMPTY_SET = FALSE, TRUE
FIRST_EVENT = 2
_LARGEST_INTEGER = 2.0**62


class Span(NamedTuple):
    """Each of the nodes `start` to `stop` has every union of a set of `part` and one of its `high`, and also the sets
    of its `low`. All of those are earlier nodes."""

    part: int
    start: int
    stop: int
    high: Ints
    low: Ints


class Families:
    """A node is a family of sets of events. From FIRST_EVENT on, one for each of `chances` has just that event.

    A set's *cost* is -ln of the product of its events' chances. `cheapest` has the least for each node.
    """

    def __init__(self, chances: Floats) -> None:
        self.costs = -np.log(np.maximum(chances, 1e-300))
        self.first_inner = self._size = FIRST_EVENT + len(chances)
        self.spans: list[Span] = []
        self._cheapest = np.concatenate([[math.inf, 0.0], self.costs])

    def __len__(self) -> int:
        return self._size

    @property
    def cheapest(self) -> Floats:
        return self._cheapest[: self._size]

    def _add(self, part: int, high: Ints, low: Ints) -> Ints:
        start, self._size = self._size, self._size + len(high)
        self.spans.append(Span(part, start, self._size, high, low))
        if self._size > len(self._cheapest):
            self._cheapest = np.resize(self._cheapest, 2 * self._size)
        cheapest = self._cheapest
        np.minimum(cheapest[part] + cheapest[high], cheapest[low], out=cheapest[start : self._size])
        return np.arange(start, self._size)

    def add_graph(self, graph: Graph, parts: Sequence[int]) -> int:
        """The node for a zero-suppressed diagram whose levels stand for the families `parts`."""
        number = np.append([NO_SET, EMPTY_SET], self._size + np.arange(len(graph.level) - 2))
        for level, nodes in graph.spans():
            self._add(parts[level], number[graph.high[nodes]], number[graph.low[nodes]])
        return int(number[graph.roots[0]])

    def add_any(self, count: int, parts: Sequence[int]) -> int:
        """The node for the unions of a set each from any `count` of the `parts`."""
        choosing = np.array([EMPTY_SET, *[NO_SET] * count])
        for done, part in enumerate(reversed(parts), start=1):
            least, most = max(1, count - len(parts) + done), min(count, done)
            choosing[least : most + 1] = self._add(
                part, choosing[least - 1 : most].copy(), choosing[least : most + 1].copy()
            )
        return int(choosing[count])

    def extremes(self, of_events: Floats, best: np.ufunc, of_none: float) -> Floats:
        """For each node, the `best` over its sets of the sum of their events' values."""
        values = np.concatenate([[of_none, 0.0], of_events, np.empty(self._size - self.first_inner)])
        for part, start, stop, high, low in self.spans:
            best(values[part] + values[high], values[low], out=values[start:stop])
        return values

    @cached_property
    def fewest(self) -> Floats:
        """For each node, the order of its smallest set. No more nodes may be added once this is known."""
        return self.extremes(np.ones(len(self.costs)), np.minimum, math.inf)

    def largest_order(self, root: int) -> float:
        return float(self.extremes(np.ones(len(self.costs)), np.maximum, -math.inf)[root])

    def count(self, root: int, max_order: int | None) -> int:
        """How many sets have at most `max_order` events."""
        with np.errstate(over="ignore"):
            kind = np.int64 if self._counts(np.float64)[root] < _LARGEST_INTEGER else object
        if max_order is None or max_order >= self.largest_order(root):
            return int(self._counts(kind)[root])
        # Each node has a polynomial, whose k-th coefficient counts its sets of k events.
        by_order = np.zeros((self._size, max_order + 1), kind)
        by_order[EMPTY_SET, 0] = by_order[FIRST_EVENT : self.first_inner, 1] = 1
        for part, start, stop, high, low in self.spans:
            by_order[start:stop] = by_order[low]
            for order in np.flatnonzero(by_order[part]).tolist():
                by_order[start:stop, order:] += by_order[part, order] * by_order[high, : max_order + 1 - order]
        return int(by_order[root].sum())

    def _counts(self, kind: type) -> NDArray[Any]:
        counts: NDArray[Any] = np.ones(self._size, kind)
        counts[NO_SET] = 0
        for part, start, stop, high, low in self.spans:
            counts[start:stop] = counts[part] * counts[high] + counts[low]
        return counts
