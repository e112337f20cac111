"""Solves a cluster after the modules nested in it, each of which enters it as one event with a tabulated hazard."""

from collections.abc import Collection
from contextlib import suppress
from functools import partial

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Cluster, Outline, is_monotone
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Joint
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.lifetimes import Lifetime
from dftlang.backends.numerics.tabulated import Tabulated, tabulate, tabulate_on_grid
from dftlang.backends.solver.choice import is_slight, relative_error, solve_cluster
from dftlang.backends.solver.combining import combine
from dftlang.backends.solver.plan import outlines_of
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.trace import Trace
from dftlang.ir.graphs import postorder

_HEAD_START = 20


class Nesting:
    """The tables of one pass. All modules beneath one cluster, however deep, are tabulated for one `span`: a query
    whose two times say from when to when the tables must be relatively accurate."""

    def __init__(self, problem: Problem, effort: int) -> None:
        self._problem, self._means = problem, problem.means(effort)
        self._tables: dict[tuple[int, Query], tuple[Tabulated, Trace]] = {}

    def solve(self, block: Outline, query: Query, trace: Trace) -> Joint:
        """Raises `Declined` if the cluster is beyond the engines, with its nested modules apart or taken in."""
        settings = self._problem.settings
        flat = self._problem.plan.flattened(block).filled()
        whole = partial(self._solved, flat, query)
        # Constant rates are cheap only while their chain is small, which tables see to.
        if not block.nested or (not flat.has_constant_rates and is_slight(flat, query, self._means, settings)):
            return whole()
        try:
            apart = self._apart(block, query, _span_of(query, flat.lifetimes), trace)
        except Declined:
            if settings.engine == "auto":
                raise
            return whole()
        if apart.is_partial or query.intervals or relative_error(apart, query) <= settings.rtol:
            return apart
        # The answer may rest on a part of some module's law that its table cannot hold.
        with suppress(Declined):
            return min(apart, whole(), key=lambda answer: relative_error(answer, query))
        return apart

    def _solved(self, cluster: Cluster, query: Query) -> Joint:
        return solve_cluster(cluster, query, self._means, self._problem.settings, self._problem.shortfalls)

    def _apart(self, block: Outline, query: Query, span: Query, trace: Trace) -> Joint:
        plan = self._problem.plan
        # Those nested deeper come first, so that nothing recurses far.
        beneath = postorder(block.nested, plan.modules_beneath)
        nested = {*block.nested, *(m for node in beneath for b in outlines_of(plan.unit(node)) for m in b.nested)}
        traces = [self._tabulated(module, span)[1] for module in beneath if module in nested]
        for inner in traces:
            trace.parts.update(inner.parts)
        joint = self._with_tables(block, query, span)
        return joint._replace(is_partial=joint.is_partial or any(inner.partial for inner in traces))

    def _with_tables(self, block: Outline, query: Query, span: Query) -> Joint:
        joint = self._solved(block.filled(partial(self._table, span)), query)
        if is_monotone(block.structure):
            # Then what is misplaced moves the answer by no more than it moves F, whose error is counted already.
            return joint
        stray = sum(self._table(span, module).stray for module in block.nested)
        return joint._replace(weights=joint.weights + np.array([0, stray])[:, None])

    def _table(self, span: Query, module: int) -> Tabulated:
        return self._tabulated(module, span)[0]

    def _tabulated(self, module: int, span: Query) -> tuple[Tabulated, Trace]:
        settings, key = self._problem.settings, (self._problem.identities[module], span)
        if key not in self._tables:
            lasting_key = ("table", key, settings.engine, self._means.effort)
            self._tables[key] = settings.cache.get(lasting_key, partial(self._tabulate, module, span))
        return self._tables[key]

    def _tabulate(self, module: int, span: Query) -> tuple[Tabulated, Trace]:
        problem, trace = self._problem, Trace()

        def solve_block(node: int, block: Outline, query: Query) -> Joint:
            problem.settings.budget.subject = problem.plan.name_of(node)
            joint = self._with_tables(block, query, span)
            trace.note_joint(problem.identities[node], node, block, joint)
            return joint

        def signal_at(times: Floats) -> Floats:
            try:
                return combine(problem, [module], span.at(times), solve_block, trace)[module]
            except Unsolved as unsolved:
                raise Declined(unsolved.reason) from None

        if span.intervals:
            return tabulate_on_grid(signal_at, span.horizon, span.intervals), trace
        lifetimes = problem.plan.lifetimes(module, partial(self._table, span))
        return tabulate(signal_at, lifetimes, span.array, span.tolerance), trace


def _span_of(query: Query, around: Collection[Lifetime]) -> Query:
    """For a cluster with the events `around` in it.

    An order of failures can put all the weight on a module's failing early: before a fast event does, or before
    all of many.
    """
    horizon = query.horizon or 1.0
    first = next((time for time in query.times if time > 0 and time >= query.since), horizon)
    early = min(first, mesh.time_scale(around, horizon)) / (_HEAD_START + len(around))
    return Query((early, horizon), query.tolerance, since=early, intervals=query.intervals)
