"""Lists a family's likeliest sets by a best-first search, which visits little more than the nodes of those sets."""

import heapq
import math
from bisect import bisect_right
from itertools import count
from operator import attrgetter
from typing import NamedTuple

from dftlang.backends.analyses.cutsets.families import EMPTY_SET, FIRST_EVENT, Families
from dftlang.backends.clusters.budget import Budget


class _Pending(NamedTuple):
    """A family from which a set is yet to be picked, before the `rest`. `cost` and `order` are the least of all."""

    node: int
    rest: "_Pending | None"
    cost: float
    order: float


class _Chosen(NamedTuple):
    event: int
    rest: "_Chosen | None"


def likeliest(
    families: Families, root: int, most: int, max_order: int | None, most_cost: float, budget: Budget
) -> list[list[int]]:
    """The `most` cheapest sets, cheapest first, among those within `max_order` and `most_cost`."""
    cheapest, room = families.cheapest, math.inf if max_order is None else max_order
    fewest = None if max_order is None else families.fewest
    # Among equals the newest goes first, and rounding is ignored, so that the search goes deep and not wide.
    ages = count(0, -1)
    queue: list[tuple[float, int, float, int, _Chosen | None, _Pending | None]] = []

    def before(node: int, rest: _Pending | None) -> _Pending | None:
        if node == EMPTY_SET:
            return rest
        cost, order = (rest.cost, rest.order) if rest else (0.0, 0.0)
        return _Pending(node, rest, cost + cheapest.item(node), order + (0 if fewest is None else fewest.item(node)))

    def offer(spent: float, size: int, chosen: _Chosen | None, pending: _Pending | None) -> None:
        cost, order = (spent + pending.cost, size + pending.order) if pending else (spent, size)
        if order <= room and cost <= most_cost and cost < math.inf:
            heapq.heappush(queue, (round(cost, 7), next(ages), spent, size, chosen, pending))

    offer(0.0, 0, None, before(root, None))
    found: list[list[int]] = []
    for step in count(1):
        if not queue or len(found) == most:
            break
        if step % 20_000 == 0:
            budget.tick("ranking cut sets")
        _, _, spent, size, chosen, pending = heapq.heappop(queue)
        if pending is None:
            found.append(_listed(chosen))
        elif (node := pending.node) < families.first_inner:
            offer(spent + cheapest.item(node), size + 1, _Chosen(node - FIRST_EVENT, chosen), pending.rest)
        else:
            part, start, _, high, low = families.spans[bisect_right(families.spans, node, key=attrgetter("start")) - 1]
            offer(spent, size, chosen, before(low.item(node - start), pending.rest))
            offer(spent, size, chosen, before(part, before(high.item(node - start), pending.rest)))
    return found


def _listed(chosen: _Chosen | None) -> list[int]:
    events = []
    while chosen:
        event, chosen = chosen
        events.append(event)
    return events[::-1]
