"""How often static logic turns from working to failed, and back, as its blocks move between their patterns.

A move from pattern a to b, at a node whose exits for them are u and v, fails the root with the chance P(not u and v).
Where v follows from u that is P(v) - P(u). Otherwise, as under an XOR, it takes a sweep over pairs of nodes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.static.block_bdd import BlockBdd, Layer, in_strides
from dftlang.backends.engines.static.graph import FALSE, TRUE
from dftlang.backends.numerics.arrays import Bools, Floats, Ints, rise

_NEVER, _ALWAYS = 0, 1


class _Turns(NamedTuple):
    """The moves of one block that can turn the root one way, as rows of its values. Those that are `ordered` lead
    between the patterns `ends` (moves, 2), the worse last. The `others` have their `pairs` (ways, moves) of nodes."""

    ordered: Ints
    ends: Ints
    others: Ints
    pairs: Ints


class Flows:
    """Of the first root of `bdd`. `moves` (moves, 2) are each block's (from, to); one that never changes has none."""

    def __init__(
        self,
        bdd: BlockBdd,
        logic: StaticLogic,
        patterns: Sequence[Bools],
        moves: Sequence[Ints],
        budget: Budget,
        *,
        both_ways: bool,
    ) -> None:
        self._bdd, self._counts = bdd, [len(rows) for rows in patterns]
        signs = np.split(np.array(logic.signs()), np.cumsum(logic.widths[:-1]))
        # A move mends the root just where its reverse would fail it.
        ways = [[0, 1], [1, 0]][: 1 + both_ways]
        turns = [
            [self._turns(layer, patterns[layer.block], signs[layer.block], moves[layer.block][:, way]) for way in ways]
            for layer in bdd.layers
        ]
        self._pairs = _Pairs(bdd, [each.pairs for both in turns for each in both], budget)
        self._turns_of = [[each._replace(pairs=self._pairs.numbers(each.pairs)) for each in both] for both in turns]
        most_moves = max(len(layer.exits) * len(moves[layer.block]) for layer in bdd.layers)
        self.width = 2 * max(bdd.width, most_moves) + self._pairs.width

    def _turns(self, layer: Layer, patterns: Bools, signs: Bools, moves: Ints) -> _Turns:
        """`signs` (variables, 2) says whether each one's failure can fail the root, and whether it can mend it."""
        before, after = patterns[moves[:, 0]], patterns[moves[:, 1]]
        changes = np.stack([after & ~before, before & ~after], axis=-1)
        can_fail, can_mend = (changes & signs).any(axis=(1, 2)), (changes & signs[:, ::-1]).any(axis=(1, 2))
        ordered, others = np.flatnonzero(can_fail & ~can_mend), np.flatnonzero(can_fail & can_mend)
        pairs = _keys(layer.exits[:, moves[others, 0]], layer.exits[:, moves[others, 1]], len(self._bdd))
        return _Turns(len(patterns) + ordered, moves[ordered], len(patterns) + others, pairs)

    def at(self, blocks: Sequence[Floats]) -> Floats:
        """(3 or 4, 2, columns): failed, working, the flow to failed and perhaps that back.

        A block has a row for each of its patterns, and then one for each of its moves.
        """
        return in_strides(self._at, blocks, self.width)

    def _at(self, blocks: Sequence[Floats]) -> Floats:
        weights = [block[:count] for block, count in zip(blocks, self._counts, strict=True)]
        values, crossings = self._bdd.values(weights), self._pairs.values(weights)
        flows = np.zeros((len(values), len(self._turns_of[0]), *values.shape[2:]))
        for (block, start, stop, exits), both in zip(self._bdd.layers[::-1], self._turns_of[::-1], strict=True):
            np.sum(flows.take(exits.T, axis=0) * weights[block][:, None, None], axis=0, out=flows[start:stop])
            for way, (ordered, ends, others, pairs) in enumerate(both):
                if len(ordered):
                    better, worse = exits[:, ends[:, 0]], exits[:, ends[:, 1]]
                    gains = rise(values[better], values[worse])
                    gains[better == worse] = 0
                    flows[start:stop, way] += (gains * blocks[block][ordered]).sum(axis=1)
                if len(others):
                    flows[start:stop, way] += (crossings[pairs] * blocks[block][others]).sum(axis=1)
        root = self._bdd.roots[0]
        return np.concatenate([values[root], flows[root]])


def _keys(working: Ints, failed: Ints, size: int) -> Ints:
    """For pairs of nodes, of which the first is to be false and the second true. (FALSE, TRUE) gives `_ALWAYS`."""
    return np.where((working == failed) | (working == TRUE) | (failed == FALSE), _NEVER, working * size + failed)


class _Pairs:
    """P(not u and v), for the pairs of nodes `wanted` and all that they lead to. It sums, and never subtracts."""

    def __init__(self, bdd: BlockBdd, wanted: Sequence[Ints], budget: Budget) -> None:
        size, pending = len(bdd), np.concatenate([keys.ravel() for keys in wanted])
        found: list[tuple[int, Ints, Ints]] = []
        self.width = 2
        for block, start, _, exits in bdd.layers:
            if not len(pending := pending[pending > _ALWAYS]):
                break
            budget.tick("pairing the nodes of a BDD")
            # Nodes nearer the top have higher numbers.
            is_here = np.maximum(*np.divmod(pending, size)) >= start
            keys = np.unique(pending[is_here])
            if len(keys):
                working, failed = (
                    np.where(nodes[:, None] >= start, exits[np.maximum(nodes - start, 0)], nodes[:, None])
                    for nodes in np.divmod(keys, size)
                )
                found.append((block, keys, _keys(working, failed, size)))
                pending, self.width = np.append(pending[~is_here], found[-1][2]), self.width + len(keys)
            if self.width > limits.BDD_NODES:
                raise Declined(f"its failure frequency needs more than {limits.BDD_NODES:,} pairs of BDD nodes")
        keys = np.concatenate([[_NEVER, _ALWAYS], *(keys for _, keys, _ in reversed(found))])
        self._places = np.argsort(keys)
        self._keys = keys[self._places]
        self._layers = [(block, self.numbers(exits)) for block, _, exits in reversed(found)]

    def numbers(self, keys: Ints) -> Ints:
        return self._places[np.searchsorted(self._keys, keys)]

    def values(self, weights: Sequence[Floats]) -> Floats:
        """(pairs, 2, columns), by their `numbers`."""
        values, start = np.empty((self.width, *weights[0].shape[1:])), 2
        values[_NEVER], values[_ALWAYS] = 0, 1
        for block, exits in self._layers:
            values[start : start + len(exits)] = (values[exits] * weights[block]).sum(axis=1)
            start += len(exits)
        return values
