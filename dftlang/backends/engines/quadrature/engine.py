"""Works a recipe out, bottom-up. A step beneath which there are outputs has a law for each pattern of them."""

from dataclasses import replace
from itertools import product
from typing import assert_never

import numpy as np

from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Cost, Engine, Joint, Means
from dftlang.backends.engines.quadrature import laws, takeover
from dftlang.backends.engines.quadrature.laws import Law
from dftlang.backends.engines.quadrature.recipe import Recipe, Step, recipe_of
from dftlang.backends.engines.quadrature.tables import tabulated
from dftlang.backends.engines.quadrature.takeover import Reserve
from dftlang.backends.numerics.arrays import EPSILON, FAILED, FLOW, UPPER, VALUE, WORKING, Floats, rise
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.figures import counted

_MOST_OUTPUTS = 4
_MOST_TIMES_APART = 64
_MANY_TIMES = 600
_MOST_KINKS = 300
_FINEST_TOLERANCE = 1e-12

Failed = frozenset[int]
"""The steps that are outputs and have failed by the horizon."""
Cases = dict[Failed, Law]


class Quadrature(Engine):
    """Takes clusters in which nothing is shared: static and priority gates, spares and `seq`, with any lifetime and
    either ageing. It resolves every function itself, so it keeps its relative accuracy far into the tails.

    Its error is an estimate: the last terms of the polynomial on every piece, carried through all later steps.
    """

    name = "quadrature"

    def cost(self, cluster: Cluster, query: Query, means: Means) -> Cost:
        recipe = _recipe_for(cluster, query)
        return Cost.SLIGHT if _has_only_roots(recipe) and not cluster.has_constant_rates else Cost.MODERATE

    def solve(self, cluster: Cluster, query: Query, means: Means) -> Joint:
        recipe, times = _recipe_for(cluster, query), query.array
        tolerance = max(query.tolerance, _FINEST_TOLERANCE)
        # The state of an inner output is that at the horizon, so each time then takes a run of its own.
        runs = [
            _Run(cluster, recipe, part, tolerance, means.budget).weights()
            for part in (times[None] if _has_only_roots(recipe) else times[:, None])
        ]
        patterns = np.array([[step in failed for step in recipe.outputs] for failed in runs[0]])
        weights = np.concatenate([np.array(list(run.values())) for run in runs], axis=-1)
        weights[:, UPPER] += weights[:, VALUE] * EPSILON * (100 + 8 * len(recipe.steps))
        integrals = sum(step.operation in ("first_fails", "first_works", "takeover", "follow") for step in recipe.steps)
        return Joint(patterns, weights, self.name, counted(integrals, "integral"), "estimate")


ENGINE = Quadrature()


def _has_only_roots(recipe: Recipe) -> bool:
    return set(recipe.outputs) <= set(recipe.roots)


def _recipe_for(cluster: Cluster, query: Query) -> Recipe:
    if query.history:
        raise Declined("quadrature gives no histories through several times")
    if not all(isinstance(lifetime, Parametric) for lifetime in cluster.lifetimes):
        raise Declined("a module nested in it is known by a table alone")
    recipe = recipe_of(cluster.structure)
    if len(recipe.outputs) > _MOST_OUTPUTS or (len(query.times) > _MOST_TIMES_APART and not _has_only_roots(recipe)):
        raise Declined(f"it has {len(recipe.outputs)} outputs, too many for their joint distribution")
    return recipe


