"""The chance measure of a mixed tree: the integral over u in (0, 1) of P(top), with each belief event failed
where its degree exceeds u.

The integrand changes only at the degrees, so the integral is a finite sum. Its terms are columns for the
probabilistic solver, which solves the dynamic clusters once for all of them.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.conditioning.observation import marginals, observer
from dftlang.backends.analyses.unreliability import failure_of, plan_of, worst_relative_error
from dftlang.backends.numerics.arrays import FAILED, UPPER, VALUE, Bools, Floats, distinct_rows
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.figures import Method
from dftlang.ir.model import Tree

_CELLS_AT_ONCE = 5_000_000


class Chance(NamedTuple):
    value: float
    error: float
    deciding: list[str]


class Mixed:
    def __init__(self, tree: Tree, events: Sequence[str], settings: Settings) -> None:
        self._tree, self._events, self._settings = tree, events, settings
        self._solver = Solver(tree, plan_of(tree, settings), settings, "clusters")
        self._latest = self._solver

    def methods(self) -> tuple[Method, ...]:
        """Of the latest `top` or `elements`."""
        return self._latest.methods()

    def top(self, degrees: Floats, time: float) -> Chance:
        """The events that decide it are those at whose degree the integrand steps."""
        self._latest = self._solver
        levels = np.unique(np.append(degrees, [0.0, 1.0]))
        is_failed, widths = _failed_at(degrees, levels), np.diff(levels)

        def relative_error(figures: tuple[Floats, Floats]) -> float:
            return worst_relative_error(figures[0][:-1] @ widths, figures[1][:-1] @ widths)

        values, errors = self._solver.refined(partial(self._probabilities, is_failed, time), relative_error)
        steps = set(levels[1:][values[:-1] - values[1:] > errors[:-1] + errors[1:]].tolist())
        deciding = [name for name, degree in zip(self._events, degrees.tolist(), strict=True) if degree in steps]
        return Chance(float(values[:-1] @ widths), float(errors[:-1] @ widths), deciding)

    def top_beliefs(self, degrees: Floats, time: float) -> Floats:
        """The chance of the top for each column of `degrees` (events, columns)."""
        count = len(degrees)
        stride = max(1, _CELLS_AT_ONCE // (count * (count + 1)))
        parts = []
        for first in range(0, degrees.shape[1], stride):
            self._settings.budget.tick("varying the belief degrees")
            part = degrees[:, first : first + stride]
            levels = np.sort(np.vstack([np.zeros(part.shape[1]), part]), axis=0)
            states, place = distinct_rows((part[:, None] > levels).reshape(count, -1).T)
            values = self._solver.once(partial(self._probabilities, states.T, time))[0][place].reshape(levels.shape)
            parts.append((values * np.diff(levels, axis=0, append=1.0)).sum(axis=0))
        return np.concatenate(parts)

    def elements(self, names: Sequence[str], degrees: Floats, time: float) -> tuple[list[float], list[float]]:
        """The chance of each of these events and gates, and its error."""
        self._latest = solver = observer(self._tree, self._settings)
        nodes = {name: solver.plan.circuit.output[name] for name in names}
        levels = np.unique(np.append(degrees, [0.0, 1.0]))
        totals = np.zeros((len(nodes), 2))
        stride = max(1, _CELLS_AT_ONCE // len(solver.plan.nodes))
        for first in range(0, len(levels) - 1, stride):
            edges = levels[first : first + stride + 1]
            fixed = self._fixed(_failed_at(degrees, edges[:-1]))
            signals = solver.once(partial(marginals, time=time, wanted=set(nodes.values()), fixed=fixed))
            for total, node in zip(totals, nodes.values(), strict=True):
                total += (np.array(failure_of(signals[node], solver.plan)) * np.diff(edges)).sum(axis=1)
        return totals[:, 0].tolist(), totals[:, 1].tolist()

    def _probabilities(self, is_failed: Bools, time: float, evaluation: Evaluation) -> tuple[Floats, Floats]:
        """P(top) and its error for each column of `is_failed` (events, columns)."""
        plan = self._solver.plan
        stride = max(1, _CELLS_AT_ONCE // len(plan.nodes))
        parts = []
        for first in range(0, is_failed.shape[1], stride):
            part = is_failed[:, first : first + stride]
            signal = evaluation.signals([plan.root], np.array([time]), self._fixed(part))[plan.root]
            parts.append(np.broadcast_to(signal, (2, 2, part.shape[1])))
        return failure_of(np.concatenate(parts, axis=-1), plan)

    def _fixed(self, is_failed: Bools) -> dict[str, Floats]:
        signals = np.empty((len(is_failed), 2, 2, is_failed.shape[1]))
        signals[:, FAILED, VALUE] = signals[:, FAILED, UPPER] = is_failed
        signals[:, 1 - FAILED] = 1 - signals[:, FAILED]
        return dict(zip(self._events, signals, strict=True))


def _failed_at(degrees: Floats, levels: Floats) -> Bools:
    """(events, levels): the states for u just above each level."""
    return degrees[:, None] > levels
