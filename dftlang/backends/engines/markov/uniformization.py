"""Constant rates: p(t) = sum over k of Poisson(k; qt) p(0) P^k, with P = I + Q/q.

No term is negative, so even the smallest probability keeps its relative accuracy.
"""

import math
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.numerics.arrays import EPSILON, Floats, Ints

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
    """The probability (count, times) of each group of states, from the distribution `start`, and its relative error."""
    leaving = np.bincount(rates.source, rates.rate, len(start))
    pace = float(leaving.max(initial=0.0))
    if pace == 0:
        return np.repeat(np.bincount(groups, start, count)[:, None], len(times), axis=1), EPSILON
    mean = pace * float(times.max())
    for log_tail in (-95.0, -750.0):
        steps = max(_steps(mean, log_tail), rates.depth + 12)
        sums = _group_sums(rates, 1 - leaving / pace, rates.rate / pace, start, groups, count, steps, budget)
        values = _mixed(sums, pace * times)
        if values[values > 0].min(initial=1.0) > 1e-24:
            break
    return values, relative_error(steps)


def _steps(mean: float, log_tail: float) -> int:
    """How many terms leave a Poisson tail below e^log_tail."""
    steps = int(mean) + 1
    while mean > 0 and steps * math.log(mean) - mean - math.lgamma(steps + 1) > log_tail:
        steps += 2 + steps // 16
    return steps


def _group_sums(
    rates: Rates, stay: Floats, move: Floats, state: Floats, groups: Ints, count: int, steps: int, budget: Budget
) -> Floats:
    """(steps, count): each group's probability after each step."""
    size = len(state)
    if size <= _DENSE_STATES:
        matrix = np.bincount(rates.source * size + rates.target, move, size * size).reshape(size, size) + np.diag(stay)
        rows = state[None]
        while len(rows) < steps:
            rows, matrix = np.concatenate([rows, rows @ matrix]), matrix @ matrix
        return np.asarray(rows[:steps] @ (groups[:, None] == np.arange(count)))
    sums = np.empty((steps, count))
    for step in range(steps):
        if step % 8 == 0:
            budget.tick(f"solving a Markov chain of {size:,} states")
        sums[step] = np.bincount(groups, state, count)
        state = state * stay + np.bincount(rates.target, state[rates.source] * move, size)
    return sums


def _mixed(sums: Floats, means: Floats) -> Floats:
    k = np.arange(len(sums))[:, None]
    log_factorial = np.array([math.lgamma(step + 1) for step in range(len(sums))])[:, None]
    parts = []
    for first in range(0, len(means), 500):
        part = means[first : first + 500]
        weights = np.exp(k * np.log(np.maximum(part, 1e-320)) - part - log_factorial)
        parts.append(sums.T @ np.where(part > 0, weights, k == 0))
    return np.concatenate(parts, axis=1)