class _Run:
    def __init__(self, cluster: Cluster, recipe: Recipe, times: Floats, tolerance: float, budget: Budget) -> None:
        self._leaves, self._recipe, self._times = cluster.leaves, recipe, times
        self._lifetimes = [lifetime for lifetime in cluster.lifetimes if isinstance(lifetime, Parametric)]
        self._horizon, self._tolerance, self._budget = max(float(times[-1]), 1e-280), tolerance, budget

    def weights(self) -> dict[Failed, Floats]:
        """(2, times) for each pattern."""
        recipe = self._recipe
        found: dict[int, Cases | Reserve] = {}
        for number, step in enumerate(recipe.steps):
            self._budget.tick("integrating")
            found[number] = result = self._step(step, [found.pop(earlier) for earlier in step.inputs])
            if isinstance(result, dict) and number in recipe.outputs and number not in recipe.roots:
                found[number] = self._told_apart(result, number)
        weights: dict[Failed, Floats] = {frozenset(): np.ones((2, len(self._times)))}
        for root in recipe.roots:
            cases, own = found[root], {}
            assert isinstance(cases, dict)
            for failed, law in cases.items():
                values = (self._table(law) if len(self._times) > _MANY_TIMES else law).at(self._times)
                if root in recipe.outputs:
                    own[failed | {root}], own[failed] = values[FAILED], values[WORKING]
                else:
                    own[failed] = values[FAILED] + values[WORKING]
            weights = {one | other: a * b for (one, a), (other, b) in product(weights.items(), own.items())}
        return weights

    def _step(self, step: Step, inputs: list[Cases | Reserve]) -> Cases | Reserve:
        operation, _, option = step
        cases = [each for each in inputs if isinstance(each, dict)]
        if operation == "event":
            return {frozenset(): laws.event_law(self._lifetimes[option], self._horizon)}
        if operation == "dormant" or operation == "held":
            return takeover.waiting_event(
                self._leaves[option], self._lifetimes[option], self._horizon, is_held=operation == "held"
            )
        if operation == "count":
            if len(cases) < len(inputs):
                return takeover.counting_reserve(option, [self._as_reserve(each) for each in inputs])
            return {
                frozenset[int]().union(*(failed for failed, _ in choice)): laws.counting_law(
                    option, [law for _, law in choice]
                )
                for choice in product(*(each.items() for each in cases))
            }
        tables = [{failed: self._table(law) for failed, law in each.items()} for each in cases]
        if operation == "first_fails" or operation == "first_works":
            needs = FAILED if operation == "first_fails" else WORKING
            return {
                one | two: laws.priority_law(timer, other, needs, inclusive=bool(option), tolerance=self._tolerance)
                for (one, other), (two, timer) in product(tables[0].items(), tables[1].items())
            }
        if operation == "takeover" or operation == "follow":
            return self._takeover(tables[0], self._as_reserve(inputs[1]), step.inputs[1])
        assert_never(operation)

    def _takeover(self, before: Cases, reserve: Reserve, spare: int) -> Cases:
        result = {failed: takeover.takeover_law(law, reserve, self._tolerance) for failed, law in before.items()}
        if spare not in self._recipe.outputs:
            return result
        # The spare may also have failed while dormant, with the gate still on an earlier input.
        end, told_apart = np.array([self._horizon]), {}
        dormant = reserve.given(end, 0 * end, end)
        for failed, law in before.items():
            needed, unneeded = self._by_state(law)
            whole = takeover.takeover_law(needed, reserve, self._tolerance)
            spent, in_use = self._by_state(whole)
            waiting = unneeded.at(end)[WORKING]
            told_apart[failed | {spare}] = laws.sum_of([spent, _never(waiting * dormant[FAILED])])
            told_apart[failed] = laws.sum_of([in_use, _never(waiting * dormant[WORKING])])
        return told_apart

    def _told_apart(self, cases: Cases, output: int) -> Cases:
        told_apart: Cases = {}
        for failed, law in cases.items():
            told_apart[failed | {output}], told_apart[failed] = self._by_state(law)
        return told_apart

    def _by_state(self, law: Law) -> tuple[Law, Law]:
        """The law together with its having failed by the horizon T, and with its not having."""
        end = law.values_at(self._horizon)

        def at(times: Floats) -> Floats:
            values = law.at(times)
            return np.array([values[FAILED], rise(values[:FLOW], end[:FLOW]), values[FLOW]])

        return replace(law, at=at), _never(end[WORKING])

    def _as_reserve(self, step: Cases | Reserve) -> Reserve:
        return step if isinstance(step, Reserve) else takeover.unaffected(self._table(step[frozenset()]))

    def _table(self, law: Law) -> Law:
        if law.is_costly and sum(kink < self._horizon for kink in law.kinks) > _MOST_KINKS:
            raise Declined("the sums of its lifetimes have too many kinks")
        return tabulated(law, self._horizon, self._tolerance, self._budget)


def _never(chance: Floats) -> Law:
    """The law of what has this chance (2, 1), and does not fail by the horizon."""
    return Law(lambda times: np.array([0 * chance, chance, 0 * chance]) * np.ones(len(times)))
