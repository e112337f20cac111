"""The first failure of a top whose events are restored.

It does not decompose as unavailability does: an AND fails only when its inputs are failed *together*. But an OR of
independent modules first fails when the first of them does.
"""

import math
from functools import partial

import numpy as np

from dftlang.backends.analyses.availability.averaging import Stretches
from dftlang.backends.analyses.availability.cycle_sums import sum_over_cycles
from dftlang.backends.analyses.availability.effort import Solved, somehow
from dftlang.backends.analyses.availability.parts import Parts, circuit_of
from dftlang.backends.analyses.availability.sampling import Sampling
from dftlang.backends.analyses.mttf.analysis import Mean
from dftlang.backends.analyses.unreliability import Figures, failure_of, rounding
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.static_logic import NEGATION
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.process import NO_REPEATS, Repeats, Survivor
from dftlang.backends.engines.static.formulas import gate_signal
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import WORKING, Floats
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.numerics.timeline import Moments, Timeline, common_period, fixed_among
from dftlang.backends.solver.plan import Formula
from dftlang.backends.solver.problem import Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.figures import Method
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Tree, is_generated

_CELLS_AT_ONCE = 100_000


class FirstFailure:
    def __init__(self, tree: Tree, settings: Settings) -> None:
        self._parts = Parts(tree, circuit_of(tree, optimize=settings.optimize), settings)

    def by(self, times: Floats) -> Figures:
        # Latest first, since the first figure decides between two answers.
        distinct, place = np.unique(times, return_inverse=True)
        found = somehow(self._parts, partial(self._by, distinct), partial(Sampling.first_failure, times=distinct))
        return Figures(*found.figures.taken(len(distinct) - 1 - place), found.methods)

    def mean(self) -> Mean:
        found = somehow(self._parts, self._mean, Sampling.mean_time)
        return Mean(float(found.figures.value[0]), float(found.figures.error[0]), methods=found.methods)

    def _by(self, times: Floats, means: Means) -> Solved:
        parts, timeline = self._parts, Timeline(float(times[-1]))
        moments = timeline.dates(parts.schedules).moments(times[::-1])
        top = _Top(parts, timeline, means, for_ever=False)
        return Solved(Measured(*failure_of(top.at(moments)[:, :, 0], parts.plan)), top.methods(), top.is_partial)

    def _mean(self, means: Means) -> Solved:
        parts = self._parts
        start = max([0.0, *(schedule.first for schedule in fixed_among(parts.schedules))])
        length = common_period(parts.schedules) or mesh.time_scale(parts.lifetimes, 1e70)
        timeline, cycle = Timeline(start + 1.5 * length), Repeats(start, length, np.zeros(1))
        top = _Top(parts, timeline, means, for_ever=True)
        if top.may_survive(cycle):
            return Solved(Measured(np.array([math.inf]), np.zeros(1)), top.methods())
        if (whole := top.survivors.get(parts.plan.root)) and (known := whole.mean()) is not None:
            return Solved(Measured.of(known[None], rounding(parts.plan)), top.methods())
        one_cycle = Stretches(parts, timeline, start, start + length)

        def working_at(counts: Floats, moments: Moments) -> Floats:
            working: Floats = top.at(moments, cycle._replace(counts=counts))[WORKING]
            return working.swapaxes(0, 1)

        def in_cycles(counts: Floats) -> Measured:
            return one_cycle.means(partial(working_at, counts), len(counts))

        def at_starts(counts: Floats) -> Floats:
            return working_at(counts, Moments(np.array([start]), np.zeros(1)))[..., 0]

        mean = length * np.array(sum_over_cycles(in_cycles, at_starts, parts.settings.rtol / 10))
        if start:
            mean += (
                start
                * np.array(Stretches(parts, timeline, 0.0, start).means(partial(working_at, np.zeros(1)), 1))[:, 0]
            )
        return Solved(Measured(mean[:1], mean[1:] + mean[:1] * rounding(parts.plan)), top.methods())


class _Top:
    """The modules that must each be solved whole, and the gates above them."""

    def __init__(self, parts: Parts, timeline: Timeline, means: Means, *, for_ever: bool) -> None:
        self._parts, self._means, plan = parts, means, parts.plan
        self._order = postorder([plan.root], lambda node: gate.inputs if (gate := self._gate(node)) else ())
        self.survivors: dict[int, Survivor] = {}
        alike: dict[object, Survivor] = {}
        for node in self._order:
            if not self._gate(node):
                means.budget.subject = plan.name_of(node)
                try:
                    if (key := parts.key_of(node)) not in alike:
                        alike[key] = parts.survivor(node, timeline, means, for_ever=for_ever)
                except Declined as reason:
                    raise Unsolved(node, reason) from None
                self.survivors[node] = alike[key]
        self.is_partial = any(survivor.is_partial for survivor in alike.values())

    def _gate(self, node: int) -> Formula | None:
        """Besides an OR, any gate will do whose inputs but one are settled at time 0."""
        unit = self._parts.plan.unit(node)
        if not isinstance(unit, Formula) or unit.threshold == NEGATION:
            return None
        changing = sum(bool(self._parts.regime(part).upkeeps) for part in unit.inputs)
        return unit if unit.threshold == 1 or changing <= 1 or self._parts.regime(node).renewing == () else None

    def at(self, moments: Moments, repeats: Repeats = NO_REPEATS) -> Floats:
        stride = max(1, _CELLS_AT_ONCE // len(repeats.counts))
        chunks = (moments.taken(slice(first, first + stride)) for first in range(0, len(moments.date), stride))
        return np.concatenate([self._at(chunk, repeats) for chunk in chunks], axis=-1)

    def _at(self, moments: Moments, repeats: Repeats) -> Floats:
        """An OR takes in each input as it comes, so that few signals are held at a time."""
        plan = self._parts.plan
        parents = {part: node for node in self._order if (gate := self._gate(node)) for part in gate.inputs}
        gathered: dict[int, list[Floats]] = {node: [] for node in parents.values()}
        for node in self._order:
            self._means.budget.tick("combining the parts")
            gate = self._gate(node)
            signal = (
                gate_signal(gate.threshold, gathered.pop(node)) if gate else self.survivors[node].at(moments, repeats)
            )
            if node != plan.root:
                inputs, above = gathered[parents[node]], plan.unit(parents[node])
                inputs.append(signal)
                if isinstance(above, Formula) and above.threshold == 1:
                    inputs[:] = [gate_signal(1, inputs)]
        return signal

    def may_survive(self, repeats: Repeats) -> bool:
        survives: dict[int, bool] = {}
        for node in self._order:
            if gate := self._gate(node):
                survives[node] = sum(not survives[part] for part in gate.inputs) < gate.threshold
            else:
                survives[node] = self.survivors[node].may_survive(repeats)
        return survives[self._parts.plan.root]

    def methods(self) -> tuple[Method, ...]:
        plan, found = self._parts.plan, []
        for node in reversed(self._order):
            if node in self.survivors:
                found += self._parts.methods(node, node, self.survivors[node])
            elif (gate := self._gate(node)) and not is_generated(plan.nodes[node].name):
                found.append(Method(plan.name_of(node), "formula", f"{len(gate.inputs):,} independent inputs"))
        return tuple(found)
