"""Looks for the likeliest minimal solutions of static logic, by sampling solutions and paring them down."""

from itertools import pairwise

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.static.sampling.states import Batch, BitLogic, Cells
from dftlang.backends.engines.static.sampling.tilting import Tilter
from dftlang.backends.numerics.arrays import SIGNAL_PATTERNS, Bools, Floats

_BATCH = 16_000
_BATCHES = 40
_ENOUGH_HITS = 100_000


def sampled_solutions(
    logic: StaticLogic, at_rest: Bools, chances: Floats, seed: int, budget: Budget
) -> tuple[bool, set[tuple[int, ...]], int]:
    """The root's value with each variable `at_rest`; sets of variables whose turning turns it, and of which no one
    can be left out; and how many states were drawn. A set is found about as often as the product of its `chances` says.
    """
    random, chances = np.random.default_rng(seed), np.minimum(chances, 0.49)
    # The second pattern of each variable is that at rest.
    law = np.column_stack([chances, 1 - chances]).ravel()
    cells = Cells([SIGNAL_PATTERNS ^ is_failed for is_failed in at_rest], law)
    root = BitLogic(logic, [logic.root])
    resting = bool(root.values(at_rest.astype(int).tolist(), 1)[0, 0])

    def is_hit(batch: Batch) -> Bools:
        budget.tick("searching for cut sets")
        return np.asarray(root.values(cells.masks(batch), batch.size)[0] != resting)

    def pared(hits: Batch) -> Batch:
        """All states at once try to do without their first member, then their second, and so on."""
        # The unlikeliest go first, with some noise so that equals take turns.
        order = np.lexsort((np.log(law[hits.cell] + 1e-300) + random.random(len(hits.cell)), hits.state))
        state, cell = hits.state[order], hits.cell[order]
        turn = np.arange(len(state)) - np.searchsorted(state, state)
        for number in range(turn.max(initial=-1) + 1):
            stays = turn != number
            stays |= ~is_hit(Batch(hits.size, state[stays], cell[stays]))[state]
            state, cell, turn = state[stays], cell[stays], turn[stays]
        return Batch(hits.size, state, cell)

    tilter = Tilter(cells, law, is_hit, _BATCH, random, budget)
    mixture = tilter.mixture(tilter.tilts(None))
    found: set[tuple[int, ...]] = set()
    drawn = seen = 0
    while seen < _ENOUGH_HITS and drawn < _BATCHES * _BATCH:
        batch = cells.draw(*mixture, random)
        hits = batch.taken(is_hit(batch))
        drawn, seen, fewer = drawn + batch.size, seen + hits.size, pared(hits)
        # Under negation, dropping one member may free another.
        while len(fewer.cell) < len(hits.cell) and (logic.has_negation or at_rest.any()):
            hits, fewer = fewer, pared(fewer)
        variables, bounds = cells.block[fewer.cell].tolist(), np.searchsorted(fewer.state, np.arange(fewer.size + 1))
        found.update(tuple(sorted(variables[start:stop])) for start, stop in pairwise(bounds.tolist()))
    return resting, found, drawn
