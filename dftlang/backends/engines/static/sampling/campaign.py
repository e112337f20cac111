"""Samples static logic under one law until its root is known well enough, and says how well that is."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.static.sampling.states import Batch, BitLogic, Cells
from dftlang.backends.engines.static.sampling.tilting import Tilter, Tilts
from dftlang.backends.numerics.arrays import UPPER, VALUE, Bools, Floats
from dftlang.backends.numerics.confidence import FEWEST_EFFECTIVE, NORMAL_99, UNSEEN_99, chernoff

_LARGEST_BATCH = 16_000
_CELLS_A_BATCH = 25_000_000
_FEWEST_BATCHES = 8


class Hits(NamedTuple):
    """The states of a batch that count. `rare` (terms, states) says which terms are on their rarer side in each.
    `weights` (2, states) are by the blocks' values and by those plus their errors, in the campaign's `unit`."""

    batch: Batch
    rare: Bools
    weights: Floats


class Tally(NamedTuple):
    """For some figures, over the states of a batch: the sum of their scores (2, figures), by each row of weights; the
    sum of the squares of the first; and the most that any state could have scored."""

    sums: Floats
    squares: Floats
    largest: Floats | float


class Campaign:
    """`weights` (cells, 2) has each cell's chance, and that plus its error. The samples favour the rarer side of the
    logic's root, which is the first of `terms`. `is_failure_rare` says for each term which side that is.
    It `is_certain` if only one state can be."""

    def __init__(
        self,
        logic: StaticLogic,
        terms: Sequence[int],
        patterns: Sequence[Bools],
        weights: Floats,
        random: np.random.Generator,
        budget: Budget,
        nearby: Tilts | None = None,
    ) -> None:
        self.cells = cells = Cells(patterns, weights[:, VALUE])
        self._logic, self._weights, self.random, self._budget = BitLogic(logic, terms), weights.T, random, budget
        law = cells.law(weights[:, UPPER])
        size = int(np.clip(_CELLS_A_BATCH // (len(cells) + 4 * len(terms)), 1_000, _LARGEST_BATCH))
        self._leaving = float(law[cells.is_unusual].sum())
        self.is_certain = not self._leaving
        pilot = cells.draw(law[None], np.array([1_000]), random)
        self.is_failure_rare = self._logic.values(cells.masks(pilot), pilot.size).mean(axis=1) <= 0.5
        tilter = Tilter(cells, law, lambda batch: self.rare(batch)[0], size, random, budget)
        self.tilts = None if self.is_certain else tilter.tilts(nearby)
        self._mixture = tilter.mixture(self.tilts)
        self.samples = self.work = self._plain_samples = self._broad_hits = 0
        self.unit = 0.0
        self._plain_hits, self._sums, self._squares = np.zeros((3, len(terms)))
        self._gates = len(logic.gates)

    def rare(self, batch: Batch) -> Bools:
        """(terms, states)"""
        return np.asarray(self._logic.values(self.cells.masks(batch), batch.size) == self.is_failure_rare[:, None])

    def batches(self, tolerance: float, most_work: float) -> Iterator[Hits]:
        """Until the root's relative error is within `tolerance`, or the work is spent."""
        cells, plain = self.cells, int(self._mixture.counts[0])
        while True:
            self._budget.tick(f"sampling ({self.samples:,} samples)")
            batch = cells.draw(*self._mixture, self.random)
            rare = self.rare(batch)
            self.samples, self._plain_samples = self.samples + batch.size, self._plain_samples + plain
            self.work += len(batch.cell) + batch.size * (1 + self._gates // 200)
            self._plain_hits += rare[:, :plain].sum(axis=1)
            self._broad_hits += int(rare[0, : self._mixture.counts[:2].sum()].sum())
            if (counts := np.asarray(rare.any(axis=0))).any():
                yield self._weighed(batch.taken(counts), rare[:, counts])
            spread = NORMAL_99 * np.sqrt(max(self._squares[0] - self._sums[0] ** 2 / self.samples, 0))
            is_enough = self.is_trusted[0] and spread <= (0.9 * tolerance - self._unfavoured) * self._sums[0]
            if (
                self.is_certain
                or self.work >= most_work
                or (is_enough and self.samples >= _FEWEST_BATCHES * batch.size)
            ):
                return

    def _weighed(self, batch: Batch, rare: Bools) -> Hits:
        matrix = self.cells.matrix(batch)
        logs = self.cells.log_chances(matrix, self._weights).T - self._mixture.log_chances(self.cells, matrix)
        if not self.unit:
            # Squares of weights near 1e-200 would be lost.
            self.unit = float(np.exp(np.maximum(logs[UPPER].max(), -650)))
        weights = np.exp(np.minimum(logs - np.log(self.unit), 300))
        self._sums += rare @ weights[VALUE]
        self._squares += rare @ weights[VALUE] ** 2
        return Hits(batch, rare, weights)

    @property
    def is_trusted(self) -> Bools:
        """For each term, by Kish's effective sample size. If a few weights make up the sum, heavier ones are still to
        come, and the spread of those seen says nothing of them."""
        return np.asarray(self._sums**2 > FEWEST_EFFECTIVE * self._squares)

    @property
    def ceilings(self) -> Floats:
        """For each term, a bound at 99% on the chance of its rarer side, from the samples without bias alone."""
        mean = self._plain_hits / self._plain_samples
        # In the usual state a term is on its commoner side, unless that state is unlikely itself.
        most = self._leaving if self._leaving < 0.25 else 1.0
        return np.asarray(np.minimum(mean + chernoff(mean, self._plain_samples), most) * np.exp(self._surplus))

    @property
    def unseen(self) -> float:
        """A bound at 99% on the chance of all that no sample without bias has shown."""
        return min(UNSEEN_99 / self._plain_samples, self._leaving)

    @property
    def _unfavoured(self) -> float:
        """The share of the root that may lie in ways to fail which no fitted law favours. A larger one would have
        shown among the hits of the laws that favour nothing."""
        return UNSEEN_99 / max(self._broad_hits, 1) if self.tilts else 0.0

    @property
    def _surplus(self) -> float:
        """ln of the total of all states' weights, when each cell has its error added."""
        return min(float(np.log(np.add.reduceat(self._weights[UPPER], self.cells.starts)).sum()), 100.0)

    def means(self, score: Callable[[Hits], Tally], tolerance: float, most_work: float) -> tuple[Floats, Floats]:
        """Each figure's mean score, and the error that it has if the weights are to be trusted.

        That is z s / sqrt(n), and what a kind of state that was never drawn may add if it weighs as much as the
        heaviest that was, and the share that is `_unfavoured`, and what the blocks' own errors add.
        """
        nothing = Batch(0, np.zeros(0, np.intp), np.zeros(0, np.intp))
        sums, squares, largest = score(Hits(nothing, np.zeros((len(self._sums), 0), np.bool_), np.zeros((2, 0))))
        for hits in self.batches(tolerance, most_work):
            tally = score(hits)
            sums, squares, largest = sums + tally.sums, squares + tally.squares, np.maximum(largest, tally.largest)
        spread = NORMAL_99 * np.sqrt(np.maximum(squares - sums[VALUE] ** 2 / self.samples, 0))
        error = spread + UNSEEN_99 * largest + self._unfavoured * sums[VALUE] + np.abs(sums[UPPER] - sums[VALUE])
        return sums[VALUE] * (self.unit / self.samples), error * (self.unit / self.samples)
