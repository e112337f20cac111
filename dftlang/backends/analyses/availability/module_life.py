"""One life of a whole module, as the solver gives it when nothing is restored."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from dftlang.backends.analyses.mttf.survival import may_survive
from dftlang.backends.analyses.mttf.tail import tail_of
from dftlang.backends.analyses.unreliability import failure_of, rounding, top_signal, worst_relative_error
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.engines.quadrature.laws import LOOKING_BACK, Law, marks_of
from dftlang.backends.engines.quadrature.tables import marks_in
from dftlang.backends.engines.renewal.life import Life
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import FAILED, FLOW, UPPER, VALUE, WORKING, Floats
from dftlang.backends.numerics.fitting import Fit, fit
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.backends.solver.plan import Plan
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.figures import Method
from dftlang.ir.model import Tree

# A slope loses about three of the digits that the values have.
_FINER = 1e-4
_HALVINGS = 14
_FIRST_POWER_OF = 1e-6


class ModuleLife(Life):
    """The solver gives F and R. They are fitted in logarithmic time, and the flow is the slope of that fit.

    `root` is its node in the plan of the model with repair.
    """

    def __init__(self, source: Tree, plan: Plan, settings: Settings, root: int) -> None:
        self.root = root
        self._problem = Problem(source, plan, settings)
        self._lifetimes = [
            life for life in set(plan.flat([plan.root]).filled().lifetimes) if isinstance(life, Parametric)
        ]
        self._solver = Solver(source, plan, replace(settings, rtol=max(settings.rtol * _FINER, 1e-11)), "nothing")
        self._law: tuple[float, Law] | None = None

    @property
    def identity(self) -> int:
        return self._problem.identities[self._problem.plan.root]

    def methods(self) -> tuple[Method, ...]:
        return self._solver.methods()

    def failure_by(self, time: float) -> float:
        return float(self._signal(self._rough_solver, np.array([time]))[FAILED, VALUE, 0])

    @cached_property
    def _rough_solver(self) -> Solver:
        problem = self._problem
        return Solver(problem.source, problem.plan, replace(problem.settings, rtol=1e-3), "nothing")

    def law(self, horizon: float) -> Law:
        if self._law is None or self._law[0] < horizon:
            self._law = horizon, self._fitted(horizon)
        return self._law[1]

    def in_the_end(self) -> Floats:
        if tail_of(self._problem.plan).surely_fails:
            return np.array([[1.0, 1.0], [0.0, 0.0]])
        return self._signal(self._solver, tail_of(self._problem.plan).times[-1:])[..., 0]

    def may_survive(self) -> bool:
        survives = may_survive(self._problem.plan, self._problem.means(0))
        if survives is not None:
            return survives
        value, upper = self.in_the_end()[WORKING].tolist()
        return bool(value > 10 * (upper - value) + 1e-60)

    def _signal(self, solver: Solver, times: Floats) -> Floats:
        plan, (distinct, place) = self._problem.plan, np.unique(times, return_inverse=True)
        try:
            signal = solver.refined(
                partial(top_signal, times=distinct), lambda found: worst_relative_error(*failure_of(found, plan))
            )
        except Unsolved as unsolved:
            raise Declined(unsolved.reason) from None
        signal[:, UPPER] += signal[:, VALUE] * rounding(plan)
        return signal[..., place]

    def _fitted(self, horizon: float) -> Law:
        settings, halvings = self._solver.settings, _HALVINGS
        self.failure_by(horizon)
        if any(method.method == "dtbn" for method in self._rough_solver.methods()):
            # Each further digit would take it minutes, for each round of the fit.
            self._solver, halvings = (
                Solver(self._problem.source, self._problem.plan, replace(settings, rtol=1e-5), "nothing"),
                1,
            )
        landmarks = mesh.merged_landmarks(self._lifetimes)
        scale = min(mesh.time_scale(self._lifetimes, horizon), horizon)
        # Before the floor, F is as good as one power of the time.
        floor = max(scale * _FIRST_POWER_OF ** (1 / min([1, *landmarks.powers])), min(scale / 2, 1e-250))
        marks = {mark for lifetime in self._lifetimes for mark in marks_of(lifetime, horizon)} - landmarks.kinks
        ends = np.log([floor, *landmarks.kinks, *mesh.thinned(marks, 8)])
        steps = [np.arange(math.log(scale), math.log(horizon), 1.5), math.log(scale) - LOOKING_BACK]
        edges = np.clip(np.concatenate([ends, *steps, [math.log(horizon)]]), ends[0], math.log(horizon))
        edges = np.unique(edges)
        # A sliver of a panel would magnify every error in its slope.
        edges = edges[np.append(np.diff(edges) > 0.02, True) | np.isin(edges, ends[: 1 + len(landmarks.kinks)])]
        table = fit(partial(self._signal, self._solver), edges, max(settings.rtol / 100, 3e-13), halvings)
        at_zero = self._signal(self._solver, np.zeros(1))
        return Law(partial(_values, table, at_zero, floor, horizon), landmarks.kinks | marks_in(table), landmarks.kinks)


def _values(table: Fit, at_zero: Floats, floor: float, horizon: float, times: Floats) -> Floats:
    within = np.clip(np.append(times, [floor, 3 * floor]), floor, horizon)
    signal = table.at(within)
    is_early = signal[FAILED, VALUE] < signal[WORKING, VALUE]
    flows = np.where(is_early, table.slope_at(FAILED, within), table.slope_at(WORKING, within))
    values = np.array([*signal, flows])
    if len(before := np.flatnonzero(times < floor)):
        gained = np.maximum(values[FAILED, VALUE, -2:] - at_zero[FAILED, VALUE], 1e-300)
        power, next_power = np.clip(flows[VALUE, -2:] / gained, 0.01, 1e4).tolist()
        back = np.log(np.maximum(times[before], 1e-320) / floor)
        doubt = 3 * abs(next_power - power) + 2 * (flows[UPPER, -2] - flows[VALUE, -2]) / gained[0]
        share = (
            np.exp(power * back) * (times[before] > 0) * np.array([1 + 0 * back, 1 + np.minimum(doubt * (1 - back), 1)])
        )
        values[FAILED][:, before] = at_zero[FAILED] + gained[0] * share
        values[WORKING][:, before] = (
            at_zero[WORKING]
            - gained[0] * share[VALUE]
            + np.array([0, 1])[:, None] * gained[0] * (share[UPPER] - share[VALUE])
        )
        values[FLOW][:, before] = flows[:, -2:-1] * share
    return values[..., :-2]
