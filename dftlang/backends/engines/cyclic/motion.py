"""Moves a chain's distribution through time. No term is negative, so small probabilities keep their digits."""

import math
from abc import ABC, abstractmethod

import numpy as np

from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.engines.cyclic.states import Space
from dftlang.backends.numerics.arrays import EPSILON, Floats, Ints, sums_by
from dftlang.backends.numerics.poisson import poisson_mixture, poisson_terms, poisson_weights

DENSE_STATES = 1_500
_MOST_SPARSE_WORK = 4e9
_CELLS_AT_ONCE = 8_000_000
_TAIL = -80.0
_FURTHER_TERMS = 16
_SAME_GAP = 1e-13


class Powers:
    """Of a stochastic matrix, by squaring. Each square's rows are scaled to add up to 1: rounding would else act as
    a leak that doubles with the power, and drown a failure of 1e-20."""

    def __init__(self, matrix: Floats, budget: Budget) -> None:
        self._squares, self._budget = [matrix], budget

    def applied(self, vectors: Floats, counts: Floats, *, backward: bool = False) -> Floats:
        """Each of `vectors` (counts, ..., states) times the power that `counts`, whole numbers, give it."""
        vectors, level = vectors.copy(), 0
        while counts.any():
            if level == len(self._squares):
                self._budget.tick(f"solving a Markov chain of {vectors.shape[-1]:,} states")
                square = self._squares[-1] @ self._squares[-1]
                self._squares.append(square / square.sum(axis=1, keepdims=True))
            counts, is_odd = np.divmod(counts, 2)
            chosen, matrix = np.flatnonzero(is_odd), self._squares[level].T if backward else self._squares[level]
            vectors[chosen] = (vectors[chosen].reshape(-1, len(matrix)) @ matrix).reshape(-1, *vectors.shape[1:])
            level += 1
        return vectors


class Motion(ABC):
    """Both ways are uniformisation: exp(Qt) is the sum over k of Poisson(k; qt) P^k, with P = I + Q/q."""

    def __init__(self, space: Space, budget: Budget) -> None:
        self._space, self._budget, self._size = space, budget, len(space.start)
        leaving = sums_by(space.source, space.rate, self._size)
        # With a margin, the chance to stay is no small difference.
        self._pace = 1.1 * float(leaving.max()) or 1e-100
        self._stay = 1 - leaving / self._pace

    @abstractmethod
    def after(self, vectors: Floats, duration: float) -> Floats:
        """(vectors, states)"""

    @abstractmethod
    def readings(self, vectors: Floats, stretch: Ints, durations: Floats, gauges: Floats) -> Floats:
        """(gauges, N, moments): what `gauges` (gauges, states) read, each of `durations` after the N distributions
        `vectors[stretch]` (N, states)."""

    @abstractmethod
    def rounding(self, duration: float) -> float:
        """The relative error that one move adds."""


def motion_for(space: Space, span: float, stretches: int, budget: Budget, *, needs_matrix: bool) -> Motion:
    """Whichever takes less work. Sparse steps grow with the time, and dense squarings with its logarithm."""
    size, leaving = len(space.start), sums_by(space.source, space.rate, len(space.start))
    steps = float(leaving.max()) * span + 60 * stretches
    sparse_work = 3 * steps * (len(space.rate) + size + 2_000)
    dense_work = size**3 * (space.depth + 40) / 10
    if size <= DENSE_STATES and (needs_matrix or dense_work < sparse_work):
        return _Dense(space, budget)
    if needs_matrix or sparse_work > _MOST_SPARSE_WORK:
        raise Declined("its Markov chain has too many states")
    return _Sparse(space, budget)


def generator_of(space: Space) -> Floats:
    """The rates as a matrix, with 0 on the diagonal."""
    size = len(space.start)
    return sums_by(space.source * size + space.target, space.rate, size * size).reshape(size, size)


