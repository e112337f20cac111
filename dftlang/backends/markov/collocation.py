"""Time-varying or stiff rates: Radau IIA collocation, state by state in topological order.

Nothing is repaired, so each state obeys a scalar equation p' = inflow(t) - exit(t) p whose inflow is already
known. Its error is therefore relative to its own size, not to 1, and no rate is too fast for a panel.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dftlang.backends import mesh
from dftlang.backends.arrays import Floats, Ints
from dftlang.backends.budget import Budget
from dftlang.backends.lifetimes import Lifetime

_CELLS_AT_ONCE = 6_000_000


class Hazards(NamedTuple):
    """The transitions of a chain. Each has the rate `factor` times the hazard of `lifetimes[column]`."""

    source: Ints
    target: Ints
    column: Ints
    factor: Floats
    lifetimes: Sequence[Lifetime]


class _Level(NamedTuple):
    """States that no transition joins, and the transitions into them, sorted by target."""

    states: Ints
    transitions: Ints
    run_starts: Ints


class Collocation:
    def __init__(self, hazards: Hazards, size: int) -> None:
        self._hazards, self._size = hazards, size
        self._levels = _levels(hazards.source, hazards.target, size)
        columns = len(hazards.lifetimes)
        exits = np.bincount(hazards.source * columns + hazards.column, hazards.factor, size * columns).reshape(size, -1)
        # States with the same exit rate share their matrices.
        _, first, self._profile = np.unique(
            exits.view(f"V{8 * columns}").ravel(), return_index=True, return_inverse=True
        )
        self._exits = exits[first]

    def solve(self, edges: Floats, start: Floats, times: Floats, groups: Ints, count: int, budget: Budget) -> Floats:
        """The probability (count, times) of each group of states, from the distribution `start` at `edges[0]`."""
        slopes = np.array([_slopes(lifetime, edges) for lifetime in self._hazards.lifetimes])
        panel, weights = mesh.interpolation(edges, times)
        result = np.zeros((count, len(times)))
        widest = max(self._size * mesh.STAGES, len(self._hazards.source))
        stride = max(1, _CELLS_AT_ONCE // (widest * mesh.STAGES))
        for first in range(0, len(edges) - 1, stride):
            budget.tick(f"integrating a Markov chain of {self._size:,} states")
            values = self._panels(slopes[:, first : first + stride], start)
            start = values[:, -1, -1]
            for offset in range(values.shape[1]):
                if len(wanted := np.flatnonzero(panel == first + offset)):
                    sums = [np.bincount(groups, at_point, count) for at_point in values[:, offset].T]
                    result[:, wanted] = (weights[wanted] @ np.array(sums)).T
        return result

    def _panels(self, slopes: Floats, start: Floats) -> Floats:
        """(states, panels, points), given `slopes` (lifetimes, panels, stages)."""
        hazards, rule = self._hazards, mesh.radau()
        panels = slopes.shape[1]
        exits = np.einsum("ec,cps->eps", self._exits, slopes)
        # With D the derivative matrix: (D + diag(exit)) p = inflow - D[:, 0] p(start).
        inverses = np.linalg.inv(rule.derivative[:, 1:] + exits[..., None] * np.eye(mesh.STAGES))
        decays = inverses @ -rule.derivative[:, 0]
        values = np.zeros((self._size, panels, mesh.STAGES + 1))
        for states, moves, run_starts in self._levels:
            profile = self._profile[states]
            decay = decays[profile]
            gained = np.zeros_like(decay)
            if len(moves):
                flows = values[hazards.source[moves], :, 1:] * slopes[hazards.column[moves]]
                inflow = np.add.reduceat(flows * hazards.factor[moves, None, None], run_starts)
                gained = np.einsum("npij,npj->npi", inverses[profile], inflow)
            opening = np.empty((len(states), panels))
            current = start[states]
            for panel in range(panels):
                opening[:, panel] = current
                current = current * decay[:, panel, -1] + gained[:, panel, -1]
            values[states, :, 0] = opening
            values[states, :, 1:] = opening[..., None] * decay + gained
        return values


def _slopes(lifetime: Lifetime, edges: Floats) -> Floats:
    """(panels, stages): the hazard rate times the panel's width, from the polynomial through H."""
    if lifetime.rate is not None:
        return np.repeat(np.minimum(lifetime.rate * np.diff(edges), 1e200)[:, None], mesh.STAGES, axis=1)
    hazard = lifetime.hazard(mesh.panel_points(edges))
    gained = hazard - hazard[:, :1]
    slopes = gained @ mesh.radau().derivative.T
    # Where H leaps, as at the end of a bounded life, no polynomial follows it: take its mean slope.
    leaps = slopes.min(axis=1) < -0.1
    slopes[leaps] = np.maximum(gained[leaps, -1:], 0)
    return slopes


def _levels(source: Ints, target: Ints, size: int) -> list[_Level]:
    level = np.zeros(size, np.intp)
    moves = np.arange(len(source))
    depth = 0
    while len(moves):
        depth += 1
        level[target[moves]] = depth
        moves = moves[level[source[moves]] == depth]
    states = np.argsort(level, kind="stable")
    moves = np.lexsort((target, level[target]))
    state_ends = np.searchsorted(level[states], np.arange(depth + 2))
    move_ends = np.searchsorted(level[target[moves]], np.arange(depth + 2))
    levels = []
    for (first, last), (first_move, last_move) in zip(pairwise(state_ends), pairwise(move_ends), strict=True):
        into = moves[first_move:last_move]
        levels.append(_Level(states[first:last], into, np.searchsorted(target[into], states[first:last])))
    return levels
