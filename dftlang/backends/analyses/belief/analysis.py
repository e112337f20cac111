"""The whole belief analysis of a tree, pure or mixed."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang import limits
from dftlang.backends.analyses.belief import pure, sensitivity
from dftlang.backends.analyses.belief.chance import Mixed
from dftlang.backends.analyses.belief.degrees import degree_at
from dftlang.backends.analyses.unreliability import plan_of, unreliability
from dftlang.backends.numerics.arrays import EPSILON, Floats
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import limit_error
from dftlang.figures import Method
from dftlang.ir.distributions import Distribution
from dftlang.ir.model import Tree

_PURE_SAMPLES = 4096
_MIXED_SAMPLES = 1024


class Verdict(NamedTuple):
    value: float
    error: float
    deciding: list[str]


class Influence(NamedTuple):
    """One belief event's `curve` (corners, 2), and its Sobol indices, each with the ends of its interval."""

    name: str
    degree: float
    curve: Floats
    first: list[float]
    total: list[float]


class BeliefAnalysis:
    def __init__(self, tree: Tree, settings: Settings) -> None:
        self._tree, self._settings = tree, settings
        self._events = [event for event in tree.events() if event.distribution.is_belief]
        self.names = [event.name for event in self._events]
        self._mixed = None if pure.is_pure(tree) else Mixed(tree, self.names, settings)
        # Minima and maxima are exact, so only the formula of an uncertain lifetime can round.
        self._rounding = 0.0 if all(event.distribution.family == "belief" for event in self._events) else 1e3 * EPSILON
        self._latest: tuple[float, dict[str, float]] | None = None

    @property
    def is_mixed(self) -> bool:
        return self._mixed is not None

    def methods(self) -> tuple[Method, ...]:
        return self._mixed.methods() if self._mixed else ()

    def degrees(self, time: float) -> list[float]:
        return [degree_at(event.distribution, time) for event in self._events]

    def top(self, time: float) -> Verdict:
        if self._mixed:
            value, error, deciding = self._mixed.top(np.array(self.degrees(time)), time)
        else:
            degrees = dict(zip(self.names, self.degrees(time), strict=True))
            beliefs = pure.element_beliefs(self._tree, degrees)
            self._latest = time, beliefs
            value, error, deciding = beliefs[self._tree.top], 0.0, pure.deciding_events(self._tree, degrees, beliefs)
        return Verdict(value, error + value * self._rounding, deciding)

    def elements(self, names: Sequence[str], time: float) -> tuple[list[float], list[float]]:
        """The belief of each of these events and gates, and its error."""
        if self._mixed:
            return self._mixed.elements(names, np.array(self.degrees(time)), time)
        if self._latest is None or self._latest[0] != time:
            self.top(time)
        assert self._latest is not None
        beliefs = list(map(self._latest[1].__getitem__, names))
        return beliefs, [belief * self._rounding for belief in beliefs]

    def as_probability(self, time: float) -> tuple[float, float]:
        """What the tree gives if each degree is read as the probability of an independent event."""
        pairs = zip(self._events, self.degrees(time), strict=True)
        tree = self._tree.edited(event._replace(distribution=Distribution("probability", (d,))) for event, d in pairs)
        curve = unreliability(tree, plan_of(tree, self._settings), np.array([time]), self._settings)
        return float(curve.values[0]), float(curve.errors[0])

    def ranked(self, time: float, spread: float) -> list[Influence]:
        """By total Sobol index, and then by how far the event alone can move the top."""
        if not self.names:
            return []
        curves, (first, total) = self._sensitivity(time, spread)
        found = map(Influence, self.names, self.degrees(time), curves, first.tolist(), total.tolist())
        return sorted(found, key=lambda each: (-each.total[0], each.curve[0, 1] - each.curve[-1, 1]))

    def _sensitivity(self, time: float, spread: float) -> tuple[Sequence[Floats], sensitivity.Indices]:
        """Each event's curve, and the Sobol indices with every degree within `spread` of its value."""
        degrees, budget = np.array(self.degrees(time)), self._settings.budget
        low, high = np.maximum(degrees * (1 - spread), 0), np.minimum(degrees * (1 + spread), 1)
        top: sensitivity.TopBeliefs
        if self._mixed:
            if len(degrees) > limits.MIXED_SENSITIVITY_EVENTS:
                message = f"sensitivity in a mixed model is limited to {limits.MIXED_SENSITIVITY_EVENTS} belief events"
                raise limit_error(message, hint="pass --no-sensitivity")
            top = partial(self._mixed.top_beliefs, time=time)
            curves, samples, can_matter = sensitivity.broken_line_curves(top, degrees), _MIXED_SAMPLES, low < high
        else:
            top = partial(pure.top_beliefs, self._tree, self.names, budget=budget)
            # The top takes the degree of some event, so one whose range it can never reach has no effect.
            least, most = top(np.column_stack([low, high]))
            can_matter = (low < high) & (high > least) & (low < most)
            curves, samples = sensitivity.clamp_curves(top, degrees), _PURE_SAMPLES
        active = np.flatnonzero(can_matter)
        return curves, sensitivity.sobol(top, low, high, active, samples, self._settings.seed, budget)
