"""Evaluates a BDD whose variables come in blocks. Blocks are independent; the variables within one are not.

A block's variables are adjacent, so each way into it and each pattern of it lead to one node beyond it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.static import bdd
from dftlang.backends.engines.static.bdd import FALSE, TRUE, Graph
from dftlang.backends.numerics.arrays import FAILED, WORKING, Bools, Floats, Ints, rise

_CELLS_AT_ONCE = 4_000_000


class _Layer(NamedTuple):
    """The ways into a block are the nodes `start` to `stop`; `exits` (ways, patterns) is where they lead."""

    start: int
    stop: int
    exits: Ints


class BlockBdd:
    def __init__(self, graph: Graph, patterns: Sequence[Bools]) -> None:
        widths = [block.shape[1] for block in patterns]
        starts = np.append(0, np.cumsum(widths))
        block_of = np.searchsorted(starts, graph.variable, side="right") - 1
        is_entry = np.zeros(len(block_of), np.bool_)
        is_entry[graph.roots] = True
        for child in (graph.high, graph.low):
            is_entry[child[block_of[child] != block_of]] = True
        is_entry[[FALSE, TRUE]] = False
        entries = np.flatnonzero(is_entry)
        entries = np.append([FALSE, TRUE], entries[np.argsort(block_of[entries], kind="stable")])
        number = np.zeros(len(block_of), np.intp)
        number[entries] = np.arange(len(entries))
        self._block = block_of[entries]
        self._roots = number[graph.roots]
        bounds = (2 + np.searchsorted(self._block[2:], np.arange(len(widths) + 1))).tolist()
        self._layers = []
        for block, rows in enumerate(patterns):
            nodes = entries[bounds[block] : bounds[block + 1], None]
            for offset, is_failed in enumerate(rows.T):
                step = np.where(is_failed, graph.high[nodes], graph.low[nodes])
                nodes = np.where(graph.variable[nodes] == starts[block] + offset, step, nodes)
            self._layers.append(_Layer(bounds[block], bounds[block + 1], number[nodes]))

    def __len__(self) -> int:
        return len(self._block)

    @property
    def width(self) -> int:
        """The most cells that evaluating it holds for each column."""
        return max(len(self), *(layer.exits.size for layer in self._layers))

    @property
    def nbytes(self) -> int:
        return sum(layer.exits.nbytes for layer in self._layers)

    def signals(self, weights: Sequence[Floats]) -> Floats:
        """(roots, 2, 2, columns), given each block's `weights` (patterns, 2, columns)."""
        columns = max(block.shape[-1] for block in weights)
        stride = max(1, _CELLS_AT_ONCE // self.width)
        if columns <= stride:
            return self._values(weights, columns)[self._roots]
        whole = [np.broadcast_to(block, (*block.shape[:2], columns)) for block in weights]
        parts = [[block[..., first : first + stride] for block in whole] for first in range(0, columns, stride)]
        return np.concatenate([self._values(part, part[0].shape[-1])[self._roots] for part in parts], axis=-1)

    def _values(self, weights: Sequence[Floats], columns: int) -> Floats:
        values = np.empty((len(self), 2, 2, columns))
        values[:2] = 0
        values[TRUE, FAILED] = values[FALSE, WORKING] = 1
        for (start, stop, exits), block in zip(reversed(self._layers), reversed(weights), strict=True):
            np.sum(values[exits] * block[:, None], axis=1, out=values[start:stop])
        return values

    def flows(self, blocks: Sequence[Floats], moves: Sequence[Ints]) -> Floats:
        """The first root's signal, with the flow to its being true: each block's flows times what they change.

        A block has a row for each of its patterns, and then one for each of its `moves` (from, to) between them.
        """
        weights = [block[: len(block) - len(pairs)] for block, pairs in zip(blocks, moves, strict=True)]
        values = self._values(weights, blocks[0].shape[-1])
        flows = np.zeros_like(values[:, 0])
        for (start, stop, exits), block, pairs in reversed(list(zip(self._layers, blocks, moves, strict=True))):
            count = exits.shape[1]
            gains = rise(values[exits[:, pairs[:, 0]]], values[exits[:, pairs[:, 1]]])
            gains[exits[:, pairs[:, 0]] == exits[:, pairs[:, 1]]] = 0
            flows[start:stop] = (flows[exits] * block[:count]).sum(axis=1) + (gains * block[count:]).sum(axis=1)
        return np.array([*values[self._roots[0]], flows[self._roots[0]]])

    def can_work(self, possible: Sequence[Bools]) -> Bools:
        """(columns,): whether the first root can be false, given which patterns are `possible` (patterns, columns)."""
        works = np.zeros((len(self), possible[0].shape[1]), np.bool_)
        works[FALSE] = True
        for (start, stop, exits), block in zip(reversed(self._layers), reversed(possible), strict=True):
            works[start:stop] = (works[exits] & block).any(axis=1)
        return np.asarray(works[self._roots[0]])

    def conditionals(self, weights: Sequence[Floats]) -> tuple[Floats, list[Floats]]:
        """For one root: its signal, and for each block its signal given each pattern (patterns, 2, 2, columns).
        One sweep up and one down serve all blocks."""
        columns = weights[0].shape[-1]
        values = self._values(weights, columns)
        (root,) = self._roots
        reach = np.zeros((len(self), 2, columns))
        reach[root] = 1
        flows = []
        for (start, stop, exits), block in zip(self._layers, weights, strict=True):
            flows.append((reach[start:stop, None] * block).reshape(-1, 2, columns))
            np.add.at(reach, exits.ravel(), flows[-1])
        # A path that jumps over a block counts alike for all its patterns.
        targets = np.concatenate([[root], *(layer.exits.ravel() for layer in self._layers)])
        origins = np.repeat(np.arange(len(weights) + 1), [1, *(layer.exits.size for layer in self._layers)])
        carried = np.concatenate([np.ones((1, 2, columns)), *flows])[:, None] * values[targets]
        jumping = _range_sums(origins, self._block[targets], carried, len(weights))
        given = [
            (reach[start:stop, None, None] * values[exits]).sum(axis=0) + jumped
            for (start, stop, exits), jumped in zip(self._layers, jumping, strict=True)
        ]
        return values[root], given


def bdd_of_terms(logic: StaticLogic, patterns: Sequence[Bools], terms: tuple[int, ...], means: Means) -> BlockBdd:
    """With a root for each of `terms`."""
    count = sum(logic.widths)

    def build(manager: bdd.Manager, budget: Budget) -> Graph:
        functions = bdd.terms_of(logic, manager, [manager.var(number) for number in range(count)], budget)
        return bdd.graph_of(manager, [functions[term] for term in terms], budget)

    key = ("bdd", logic, terms, tuple(rows.tobytes() for rows in patterns))
    return means.memory.get(key, lambda: BlockBdd(bdd.with_manager(count, build, means.budget), patterns))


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
