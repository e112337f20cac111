"""Finds a law to sample from under which a rare event is common: the cross-entropy method, with a mixture.

The best law would be the true one, given the event. One product of independent chances fits that badly when there are
many ways to fail, so several are fitted to the weighted hits (expectation-maximisation). To get any hits at first, the
true law is flattened, and then brought back step by step.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.engines.static.sampling.states import Batch, Cells
from dftlang.backends.numerics.arrays import Bools, Floats, Ints

_FITTED_LAWS = 8
_BROAD_SHARES = np.array([0.1, 0.12, 0.06])
"""Of the true law, of the flattened one, and of the true one with a floor under every chance."""
_EARLIER_SHARE = 0.3
_ENOUGH_HITS = 60
_COMMON = 0.1
_MOST_ROUNDS = 40
_MOST_LAST_ROUNDS = 8
_PLENTY = 2_000
_LEAN = 4.0
"""Fully flattened, a failure has these log-odds."""
_SIGNIFICANT = 4.0
"""The Poisson deviance at which a cell counts as mattering: about three standard deviations."""


class Mixture(NamedTuple):
    """A batch has `counts` states from each of `laws` (laws, cells). The first is the true law, which bounds every
    weight. Any second is the flattened one. That and the third are broad, so that a way to fail which the
    fitted ones have lost can still show itself."""

    laws: Floats
    counts: Ints

    def log_chances(self, cells: Cells, matrix: "csr_array[np.float64]") -> Floats:
        return _log_sum(cells.log_chances(matrix, self.laws) + np.log(self.counts / self.counts.sum()))


class Tilts(NamedTuple):
    """`chances` (laws, cells) are NaN for the cells that do not matter. `shares` add up to 1. `flat` is the flattening
    at which hits were first seen, which is negative if that leans towards working."""

    chances: Floats
    shares: Floats
    flat: float


def effective_size(log_weights: Floats) -> float:
    """Kish's (sum of w)^2 / sum of w^2."""
    if not len(log_weights):
        return 0.0
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


