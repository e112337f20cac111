"""Solves one complete chain for many sets of constant rates at once. Each set is a column."""

import numpy as np

from dftlang.backends.engines.markov.chain import Chain
from dftlang.backends.engines.markov.uniformization import relative_error
from dftlang.backends.numerics.arrays import EPSILON, Bools, Floats, Ints, distinct_rows, with_error
from dftlang.backends.numerics.poisson import poisson_terms, poisson_weights

_CELLS_AT_ONCE = 100_000
_DENSE_CELLS = 4_000
_MOST_STEPS = 1_500
_LOG_TAIL = -36.0


class _Sums:
    """Adds up rows by their groups."""

    def __init__(self, groups: Ints, count: int, rows: Ints | None = None, width: int = 0) -> None:
        """Or, with `rows`, the row `rows[n]` of `width` goes to `groups[n]`."""
        rows, width = (np.arange(len(groups)), len(groups)) if rows is None else (rows, width)
        if count * width <= _DENSE_CELLS:
            self._matrix = np.bincount(groups * width + rows, minlength=count * width).reshape(count, width) * 1.0
        else:
            from scipy.sparse import csr_array

            self._matrix = csr_array((np.ones(len(groups)), (groups, rows)), (count, width))  # type: ignore[assignment]

    def __call__(self, values: Floats) -> Floats:
        return np.asarray(self._matrix @ values)


class Batch:
    """`rates` are (causes, columns), by the chain's causes, and `start` is (states, columns).
    The transitions between two states are merged into one edge."""

    def __init__(self, chain: Chain, causes: int) -> None:
        source, target, cause = chain.transitions()
        self._size, self._depth = len(chain), chain.depth
        pairs, edge = np.unique(source * self._size + target, return_inverse=True)
        self._source, self._target = np.divmod(pairs, self._size)
        self._edge_rates = _Sums(edge, len(pairs), cause, causes)
        self._leaving, self._arriving = _Sums(self._source, self._size), _Sums(self._target, self._size)
        self._is_failed: Bools = chain.outputs()[:, 0]
        self.patterns, groups = distinct_rows(chain.outputs())
        self._by_pattern = _Sums(groups, len(self.patterns))
        self._stride = max(1, _CELLS_AT_ONCE // (len(pairs) + self._size))
        self.work = (len(pairs) + self._size) * (self._depth + 20)
        """About the cells that one column takes."""

    def weights(self, rates: Floats, start: Floats, times: Floats) -> Floats:
        """(patterns, 2, times, columns), by uniformisation. NaN in a column that would take too many steps."""
        found = np.full((len(self.patterns), 2, len(times), rates.shape[1]), np.nan)
        # Columns of about one pace need about as many steps.
        order = np.argsort(rates.sum(axis=0))
        for first in range(0, len(order), self._stride):
            chosen = order[first : first + self._stride]
            moves = self._edge_rates(rates[:, chosen])
            pace = self._leaving(moves).max(axis=0)
            if (kept := pace * times[-1] <= _MOST_STEPS).any():
                moves, pace, chosen = moves[:, kept], np.maximum(pace[kept], 1e-300), chosen[kept]
                found[..., chosen] = self._uniformized(moves / pace, start[:, chosen], pace * times[:, None])
        return found

    def _uniformized(self, moves: Floats, state: Floats, means: Floats) -> Floats:
        """The sum over k of Poisson(k; mean) p(0) P^k. What is left out is at most the next Poisson weight over
        1 - mean / steps, since each further weight falls by more than that ratio."""
        steps = self._depth + 2 + poisson_terms(float(means.max()), _LOG_TAIL)
        stays, sums = np.maximum(1 - self._leaving(moves), 0), np.empty((steps, len(self.patterns), state.shape[1]))
        for step in range(steps):
            sums[step] = self._by_pattern(state)
            state = state * stays + self._arriving(state[self._source] * moves)
        found = []
        for mean in means:
            chances = poisson_weights(mean, steps + 1)
            values = np.einsum("kpc,kc->pc", sums, chances[:-1])
            found.append(with_error(values, values * relative_error(steps) + chances[-1] / (1 - mean / steps)))
        return np.stack(found, axis=2)

    def mean_times(self, rates: Floats, start: Floats) -> tuple[Floats, Floats]:
        """Until the only output fails, and the errors. Not finite where it may never.

        From a working state, m = (1 + the sum of rate * m(target)) / the sum of the rates. No state is met twice, so
        repeating that settles one more state of each path.
        """
        found = np.empty(rates.shape[1])
        for first in range(0, len(found), self._stride):
            chosen = slice(first, first + self._stride)
            moves = self._edge_rates(rates[:, chosen])
            leaving = self._leaving(moves)
            stay = np.where(self._is_failed[:, None], 0.0, 1 / leaving)
            means, earlier = stay, np.zeros_like(stay)
            while not np.array_equal(means, earlier, equal_nan=True):
                means, earlier = stay * (1 + self._leaving(moves * means[self._target])), means
            found[chosen] = (start[:, chosen] * means).sum(axis=0)
        return found, found * EPSILON * (self._size + len(self._source) + 10)
