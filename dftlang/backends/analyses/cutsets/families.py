"""The minimal solutions of a monotone BDD, as a zero-suppressed diagram (Rauzy), and the likeliest of them."""

import heapq
import math
from collections.abc import Sequence
from itertools import count

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.engines.static.bdd import FALSE, TRUE, Graph

_NONE, _EMPTY_SET = FALSE, TRUE


class Family:
    """A node stands for the sets of `high`, each with `variable` added, and those of `low`. Children come first."""

    def __init__(self, graph: Graph, budget: Budget) -> None:
        self._bdd = list(zip(graph.variable.tolist(), graph.high.tolist(), graph.low.tolist(), strict=True))
        self._nodes = self._bdd[:2]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._without: dict[tuple[int, int], int] = {}
        self._budget = budget
        minimal = {FALSE: _NONE, TRUE: _EMPTY_SET}
        for node in sorted(range(2, len(self._bdd)), key=lambda node: -self._bdd[node][0]):
            variable, high, low = self._bdd[node]
            minimal[node] = self._node(variable, self._not_solving(minimal[high], low), minimal[low])
        self._root = minimal[int(graph.roots[0])]

    def _node(self, variable: int, high: int, low: int) -> int:
        if high == _NONE:
            return low
        number = self._unique.setdefault((variable, high, low), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append((variable, high, low))
        return number

    def _not_solving(self, sets: int, function: int) -> int:
        """Those of `sets` for which the BDD `function` is false."""
        known, pending = self._without, [(sets, function)]
        while pending:
            family, test = task = pending[-1]
            if task in known:
                pending.pop()
                continue
            variable, high, low = self._nodes[family]
            while self._bdd[test][0] < variable:
                test = self._bdd[test][2]
            if family == _NONE or test in (FALSE, TRUE):
                known[task] = _NONE if test == TRUE else family
                continue
            tested, if_in, if_out = self._bdd[test]
            parts = ((high, if_in), (low, if_out)) if tested == variable else ((high, test), (low, test))
            if parts[0] in known and parts[1] in known:
                known[task] = self._node(variable, known[parts[0]], known[parts[1]])
                if len(known) % 20_000 == 0:
                    self._check_size()
            else:
                pending += parts
        return known[sets, function]

    def _check_size(self) -> None:
        self._budget.tick("finding minimal cut sets")
        if len(self._without) > limits.BDD_NODES // 2:
            raise Declined("its cut sets are too entangled to list")

    def size(self, max_order: int | None) -> int:
        """How many sets have at most `max_order` members."""
        if max_order is None or max_order >= self._nodes[0][0]:
            totals = [0, 1]
            for _, high, low in self._nodes[2:]:
                totals.append(totals[high] + totals[low])
            return totals[self._root]
        by_order = [[0] * (max_order + 1), [1] + [0] * max_order]
        for _, high, low in self._nodes[2:]:
            by_order.append([a + b for a, b in zip([0, *by_order[high]], by_order[low], strict=False)])
        return sum(by_order[self._root])

    def likeliest(self, chances: Sequence[float], most: int, max_order: int | None) -> list[tuple[int, ...]]:
        """The sets with the largest product of their variables' `chances`, largest first."""
        costs = [-math.log(max(chance, 1e-300)) for chance in chances]
        cheapest, smallest = [math.inf, 0.0], [math.inf, 0.0]
        for variable, high, low in self._nodes[2:]:
            cheapest.append(min(costs[variable] + cheapest[high], cheapest[low]))
            smallest.append(min(1 + smallest[high], smallest[low]))
        room = len(chances) if max_order is None else max_order
        # Among equals the newest goes first, and rounding is ignored, so that the search goes deep and not wide.
        ages = count(0, -1)
        queue: list[tuple[float, int, float, int, tuple[int, ...]]] = []

        def offer(spent: float, node: int, chosen: tuple[int, ...]) -> None:
            if len(chosen) + smallest[node] <= room:
                heapq.heappush(queue, (round(spent + cheapest[node], 7), next(ages), spent, node, chosen))

        offer(0.0, self._root, ())
        found: list[tuple[int, ...]] = []
        while queue and len(found) < most:
            _, age, spent, node, chosen = heapq.heappop(queue)
            if age % 20_000 == 0:
                self._budget.tick("ranking cut sets")
            if node == _EMPTY_SET:
                found.append(chosen)
                continue
            variable, high, low = self._nodes[node]
            offer(spent, low, chosen)
            offer(spent + costs[variable], high, (*chosen, variable))
        return found