class Tilter:
    """For the true `law`. `is_hit` says in which states of a batch the rare event holds."""

    def __init__(
        self,
        cells: Cells,
        law: Floats,
        is_hit: Callable[[Batch], Bools],
        size: int,
        random: np.random.Generator,
        budget: Budget,
    ) -> None:
        self._cells, self._law, self._is_hit = cells, law, is_hit
        self._size, self._random, self._budget = size, random, budget

    def tilts(self, nearby: Tilts | None) -> Tilts | None:
        """None if the event is common as it is, or was never seen. Tilts for a `nearby` law may save most work."""
        hits = self._hits(self.mixture(None))
        if hits.shape[0] >= _COMMON * self._size:
            return None
        if nearby and self._flat_hits(nearby.flat)[1].shape[0] >= _COMMON * self._size / 6:
            mixture = self.mixture(nearby)
            weights = self._log_weights(hits := self._hits(mixture), mixture, 0.0)
            if effective_size(weights) >= 3 * _ENOUGH_HITS:
                return _with_earlier(self._fitted(hits, weights, 0.0, nearby.flat), [nearby])
        start, mixture, hits = self._first_hits()
        if not hits.shape[0]:
            return None
        flat, gathered, weights_gathered = start, [], []
        rounds: list[Tilts] = []
        for _ in range(_MOST_ROUNDS):
            weights = self._log_weights(hits, mixture, flat)
            if flat == 0:
                # All hits for the true law serve every later fit.
                gathered.append(hits)
                weights_gathered.append(weights)
                hits, weights = vstack(gathered, format="csr"), np.concatenate(weights_gathered)
            rounds.append(tilts := self._fitted(hits, weights, flat, start))
            if len(gathered) == _MOST_LAST_ROUNDS or (len(gathered) > 1 and effective_size(weights) > _PLENTY):
                break
            mixture = self.mixture(tilts, flat)
            if not (hits := self._hits(mixture)).shape[0]:
                break
            flat = self._next_flat(hits, mixture, flat)
        return _with_earlier(tilts, [rounds[len(rounds) * fifths // 5] for fifths in (0, 1, 3)])

    def mixture(self, tilts: Tilts | None, flat: float = 0.0) -> Mixture:
        if tilts is None:
            return Mixture(self._law[None], np.array([self._size]))
        cells, target = self._cells, self._flattened(flat)
        # Every state has a fair chance of some more unusual cell, however unlikely that is in truth.
        floor = (self._law > 0) * min(0.5 / np.count_nonzero(cells.is_unusual), 0.02)
        fitted = np.maximum(np.where(np.isnan(tilts.chances), target, tilts.chances), floor)
        laws = cells.law(np.vstack([target, self._flattened(tilts.flat), np.maximum(target, 6 * floor), fitted]))
        shares = np.append(_BROAD_SHARES, (1 - _BROAD_SHARES.sum()) * tilts.shares)
        return Mixture(laws, np.ceil(shares * self._size).astype(np.intp))

    def _flattened(self, flat: float) -> Floats:
        """Each chance p becomes p^(1 - |flat|), leaning towards failure. What cannot be stays so."""
        leaning = _LEAN * flat * self._cells.failures
        leaning -= np.maximum.reduceat(leaning, self._cells.starts)[self._cells.block]
        return self._cells.law((self._law > 0) * self._law ** (1 - abs(flat)) * np.exp(np.maximum(leaning, -50)))

    def _hits(self, mixture: Mixture) -> "csr_array[np.float64]":
        self._budget.tick("tilting the samples")
        batch = self._cells.draw(*mixture, self._random)
        return self._cells.matrix(batch.taken(self._is_hit(batch)))

    def _flat_hits(self, flat: float) -> tuple[Mixture, "csr_array[np.float64]"]:
        mixture = Mixture(self._flattened(flat)[None], np.array([self._size // 2]))
        return mixture, self._hits(mixture)

    def _first_hits(self) -> tuple[float, Mixture, "csr_array[np.float64]"]:
        """The least flattening that shows enough hits; or else that which shows the most."""
        tried = []
        for step in (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0):
            for flat in (step, -step):
                tried.append((flat, *self._flat_hits(flat)))
                if tried[-1][2].shape[0] >= _COMMON * self._size / 2:
                    return tried[-1]
        return max(tried, key=lambda each: each[2].shape[0])

    def _log_weights(self, hits: "csr_array[np.float64]", mixture: Mixture, flat: float) -> Floats:
        target = self._cells.log_chances(hits, self._flattened(flat)[None])[:, 0]
        return target - mixture.log_chances(self._cells, hits)

    def _next_flat(self, hits: "csr_array[np.float64]", mixture: Mixture, flat: float) -> float:
        """As near to the true law as leaves enough hits that count."""
        steps = flat * np.array([0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.87, 0.92, 0.96, 0.98, 1])
        targets = self._cells.log_chances(hits, np.array([self._flattened(step) for step in steps]))
        sizes = [effective_size(each) for each in targets.T - mixture.log_chances(self._cells, hits)]
        return float(steps[np.argmax(np.array(sizes) >= min(sizes[-1] / 3, 3 * _ENOUGH_HITS))])

    def _fitted(self, hits: "csr_array[np.float64]", log_weights: Floats, flat: float, start: float) -> Tilts:
        """Each law takes the weighted frequency of a cell among its own hits, where that differs from the target's."""
        cells, target = self._cells, self._flattened(flat)
        # A few heavy hits must not take the fit over, so the heaviest count alike.
        log_weights = np.minimum(log_weights, np.sort(log_weights)[-math.isqrt(len(log_weights)) // 2])
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        count = int(np.clip(effective_size(log_weights) // 50, 1, _FITTED_LAWS))
        seeds = cells.with_usual(hits[self._random.choice(len(weights), count, p=weights)].toarray(), np.ones(count))
        pooled = cells.with_usual(weights @ hits, np.array(1.0))
        # A seed stands for the cells of it that are unlikely, but common among the hits.
        laws = cells.law(np.maximum(pooled, 0.5 * seeds * (pooled > 2 * target)))
        shares = np.full(count, 1 / count)
        for _ in range(4):
            fits = cells.log_chances(hits, np.maximum(laws, 1e-4 * pooled)) + np.log(shares)
            owned = np.exp(fits - _log_sum(fits)[:, None]) * weights[:, None]
            owned = owned[:, owned.sum(axis=0) > 1e-3]
            shares = owned.sum(axis=0)
            sizes = (shares**2 / (owned**2).sum(axis=0))[:, None]
            seen = cells.with_usual(owned.T @ hits, shares) / shares[:, None] * sizes
            expected = np.maximum(sizes * target, 1e-300)
            deviance = seen * np.log(np.maximum(seen, 1e-300) / expected) - seen + expected
            matters = np.logical_or.reduceat(deviance > _SIGNIFICANT, cells.starts, axis=1)[:, cells.block]
            chances = np.where(matters, (seen + target) / (sizes + 1), np.nan)
            laws = np.where(matters, chances, target)
        return Tilts(chances, shares / shares.sum(), start)


def _with_earlier(tilts: Tilts, earlier: list[Tilts]) -> Tilts:
    """Earlier fits knew ways to fail that are of little weight in the end, but not of none. The oldest stay."""
    chances = np.vstack([each.chances for each in earlier])[-3 * _FITTED_LAWS :]
    shares = np.concatenate([each.shares for each in earlier])[-3 * _FITTED_LAWS :]
    shares = np.append((1 - _EARLIER_SHARE) * tilts.shares, _EARLIER_SHARE * shares / shares.sum())
    return Tilts(np.vstack([tilts.chances, chances]), shares, tilts.flat)


def _log_sum(logs: Floats) -> Floats:
    """ln of the sum of their exponentials, along the last axis."""
    largest = logs.max(axis=-1)
    return np.asarray(largest + np.log(np.exp(logs - largest[..., None]).sum(axis=-1)))
