"""Answers by sampling what a `BlockBdd` answers exactly. Each error is a 99% confidence interval, or a wide bound."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.static.sampling.campaign import Campaign, Hits, Tally
from dftlang.backends.engines.static.sampling.states import Batch
from dftlang.backends.engines.static.sampling.tilting import Tilts
from dftlang.backends.numerics.arrays import UPPER, VALUE, Bools, Floats, Ints
from dftlang.backends.numerics.confidence import FINEST_TOLERANCE, detail_of

_MOST_WORK = 1e8
"""In unusual cells drawn, for all columns together."""
_LEAST_SHARE = 1 / 100
_MOVES_AT_ONCE = 2_000_000

Estimator = Callable[[Campaign, Floats, float], Floats]
"""Gives (figures..., 2), from a campaign, the blocks' rows in one column (rows, 2), and the work that it may take."""


class _Answer(NamedTuple):
    figures: Floats
    samples: int
    is_bound: bool

    @property
    def nbytes(self) -> int:
        return self.figures.nbytes


class SampledLogic:
    """With a root for each of `terms`. Each column is sampled apart. `on_answer` hears the detail of the method."""

    def __init__(
        self,
        logic: StaticLogic,
        patterns: Sequence[Bools],
        terms: tuple[int, ...],
        means: Means,
        rtol: float,
        on_answer: Callable[[str], None],
    ) -> None:
        self._logic, self._patterns, self._terms, self._means = logic, patterns, terms, means
        self._tolerance, self._on_answer = max(rtol, FINEST_TOLERANCE), on_answer
        self._samples, self._is_bound = 0, False
        self.width = sum(map(len, patterns))

    def signals(self, weights: Sequence[Floats]) -> Floats:
        """(roots, 2, 2, columns), given each block's `weights` (patterns, 2, columns)."""
        return self._by_column("signals", self._signals, (self._logic.root, *self._terms), weights)[1:]

    def conditionals(self, weights: Sequence[Floats]) -> tuple[Floats, list[Floats]]:
        """For one root: its signal, and for each block its signal given each pattern (patterns, 2, 2, columns)."""
        rows = self._by_column("conditionals", self._conditionals, self._terms, weights)
        return rows[0], np.split(rows[1:], np.cumsum([len(block) for block in weights[:-1]]))

    def flows(self, blocks: Sequence[Floats], moves: Sequence[Ints], *, both_ways: bool) -> Floats:
        """As `Flows.at`."""
        counts = [len(rows) for rows in self._patterns]
        starts = np.cumsum([0, *counts])
        ends = np.concatenate([start + pairs for start, pairs in zip(starts, moves, strict=False)])
        rows = [block[:count] for block, count in zip(blocks, counts, strict=True)]
        rows += [block[count : count + len(own)] for block, count, own in zip(blocks, counts, moves, strict=True)]
        key = ("flows", ends.tobytes(), both_ways)
        return self._by_column(key, partial(self._flows, ends, both_ways), self._terms, rows)

    def _by_column(
        self, question: Hashable, estimator: Estimator, terms: tuple[int, ...], blocks: Sequence[Floats]
    ) -> Floats:
        means, columns = self._means, max(block.shape[-1] for block in blocks)
        table = np.concatenate([np.broadcast_to(block, (*block.shape[:2], columns)) for block in blocks])

        def sample() -> _Answer:
            found: dict[bytes, Floats] = {}
            random, samples, is_bound = np.random.default_rng(means.seed), 0, False
            tilts: Tilts | None = None
            keys = [table[..., column].tobytes() for column in range(columns)]
            work = _MOST_WORK * max(1 / len(set(keys)), _LEAST_SHARE)
            for column in reversed(range(columns)):
                if keys[column] not in found:
                    rows = table[..., column]
                    campaign = Campaign(
                        self._logic, terms, self._patterns, rows[: self.width], random, means.budget, tilts
                    )
                    found[keys[column]], tilts = estimator(campaign, rows, work), campaign.tilts
                    samples += campaign.samples
                    is_bound |= not (campaign.is_trusted[0] or campaign.is_certain)
            return _Answer(np.stack([found[key] for key in keys], axis=-1), samples, is_bound)

        patterns = tuple([rows.tobytes() for rows in self._patterns])
        key = ("sampled", question, self._logic, terms, patterns, table.tobytes(), means.seed, self._tolerance)
        answer = means.memory.get(key, sample)
        self._samples, self._is_bound = self._samples + answer.samples, self._is_bound or answer.is_bound
        self._on_answer(detail_of(self._samples, means.seed, is_bound=self._is_bound))
        return answer.figures.copy()

    def _signals(self, campaign: Campaign, _: Floats, work: float) -> Floats:
        value, error = campaign.means(_of_terms, self._tolerance, work)
        # The samples favour the first term alone.
        is_other = np.array([self._logic.root, *self._terms]) != self._logic.root
        error = np.maximum(error, campaign.unseen * is_other)
        error = np.where(campaign.is_trusted, error, np.maximum(value, campaign.ceilings))
        return _signals_of(value, error, campaign.is_failure_rare)

    def _conditionals(self, campaign: Campaign, rows: Floats, work: float) -> Floats:
        """P(root | cell) = E[w; root and cell] / P(cell)."""
        cells = campaign.cells

        def score(hits: Hits) -> Tally:
            scores = np.vstack([hits.weights, hits.weights[VALUE] ** 2])
            totals = scores.sum(axis=1)
            sums = np.column_stack([totals, cells.with_usual(scores @ cells.matrix(hits.batch), totals)])
            return Tally(sums[:2], sums[2], float(hits.weights.max(initial=0.0)))

        value, error = campaign.means(score, self._tolerance, work)
        if not campaign.is_trusted[0]:
            error = np.maximum(value, campaign.ceilings[0])
        chances = np.append(1, rows[:, VALUE])
        given = np.minimum(value, chances) / np.maximum(chances, 1e-300)
        doubt = np.where(error < chances, error / np.maximum(chances, 1e-300), 1.0)
        return _signals_of(given, doubt, campaign.is_failure_rare)

    def _flows(self, ends: Ints, both_ways: bool, campaign: Campaign, rows: Floats, work: float) -> Floats:
        """Each flow has one end on the root's rarer side, so it is a sum over those states. `ends` (moves, 2) are the
        moves' cells, and the `rows` past the cells' are their flows."""
        chances, flows = rows[: self.width], rows[self.width :]
        ways = ([ends[:, ::-1], ends] if campaign.is_failure_rare[0] else [ends, ends[:, ::-1]])[: 1 + both_ways]

        def score(hits: Hits) -> Tally:
            scores, largest = [hits.weights], [hits.weights.max(initial=0.0)]
            for way in ways:
                rates = flows / np.maximum(chances[way[:, 0]], 1e-300)
                total, does_turn = _one_move_each(campaign, hits.batch, way, rates)
                scores.append(hits.weights * total * does_turn)
                largest.append((hits.weights * total).max(initial=0.0))
            table = np.array(scores)
            return Tally(table.sum(axis=2).T, (table[:, VALUE] ** 2).sum(axis=1), np.array(largest))

        value, error = campaign.means(score, self._tolerance, work)
        if not campaign.is_trusted[0]:
            error = np.maximum(value, np.append(campaign.ceilings[0], [flows[:, UPPER].sum()] * len(ways)))
        signal = _signals_of(value[:1], error[:1], campaign.is_failure_rare)[0]
        return np.concatenate([signal, np.column_stack([value, value + error])[1:]])


