"""Time-varying or stiff rates: Radau IIA collocation, state by state in topological order.

Nothing is repaired, so each state obeys a scalar equation p' = inflow(t) - exit(t) p whose inflow is already
known. Its error is therefore relative to its own size, not to 1, and no rate is too fast for a panel.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import Floats, Ints, row_classes, sums_by
from dftlang.backends.numerics.lifetimes import Lifetime

_CELLS_AT_ONCE = 6_000_000
# From here on SciPy's sparse product saves more time than it takes to import.
_MANY_TRANSITIONS = 20_000


class Hazards(NamedTuple):
    """The transitions of a chain. Each has the rate `factor` times the hazard of `lifetimes[column]`."""

    source: Ints
    target: Ints
    column: Ints
    factor: Floats
    lifetimes: Sequence[Lifetime]


Inflow = Callable[[Floats, Floats], Floats]
"""Takes all states' values (states, cells) and the slopes (lifetimes, cells) to a level's inflow."""


class Collocation:
    """States are renumbered by level, so that no transition stays within one, and then by exit rate."""

    def __init__(self, hazards: Hazards, size: int) -> None:
        self._lifetimes, columns = hazards.lifetimes, len(hazards.lifetimes)
        exits = sums_by(hazards.source * columns + hazards.column, hazards.factor, size * columns).reshape(size, -1)
        # States with the same exit rate share their matrices.
        first, profile = row_classes(exits)
        level = _levels(hazards.source, hazards.target, size)
        self._order = np.lexsort((profile, level))
        self._exits, self._profile = exits[first], profile[self._order]
        number = np.argsort(self._order)
        by_target = np.argsort(number[hazards.target], kind="stable")
        source, target = number[hazards.source[by_target]], number[hazards.target[by_target]]
        column, factor = hazards.column[by_target], hazards.factor[by_target]
        bounds = np.append(0, np.cumsum(np.bincount(level)))
        inflow = _sparse_inflow if len(source) > _MANY_TRANSITIONS else _gathered_inflow
        self._levels: list[tuple[slice, Inflow | None]] = [(slice(0, bounds[1]), None)]
        for start, stop in pairwise(bounds[1:].tolist()):
            into = slice(*np.searchsorted(target, [start, stop]))
            moves = Hazards(source[into], target[into] - start, column[into], factor[into], ())
            self._levels.append((slice(start, stop), inflow(moves, stop - start, size)))

    def solve(self, edges: Floats, start: Floats, times: Floats, groups: Ints, count: int, budget: Budget) -> Floats:
        """The probability (count, times) of each group of states, from the distribution `start` at `edges[0]`."""
        slopes = np.array([_slopes(lifetime, edges) for lifetime in self._lifetimes])
        panel, weights = mesh.interpolation(edges, times)
        result = np.zeros((count, len(times)))
        start, groups = start[self._order], groups[self._order]
        stride = max(1, _CELLS_AT_ONCE // (max(len(start), len(self._exits) * mesh.STAGES) * mesh.STAGES))
        for first in range(0, len(edges) - 1, stride):
            budget.tick(f"integrating a Markov chain of {len(start):,} states")
            values = self._panels(slopes[:, first : first + stride], start)
            for offset in range(values.shape[1]):
                if len(wanted := np.flatnonzero(panel == first + offset)):
                    opening = values[:, offset - 1, -1] if offset else start
                    sums = [sums_by(groups, at_point, count) for at_point in (opening, *values[:, offset].T)]
                    result[:, wanted] = (weights[wanted] @ np.array(sums)).T
            start = values[:, -1, -1]
        return result

    def _panels(self, slopes: Floats, start: Floats) -> Floats:
        """(states, panels, stages), given `slopes` (lifetimes, panels, stages)."""
        rule, shape = mesh.radau(), slopes.shape[1:]
        exits = np.einsum("ec,cps->eps", self._exits, slopes)
        # With D the derivative matrix: (D + diag(exit)) p = inflow - D[:, 0] p(start).
        inverses = np.linalg.inv(rule.derivative[:, 1:] + exits[..., None] * np.eye(mesh.STAGES))
        decays = inverses @ -rule.derivative[:, 0]
        values = np.zeros((len(start), *shape))
        for states, inflow in self._levels:
            profile, gained = self._profile[states], values[states]
            if inflow:
                flow = inflow(values.reshape(len(start), -1), slopes.reshape(len(slopes), -1))
                _apply(inverses, profile, flow.reshape(-1, *shape), gained)
            decay, current = decays[profile], start[states]
            for panel in range(shape[0]):
                gained[:, panel] += current[:, None] * decay[:, panel]
                current = gained[:, panel, -1]
        return values


def _apply(inverses: Floats, profile: Ints, flow: Floats, out: Floats) -> None:
    """Each state's matrices, one for each panel, times its inflow. `profile` is sorted."""
    starts = np.flatnonzero(np.diff(profile, prepend=-1)) if len(profile) > 64 else profile
    if 16 * len(starts) > len(profile):
        for first in range(0, len(profile), 512):
            part = slice(first, first + 512)
            np.einsum("npij,npj->npi", inverses[profile[part]], flow[part], out=out[part])
        return
    for first, last in pairwise([*starts.tolist(), len(profile)]):
        out[first:last] = (flow[first:last].swapaxes(0, 1) @ inverses[profile[first]].swapaxes(1, 2)).swapaxes(0, 1)


def _gathered_inflow(moves: Hazards, count: int, _: int) -> Inflow:
    run_starts = np.searchsorted(moves.target, np.arange(count))
    factor = moves.factor[:, None]
    return lambda values, slopes: np.add.reduceat(values[moves.source] * slopes[moves.column] * factor, run_starts)


def _sparse_inflow(moves: Hazards, count: int, size: int) -> Inflow:
    from scipy.sparse import csr_array

    matrices = {}
    for column in np.unique(moves.column).tolist():
        chosen = moves.column == column
        matrices[column] = csr_array(
            (moves.factor[chosen], (moves.target[chosen], moves.source[chosen])), (count, size)
        )

    def inflow(values: Floats, slopes: Floats) -> Floats:
        total = np.zeros((count, values.shape[1]))
        for column, matrix in matrices.items():
            total += matrix @ values * slopes[column]
        return total

    return inflow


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


def _levels(source: Ints, target: Ints, size: int) -> Ints:
    """For each state, the most transitions that lead to it in a row."""
    level = np.zeros(size, np.intp)
    moves = np.arange(len(source))
    depth = 0
    while len(moves):
        depth += 1
        level[target[moves]] = depth
        moves = moves[level[source[moves]] == depth]
    return level
