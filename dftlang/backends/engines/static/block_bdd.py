"""Evaluates a BDD whose variables come in blocks. Blocks are independent; the variables within one are not.

A block's variables are adjacent, so each way into it and each pattern of it lead to one node beyond it.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.static.graph import FALSE, TRUE, Diagram, Order
from dftlang.backends.engines.static.truth_table import graph_from_tables, is_small
from dftlang.backends.numerics.arrays import (
    EPSILON,
    FAILED,
    UPPER,
    VALUE,
    WORKING,
    Bools,
    Floats,
    Ints,
    sums_by,
    with_error,
)

_CELLS_AT_ONCE = 4_000_000
_CELLS_IN_CACHE = 500_000
_FEWEST_COLUMNS = 32
_SLIGHT_ERROR = 1e-7


class Layer(NamedTuple):
    """The ways into a `block` are the nodes `start` to `stop`; `exits` (ways, patterns) is where they lead."""

    block: int
    start: int
    stop: int
    exits: Ints


class BlockBdd:
    """Its `layers` run from the top down, and `depth` is each node's place among them. Arguments and results follow
    the blocks' own numbers."""

    def __init__(self, diagram: Diagram, patterns: Sequence[Bools]) -> None:
        graph, self.order = diagram
        widths = [patterns[block].shape[1] for block in self.order]
        starts = np.append(0, np.cumsum(widths))
        depth = np.repeat(np.arange(len(widths) + 1), [*widths, 1])[graph.level]
        is_entry = np.zeros(len(depth), np.bool_)
        is_entry[graph.roots] = is_entry[[FALSE, TRUE]] = True
        for child in (graph.high, graph.low):
            is_entry[child[depth[child] != depth]] = True
        entries, number = np.flatnonzero(is_entry), np.cumsum(is_entry) - 1
        self.depth, self.roots = depth[entries], number[graph.roots]
        bounds = np.searchsorted(-self.depth, -np.arange(-1, len(widths)), side="left").tolist()
        self.layers = []
        for place, block in enumerate(self.order):
            start, stop = bounds[place + 1], bounds[place]
            nodes = entries[start:stop, None]
            for offset, is_failed in enumerate(patterns[block].T):
                step = np.where(is_failed, graph.high[nodes], graph.low[nodes])
                nodes = np.where(graph.level[nodes] == starts[place] + offset, step, nodes)
            self.layers.append(Layer(block, start, stop, number[nodes]))
        self.detail = f"{len(self) - 2:,} nodes over {sum(widths):,} inputs"
        self.width = max([len(self), *(layer.exits.size for layer in self.layers)])
        """The most cells that evaluating it holds for each column."""

    def __len__(self) -> int:
        return len(self.depth)

    @property
    def nbytes(self) -> int:
        return self.depth.nbytes + sum(layer.exits.nbytes for layer in self.layers)

    def signals(self, weights: Sequence[Floats]) -> Floats:
        """(roots, 2, 2, columns), given each block's `weights` (patterns, 2, columns)."""
        return in_strides(lambda part: self.values(part)[self.roots], weights, self.width)

    def signal_of_many(self, weights: Sequence[Floats]) -> Floats:
        """The first root's signal, as `signals`, but quicker for many columns whose errors are only of rounding.

        Each term of the sum has one weight of each block at most, so their relative errors add up. Then only the
        values need go through the diagram; and that of working follows from that of failing, where this is the rarer.
        """
        slack = np.prod([(w[:, UPPER] / np.maximum(w[:, VALUE], 1e-300)).max(axis=0) for w in weights], axis=0)
        if not (slack[~np.isnan(slack)] < 1 + _SLIGHT_ERROR).all():
            return np.asarray(self.signals(weights)[0])
        values = [block[:, VALUE] for block in weights]
        failed = self._chance_of(TRUE, values)
        working, is_likely = 1 - failed, failed > 0.999
        if is_likely.any():
            working[is_likely] = self._chance_of(FALSE, [block[:, is_likely] for block in values])
        doubt = np.maximum(slack, 1) - 1 + 2 * EPSILON * len(weights)
        return with_error(np.array([failed, working]), doubt * np.array([failed, np.where(is_likely, working, failed)]))

    def _chance_of(self, end: int, weights: Sequence[Floats]) -> Floats:
        """That the first root leads to the node `end`, given each block's weights (patterns, columns)."""
        found = np.empty(weights[0].shape[1])
        stride = min(max(_CELLS_IN_CACHE // len(self), _FEWEST_COLUMNS), max(1, _CELLS_AT_ONCE // len(self)))
        for first in range(0, len(found), stride):
            chosen = slice(first, first + stride)
            chances = np.empty((len(self), len(found[chosen])))
            chances[:2] = 0
            chances[end] = 1
            for block, start, stop, exits in reversed(self.layers):
                beyond = chances.take(exits.T, axis=0)
                np.einsum("pnc,pc->nc", beyond, weights[block][:, chosen], out=chances[start:stop])
            found[chosen] = chances[self.roots[0]]
        return found

    def values(self, weights: Sequence[Floats]) -> Floats:
        """Every node's signal: the sum over its block's patterns of their weight times the signal at their exit."""
        values = np.empty((len(self), 2, 2, max(block.shape[-1] for block in weights)))
        values[:2] = 0
        values[TRUE, FAILED] = values[FALSE, WORKING] = 1
        for block, start, stop, exits in reversed(self.layers):
            np.sum(values.take(exits.T, axis=0) * weights[block][:, None, None], axis=0, out=values[start:stop])
        return values

    def can_be(self, possible: Sequence[Bools]) -> Bools:
        """(failed or working, columns): what the first root can be, given which patterns are `possible` (patterns,
        columns)."""
        can_be = np.zeros((len(self), 2, possible[0].shape[1]), np.bool_)
        can_be[TRUE, FAILED] = can_be[FALSE, WORKING] = True
        for block, start, stop, exits in reversed(self.layers):
            can_be[start:stop] = (can_be[exits] & possible[block][:, None]).any(axis=1)
        return np.asarray(can_be[self.roots[0]])

    def conditionals(self, weights: Sequence[Floats]) -> tuple[Floats, list[Floats]]:
        """For one root: its signal, and for each block its signal given each pattern (patterns, 2, 2, columns).
        One sweep up and one down serve all blocks."""
        rows = in_strides(self._conditionals, weights, 2 * self.width)
        return rows[0], np.split(rows[1:], np.cumsum([len(block) for block in weights[:-1]]))

    def _conditionals(self, weights: Sequence[Floats]) -> Floats:
        values, count = self.values(weights), len(self.layers)
        (root,) = self.roots
        reach = np.zeros_like(values[:, 0])
        reach[root] = 1
        # A path that jumps over a block counts alike for all its patterns: (from, to, what it carries).
        jumps = [(np.zeros(1, np.intp), self.depth[[root]], values[[root]])]
        given = {}
        for place, (block, start, stop, exits) in enumerate(self.layers):
            beyond, targets = values.take(exits, axis=0), exits.ravel()
            given[block] = (reach[start:stop, None, None] * beyond).sum(axis=0)
            onward = reach[start:stop, None] * weights[block]
            cells = targets[:, None] * reach[0].size + np.arange(reach[0].size)
            np.add.at(reach.reshape(-1), cells.ravel(), onward.ravel())
            ends, carried = self.depth[targets], (onward[:, :, None] * beyond).reshape(-1, *values.shape[1:])
            if len(ends) > count:
                cells = ends[:, None] * values[0].size + np.arange(values[0].size)
                carried = sums_by(cells.ravel(), carried.ravel(), (count + 1) * values[0].size)
                ends, carried = np.arange(count + 1), carried.reshape(-1, *values.shape[1:])
            jumps.append((np.full(len(ends), place + 1), ends, carried))
        origins, ends, carried = map(np.concatenate, zip(*jumps, strict=True))
        for block, jumped in zip(self.order, _range_sums(origins, ends, carried, count), strict=True):
            given[block] += jumped
        return np.concatenate([values[[root]], *(given[block] for block in range(count))])


def in_strides(compute: Callable[[Sequence[Floats]], Floats], blocks: Sequence[Floats], width: int) -> Floats:
    """`compute` on the columns of the `blocks`: a few at a time, if each takes `width` cells; one, if all are equal."""
    columns, stride = max(block.shape[-1] for block in blocks), max(1, _CELLS_AT_ONCE // width)
    if columns == 1:
        return compute(blocks)
    if all((block == block[..., :1]).all() for block in blocks):
        return np.repeat(compute([block[..., :1] for block in blocks]), columns, axis=-1)
    whole = [np.broadcast_to(block, (*block.shape[:2], columns)) for block in blocks]
    parts = ([block[..., first : first + stride] for block in whole] for first in range(0, columns, stride))
    return np.concatenate([compute(part) for part in parts], axis=-1)


def bdd_of_terms(
    logic: StaticLogic, patterns: Sequence[Bools], terms: tuple[int, ...], means: Means, kin: Hashable = None
) -> BlockBdd:
    """With a root for each of `terms`. A refusal is remembered too, since it takes long to find.

    Diagrams of one `kin` differ little, so the first one's order, or its refusal, serves the others.
    """

    def build(first: Order, others: Callable[[], Sequence[Order]]) -> BlockBdd | str:
        from dftlang.backends.engines.static.race import raced

        try:
            diagram = raced(
                logic.widths, lambda space, own: space.terms(logic, own, terms), first, others, means.budget
            )
        except Declined as reason:
            return str(reason)
        return BlockBdd(diagram, patterns)

    def by_race() -> BlockBdd | str:
        as_given = tuple(range(len(logic.widths)))
        if is_small(logic):
            return BlockBdd(Diagram(graph_from_tables(logic, terms), as_given), patterns)
        from dftlang.backends.engines.static.orders import orders_for

        return build(as_given, lambda: orders_for(logic, terms))

    def verdict() -> Order | str:
        found = means.memory.get(key, by_race)
        return found if isinstance(found, str) else found.order

    key = ("bdd", logic, terms, tuple([rows.tobytes() for rows in patterns]))
    if kin is None or is_small(logic):
        found = means.memory.get(key, by_race)
    else:
        order = means.memory.get(("order", kin), verdict)
        found = order if isinstance(order, str) else means.memory.get(key, lambda: build(order, tuple))
    if isinstance(found, str):
        raise Declined(found)
    return found


def _range_sums(starts: Ints, stops: Ints, amounts: Floats, count: int) -> Floats:
    """For each place below `count`, the sum of the amounts whose range holds it.

    A running total would have to subtract, and a true 0 would be lost. So each range is cut into aligned
    pieces of doubling size.
    """
    totals = np.zeros((count, *amounts.shape[1:]))
    places = np.arange(count)
    while len(kept := np.flatnonzero(starts < stops)):
        starts, stops, amounts = starts[kept], stops[kept], amounts[kept]
        pieces = np.zeros((places[-1] + 2, *amounts.shape[1:]))
        odd_start, odd_stop = starts % 2 == 1, stops % 2 == 1
        np.add.at(pieces, starts[odd_start], amounts[odd_start])
        np.add.at(pieces, stops[odd_stop] - 1, amounts[odd_stop])
        totals += pieces[places]
        starts, stops, places = (starts + 1) // 2, stops // 2, places // 2
    return totals
