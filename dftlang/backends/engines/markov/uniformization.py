"""Constant rates: p(t) = sum over k of Poisson(k; qt) p(0) P^k, with P = I + Q/q.

No term is negative, so even the smallest probability keeps its relative accuracy.
"""

import math
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.numerics.arrays import EPSILON, Floats, Ints, sums_by
from dftlang.backends.numerics.poisson import poisson_mixture, poisson_terms

_DENSE_STATES = 80


class Rates(NamedTuple):
    """The transitions of a chain, each with its rate; `depth` bounds the steps needed to reach any state."""

    source: Ints
    target: Ints
    rate: Floats
    depth: int


def relative_error(steps: int) -> float:
    """Rounding, in the steps and in the Poisson weights. The terms left out are smaller still."""
    return EPSILON * (steps + 10) * (4 + math.log(steps + 1))


def uniformize(
    rates: Rates, start: Floats, times: Floats, groups: Ints, count: int, budget: Budget
) -> tuple[Floats, float]:
    """The probability (count, times) of each group of states, from the distribution `start`, and its relative error.
    The `times` rise."""
    leaving = np.bincount(rates.source, rates.rate, len(start))
    pace = float(leaving.max(initial=0.0))
    if pace == 0:
        return np.repeat(np.bincount(groups, start, count)[:, None], len(times), axis=1), EPSILON
    mean = pace * float(times[-1])
    for log_tail in (-95.0, -750.0):
        steps = max(poisson_terms(mean, log_tail), rates.depth + 12)
        sums = _group_sums(rates, 1 - leaving / pace, rates.rate / pace, start, groups, count, steps, budget)
        values = poisson_mixture(sums, pace * times)
        if values[values > 0].min(initial=1.0) > 1e-24:
            break
    return values, relative_error(steps)


def _group_sums(
    rates: Rates, stay: Floats, move: Floats, state: Floats, groups: Ints, count: int, steps: int, budget: Budget
) -> Floats:
    """(steps, count): each group's probability after each step."""
    size = len(state)
    if size <= _DENSE_STATES:
        cells = sums_by(rates.source * size + rates.target, move, size * size)
        cells[:: size + 1] += stay
        matrix, rows, done = cells.reshape(size, size), np.empty((steps, size)), 1
        rows[0] = state
        while done < steps:
            matrix = matrix.dot(matrix) if done > 1 else matrix
            rows[: min(done, steps - done)].dot(matrix, rows[done : 2 * done])
            done *= 2
        return np.asarray(rows.dot(groups[:, None] == np.arange(count)))
    sums = np.empty((steps, count))
    for step in range(steps):
        if step % 8 == 0:
            budget.tick(f"solving a Markov chain of {size:,} states")
        sums[step] = np.bincount(groups, state, count)
        state = state * stay + np.bincount(rates.target, state[rates.source] * move, size)
    return sums
