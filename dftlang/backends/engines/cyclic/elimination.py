"""Mean times and limits of a chain, with no subtraction (Grassmann, Taksar and Heyman), so that 1e-20 keeps its digits.

A chain is a dense matrix of rates, or of probabilities per step. Its diagonal is ignored.
"""

import numpy as np

from dftlang.backends.numerics.arrays import Floats
from dftlang.ir.graphs import components


def sojourns(rates: Floats, exits: Floats) -> Floats:
    """(states, states): from each state, the mean time spent in each before the chain leaves by one of its `exits`.

    The first half of the states is eliminated. A state's total rate is then the sum of what is left, and never a
    difference.
    """
    if len(exits) <= 1:
        return np.diag(1 / exits)
    half = len(exits) // 2
    onward, back = rates[:half, half:], rates[half:, :half]
    first = sojourns(rates[:half, :half], exits[:half] + onward.sum(axis=1))
    across, returning = first @ onward, back @ first
    second = sojourns(rates[half:, half:] + back @ across, exits[half:] + returning @ exits[:half])
    corner = second @ returning
    return np.block([[first + across @ corner, across @ second], [corner, second]])


def closed_classes(rates: Floats, start: Floats) -> tuple[list[list[int]], list[int]]:
    """Of the states that can be reached: the classes that are never left, and all the others."""
    following = [np.flatnonzero(row).tolist() for row in rates]
    closed, passing = [], []
    for group in components(np.flatnonzero(start).tolist(), following.__getitem__):
        members = set(group)
        if all(members.issuperset(following[state]) for state in group):
            closed.append(sorted(group))
        else:
            passing += group
    return closed, sorted(passing)


def limit_of(rates: Floats, start: Floats) -> Floats:
    """The share of the time that the chain spends in each state in the long run."""
    closed, passing = closed_classes(rates, start)
    arrivals, limit = start.copy(), np.zeros_like(start)
    if passing and len(closed) > 1:
        leaving = rates[passing]
        leaving[:, passing] = 0
        arrivals += start[passing] @ sojourns(rates[np.ix_(passing, passing)], leaving.sum(axis=1)) @ leaving
    for first, *others in closed:
        # The time in each other state between two visits to the first, per unit of time spent there.
        visits = rates[first, others] @ sojourns(rates[np.ix_(others, others)], rates[others, first])
        shares, members = np.append(1.0, visits), [first, *others]
        limit[members] = shares / shares.sum() * (arrivals[members].sum() if len(closed) > 1 else 1.0)
    return limit