def _of_terms(hits: Hits) -> Tally:
    weights = hits.weights
    sums = np.vstack([weights, weights[VALUE] ** 2]) @ hits.rare.T
    return Tally(sums[:2], sums[2], (hits.rare * weights[VALUE]).max(axis=1, initial=0.0))


def _signals_of(rare: Floats, error: Floats, is_failure_rare: Bools) -> Floats:
    """(figures, 2, 2). Weights add up to 1 only on average, so the commoner side is best taken from the rarer."""
    rare = np.minimum(rare, 1)
    failed, working = np.where(is_failure_rare, [rare, 1 - rare], [1 - rare, rare])
    return np.stack([np.column_stack([side, side + np.minimum(error, 1)]) for side in (failed, working)], axis=1)


def _one_move_each(campaign: Campaign, batch: Batch, moves: Ints, rates: Floats) -> tuple[Floats, Bools]:
    """For each state: the total (2, states) of the `rates` (moves, 2) of the `moves` that lead from a cell of it; and
    whether one of those, drawn by its rate, takes the root off its rarer side."""
    cells = campaign.cells
    totals, does_turn = np.zeros((2, batch.size)), np.zeros(batch.size, np.bool_)
    stride = max(1, _MOVES_AT_ONCE // (len(moves) + len(cells.usual)))
    for first in range(0, batch.size if len(moves) else 0, stride):
        is_taken = np.arange(batch.size) // stride == first // stride
        part = batch.taken(is_taken)
        table = np.tile(cells.usual, (part.size, 1))
        table[part.state, cells.block[part.cell]] = part.cell
        is_open = table[:, cells.block[moves[:, 0]]] == moves[:, 0]
        totals[:, is_taken] = (is_open @ rates).T
        edges = np.cumsum(is_open * rates[:, VALUE], axis=1)
        drawn = (edges > edges[:, -1:] * campaign.random.random((part.size, 1))).argmax(axis=1)
        table[np.arange(part.size), cells.block[moves[drawn, 1]]] = moves[drawn, 1]
        state, block = np.nonzero(table != cells.usual)
        does_turn[is_taken] = ~campaign.rare(Batch(part.size, state, table[state, block]))[0] & (edges[:, -1] > 0)
    return totals, does_turn
