"""Draws states of independent blocks, and runs static logic on them with one bit for each state."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.numerics.arrays import Bools, Floats, Ints, sums_by
from dftlang.backends.numerics.bits import all_of, any_of, at_least, from_masks
from dftlang.ir.graphs import components, is_cyclic


class Batch(NamedTuple):
    """`size` states. Each block has its usual pattern, but where an entry (`state`, `cell`) says otherwise."""

    size: int
    state: Ints
    cell: Ints

    def taken(self, is_kept: Bools) -> "Batch":
        entries = is_kept[self.state]
        return Batch(int(is_kept.sum()), (np.cumsum(is_kept) - 1)[self.state[entries]], self.cell[entries])


class Cells:
    """The patterns of all blocks in one row. A *law* has a chance for each such cell, and those of a block add up to 1.

    The `usual` cell of a block is its likeliest by `weights`. Few blocks are in any other, so states are sparse.
    """

    def __init__(self, patterns: Sequence[Bools], weights: Floats) -> None:
        counts = [len(rows) for rows in patterns]
        self.starts = np.cumsum([0, *counts[:-1]])
        self.block = np.repeat(np.arange(len(counts)), counts)
        self.usual = np.lexsort((-weights, self.block))[self.starts]
        self.is_unusual = self.usual[self.block] != np.arange(len(weights))
        self.failures = np.concatenate([rows.sum(axis=1) for rows in patterns])
        own = (self.usual - self.starts).tolist()
        self._at_rest = np.concatenate([rows[row] for rows, row in zip(patterns, own, strict=True)]).tolist()
        # For each cell, the variables in which it differs from the usual one.
        turned = [np.nonzero(rows != rows[row]) for rows, row in zip(patterns, own, strict=True)]
        offsets = np.cumsum([0, *(rows.shape[1] for rows in patterns)])
        cell = np.concatenate([start + rows for start, (rows, _) in zip(self.starts, turned, strict=True)])
        self._variables = np.concatenate([offset + own for offset, (_, own) in zip(offsets, turned, strict=False)])
        self._bounds = np.searchsorted(cell, np.arange(len(weights) + 1))

    def __len__(self) -> int:
        return len(self.block)

    def law(self, weights: Floats) -> Floats:
        """`weights` (..., cells), scaled to add up to 1 in each block."""
        return np.asarray(weights / np.add.reduceat(weights, self.starts, axis=-1)[..., self.block])

    def matrix(self, batch: Batch) -> "csr_array[np.float64]":
        """(states, cells): 1 for each unusual cell of a state."""
        return csr_array((np.ones(len(batch.cell)), (batch.state, batch.cell)), (batch.size, len(self)))

    def log_chances(self, matrix: "csr_array[np.float64]", laws: Floats) -> Floats:
        """(states, laws): ln of the product over the blocks of each of `laws` (laws, cells)."""
        logs = np.log(np.maximum(laws, 1e-300))
        usual = logs[:, self.usual]
        return np.asarray(matrix @ (logs - usual[:, self.block]).T + usual.sum(axis=1))

    def with_usual(self, sums: Floats, totals: Floats) -> Floats:
        """`sums` (..., cells) over the unusual cells, with each usual one given the rest of `totals` (...)."""
        rest = totals[..., None] - np.add.reduceat(sums, self.starts, axis=-1)
        sums[..., self.usual] = np.maximum(rest, 0)
        return sums

    def draw(self, laws: Floats, counts: Ints, random: np.random.Generator) -> Batch:
        """`counts` states from each of `laws`, in that order.

        Each block of each state gets a stretch of a line, of the length -ln(1 - p). The points of a Poisson process hit
        it with the chance p, independently of all others. So the work is that of the unusual cells alone.
        """
        size, blocks = int(counts.sum()), len(self.starts)
        states, cells = [], []
        for law, count, first in zip(laws, counts.tolist(), (np.cumsum(counts) - counts).tolist(), strict=True):
            unusual = law * self.is_unusual
            leaving = np.minimum(sums_by(self.block, unusual, blocks), 1 - 1e-15)
            lengths = -np.log1p(-leaving)
            edges = np.append(0, np.cumsum(lengths * count))
            points = np.cumsum(random.standard_exponential(random.poisson(edges[-1]) + 1))
            points = points[:-1] * (edges[-1] / points[-1])
            block = np.repeat(np.arange(blocks), np.diff(np.searchsorted(points, edges)))
            state = np.minimum(((points[: len(block)] - edges[block]) / lengths[block]).astype(np.intp), count - 1)
            is_first = np.diff(block * count + state, prepend=-1) > 0
            block, state = block[is_first], state[is_first]
            states.append(first + state)
            cells.append(self._picked(unusual / np.maximum(leaving, 1e-300)[self.block], block, random))
        return Batch(size, np.concatenate(states), np.concatenate(cells))

    def _picked(self, shares: Floats, block: Ints, random: np.random.Generator) -> Ints:
        """An unusual cell of each `block`, by their `shares`, which add up to 1 in a block or are all 0."""
        choices = np.flatnonzero(shares > 0)
        bounds = np.searchsorted(self.block[choices], np.arange(len(self.starts) + 1))
        first, last = bounds[:-1], bounds[1:]
        picked = first[block]
        if len(several := np.flatnonzero((last - first > 1)[block])):
            edges = np.append(0, np.cumsum(shares[choices]))
            place = np.searchsorted(edges, edges[picked[several]] + random.random(len(several)), "right") - 1
            picked[several] = np.minimum(place, last[block[several]] - 1)
        return choices[picked]

    def masks(self, batch: Batch) -> list[int]:
        """For each variable, the states in which it is failed."""
        counts = np.diff(self._bounds)[batch.cell]
        state, place = batch.state, self._bounds[batch.cell]
        if (counts != 1).any():
            state = np.repeat(state, counts)
            place = np.repeat(place - np.cumsum(counts) + counts, counts) + np.arange(len(state))
        width, everywhere = (batch.size + 7) // 8, (1 << batch.size) - 1
        packed = np.zeros(len(self._at_rest) * width, np.uint8)
        np.add.at(packed, self._variables[place] * width + (state >> 3), (1 << (state & 7)).astype(np.uint8))
        turned = (int.from_bytes(row, "little") for row in packed.reshape(len(self._at_rest), width))
        return [everywhere ^ mask if is_failed else mask for mask, is_failed in zip(turned, self._at_rest, strict=True)]


class BitLogic:
    """Gives some `terms` of a logic. Gates that feed each other take their least fixed point."""

    def __init__(self, logic: StaticLogic, terms: Sequence[int]) -> None:
        self._logic, self._terms = logic, terms
        inputs, count = logic.inputs.__getitem__, sum(logic.widths)
        self._groups = [(group, is_cyclic(group, inputs)) for group in components(terms, inputs) if group[0] >= count]

    def values(self, variables: Sequence[int], size: int) -> Bools:
        """(terms, states), from each variable's mask."""
        everywhere, first, gates = (1 << size) - 1, len(variables), self._logic.gates
        masks = [*variables, *[0] * len(gates)]
        for group, is_loop in self._groups:
            changed = True
            while changed:
                changed = False
                for term in group:
                    threshold, inputs = gates[term - first]
                    if threshold == NEGATION:
                        mask = everywhere ^ masks[inputs[0]]
                    elif threshold == 1:
                        mask = any_of(masks, inputs)
                    elif threshold == len(inputs):
                        mask = all_of(masks, inputs, everywhere)
                    else:
                        mask = at_least(threshold, masks, inputs, everywhere)
                    changed |= is_loop and mask != masks[term]
                    masks[term] = mask
        return from_masks([masks[term] for term in self._terms], size)