class _Dense(Motion):
    """A duration is some whole number of short steps, and a rest for which the series needs few terms."""

    def __init__(self, space: Space, budget: Budget) -> None:
        super().__init__(space, budget)
        self._one_jump = generator_of(space) / self._pace + np.diag(self._stay)
        # A power of 2 divides every duration exactly.
        self._step = 2.0 ** math.floor(math.log2(0.5 / self._pace))
        self._powers = Powers(
            self._briefly(np.eye(self._size)[None], np.array([self._step]), backward=False)[0], budget
        )
        self._matrices: dict[int, Floats] = {}

    def _briefly(self, vectors: Floats, durations: Floats, *, backward: bool) -> Floats:
        means, matrix = (self._pace * durations)[:, None, None], self._one_jump.T if backward else self._one_jump
        term = total = vectors * np.exp(-means)
        for count in range(1, self._space.depth + _FURTHER_TERMS):
            term = (term.reshape(-1, self._size) @ matrix).reshape(term.shape) * (means / count)
            total = total + term
        return np.asarray(total)

    def _moved(self, vectors: Floats, durations: Floats, *, backward: bool) -> Floats:
        counts, rest = np.divmod(durations, self._step)
        return self._powers.applied(self._briefly(vectors, rest, backward=backward), counts, backward=backward)

    def after(self, vectors: Floats, duration: float) -> Floats:
        # Gaps between dates differ by rounding, and a large chain has room for few matrices.
        key = round(math.log(duration) / _SAME_GAP)
        if key not in self._matrices:
            if (len(self._matrices) + 1) * self._size**2 > _CELLS_AT_ONCE or self._size > 50 * len(vectors) + 200:
                return np.asarray(self._moved(vectors[None], np.array([duration]), backward=False)[0])
            self._matrices[key] = self._moved(np.eye(self._size)[None], np.array([duration]), backward=False)[0]
        return vectors @ self._matrices[key]

    def readings(self, vectors: Floats, stretch: Ints, durations: Floats, gauges: Floats) -> Floats:
        # The gauges are moved back in time, since far fewer durations than moments are distinct.
        distinct, place = np.unique(durations, return_inverse=True)
        result = np.empty((len(gauges), vectors.shape[1], len(durations)))
        stride = max(1, _CELLS_AT_ONCE // (8 * gauges.size))
        for first in range(0, len(distinct), stride):
            self._budget.tick(f"solving a Markov chain of {self._size:,} states")
            part = distinct[first : first + stride]
            moved = self._moved(np.broadcast_to(gauges, (len(part), *gauges.shape)), part, backward=True)
            wanted = np.flatnonzero((place >= first) & (place < first + stride))
            pieces = 1 + len(wanted) * (vectors[0].size + gauges.size) // _CELLS_AT_ONCE
            for chosen in np.array_split(wanted, pieces):
                product = moved[place[chosen] - first] @ vectors[stretch[chosen]].swapaxes(1, 2)
                result[..., chosen] = product.transpose(1, 2, 0)
        return result

    def rounding(self, duration: float) -> float:
        return _SAME_GAP * 10 + EPSILON * (20 + self._size) * (4 + math.log2(2 + duration / self._step))


class _Sparse(Motion):
    def __init__(self, space: Space, budget: Budget) -> None:
        from scipy.sparse import csr_array, diags_array

        super().__init__(space, budget)
        moves = csr_array((space.rate / self._pace, (space.target, space.source)), (self._size, self._size))
        self._one_jump = (moves + diags_array(self._stay)).tocsr()

    def _terms(self, duration: float) -> int:
        return max(poisson_terms(self._pace * duration, _TAIL), self._space.depth + _FURTHER_TERMS)

    def after(self, vectors: Floats, duration: float) -> Floats:
        terms = self._terms(duration)
        weights = poisson_weights(np.array([self._pace * duration]), terms)[:, 0]
        total, current = np.zeros(self._size), vectors[0]
        for count, weight in enumerate(weights.tolist()):
            if count % 200 == 0:
                self._budget.tick(f"solving a Markov chain of {self._size:,} states")
            total += weight * current
            current = self._one_jump @ current
        return total[None]

    def readings(self, vectors: Floats, stretch: Ints, durations: Floats, gauges: Floats) -> Floats:
        result = np.empty((len(gauges), 1, len(durations)))
        for number in np.unique(stretch).tolist():
            chosen, current = np.flatnonzero(stretch == number), vectors[number, 0]
            sums = np.empty((self._terms(float(durations[chosen].max())), len(gauges)))
            for count in range(len(sums)):
                if count % 200 == 0:
                    self._budget.tick(f"solving a Markov chain of {self._size:,} states")
                sums[count], current = gauges @ current, self._one_jump @ current
            result[:, 0, chosen] = poisson_mixture(sums, self._pace * durations[chosen])
        return result

    def rounding(self, duration: float) -> float:
        return EPSILON * (self._terms(duration) + 10) * (4 + math.log(self._terms(duration)))
