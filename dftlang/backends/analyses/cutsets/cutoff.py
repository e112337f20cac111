"""Counts the sets that are at least as likely as a cut-off, without listing them.

Sets go down a module's diagram in groups of equal cost and order. One that can no longer meet the cut-off is dropped.
Those that arrive are the module's own groups, which the modules above it combine with theirs.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dftlang import limits
from dftlang.backends.analyses.cutsets.families import EMPTY_SET, FIRST_EVENT, Families, Span
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.numerics.arrays import Floats, Ints

_SLACK = 1e-9
"""A set at the cut-off itself counts, however its product rounds."""
_GRAIN = 2.0**-40
"""Costs are rounded to this, so that sums in any order are equal."""


class _Groups(NamedTuple):
    """Each is `number` beginnings of sets, with this `cost` and `order` so far, that have come to `node`."""

    node: Ints
    cost: Floats
    order: Ints
    number: NDArray[Any]

    def taken(self, which: NDArray[Any]) -> "_Groups":
        return _Groups(*(column[which] for column in self))

    def merged(self) -> "_Groups":
        """Sorted by node and then by cost."""
        groups = self.taken(np.lexsort((self.order, self.cost, self.node)))
        is_first = np.ones(len(groups.node), np.bool_)
        is_first[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in groups[:3]])
        return groups.taken(is_first)._replace(number=np.add.reduceat(groups.number, np.flatnonzero(is_first)))


def most_cost(cutoff: float) -> float:
    return _SLACK - math.log(cutoff) if cutoff else math.inf


def count_within(families: Families, root: int, max_order: int | None, cutoff: float, budget: Budget) -> int:
    """How many sets have at most `max_order` events, and a product of chances of at least `cutoff`."""
    total, limit = families.count(root, max_order), most_cost(cutoff)
    if not cutoff or families.extremes(families.costs, np.maximum, -math.inf)[root] <= limit:
        return total
    counter = _Counter(families, root, limit, max_order, np.int64 if total < 2**62 else object, budget)
    return int(counter.groups_of(root).number.sum())


class _Counter:
    def __init__(
        self, families: Families, root: int, limit: float, max_order: int | None, kind: type, budget: Budget
    ) -> None:
        self._families, self._max_order, self._kind, self._budget = families, max_order, kind, budget
        self._span_of = np.repeat(np.arange(len(families.spans)), [span.stop - span.start for span in families.spans])
        self._limits = self._room_of_parts(root, limit)
        self._solved: dict[int, _Groups] = {}
        for part in sorted(self._limits):
            self._solved[part] = self._swept(part)

    def groups_of(self, part: int) -> _Groups:
        return self._solved[part]

    def _room_of_parts(self, root: int, limit: float) -> dict[int, float]:
        """For the root and each part that can be in a set within the `limit`, the most that its share may cost."""
        cheapest, room, parts = self._families.cheapest, np.full(len(self._families), -math.inf), [root]
        room[root] = limit
        for part, start, stop, high, low in reversed(self._families.spans):
            np.maximum.at(room, low, room[start:stop])
            np.maximum.at(room, high, room[start:stop] - cheapest[part])
            room[part] = max(room[part], (room[start:stop] - cheapest[high]).max())
            parts.append(part)
        # The root's limit is the one that decides. The others only save work.
        return {part: float(room[part]) + _SLACK for part in parts if room[part] > -_SLACK} | {root: limit}

    def _swept(self, root: int) -> _Groups:
        families, limit, one = self._families, self._limits[root], np.ones(1, np.intp)
        if FIRST_EVENT <= root < families.first_inner:
            cost = np.round(families.cheapest[[root]] / _GRAIN) * _GRAIN
            return _Groups(EMPTY_SET * one, cost, one * bool(self._max_order), one.astype(self._kind)).taken(
                cost <= limit
            )
        pending = _Groups(root * one, np.zeros(1), 0 * one, one.astype(self._kind))
        arrived = [pending.taken(pending.node == EMPTY_SET)]
        while len(pending.node) and (latest := int(pending.node.max())) >= families.first_inner:
            self._budget.tick("counting cut sets")
            span = families.spans[self._span_of[latest - families.first_inner]]
            is_here = pending.node >= span.start
            onward = self._through(span, pending.taken(is_here).merged(), limit)
            arrived.append(onward.taken(onward.node == EMPTY_SET))
            pending = _joined([pending.taken(~is_here), onward.taken(onward.node != EMPTY_SET)])
            _check_size(len(pending.node))
            if len(arrived) > 64 or len(arrived[-1].node) > limits.CUT_SET_GROUPS // 64:
                arrived = [_joined(arrived).merged()]
                _check_size(len(arrived[0].node))
        return _joined(arrived).merged()

    def _through(self, span: Span, here: _Groups, limit: float) -> _Groups:
        families, place = self._families, here.node - span.start
        ways = [here._replace(node=span.low[place])]
        if (part := self._solved.get(span.part)) is not None:
            high = span.high[place]
            counts = np.searchsorted(part.cost, limit + _SLACK - here.cost - families.cheapest[high], "right")
            _check_size(int(counts.sum()))
            own = np.repeat(np.arange(len(place)), counts)
            first, second = here.taken(own), part.taken(np.arange(len(own)) - (np.cumsum(counts) - counts)[own])
            ways.append(
                _Groups(high[own], first.cost + second.cost, first.order + second.order, first.number * second.number)
            )
        onward = _joined(ways)
        fits = onward.cost + families.cheapest[onward.node] <= limit
        if self._max_order:
            fits &= onward.order + families.fewest[onward.node] <= self._max_order
        return onward.taken(fits)


def _joined(groups: list[_Groups]) -> _Groups:
    return _Groups(*map(np.concatenate, zip(*groups, strict=True)))


def _check_size(groups: int) -> None:
    if groups > limits.CUT_SET_GROUPS:
        raise Declined("too many of them meet the cut-off to be counted")
