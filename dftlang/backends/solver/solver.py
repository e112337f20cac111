"""Evaluates a plan bottom-up: events, formulas, and caps over solved clusters."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Literal, TypeVar

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Outline, lifetime_of
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.static.block_bdd import diagram_of_terms
from dftlang.backends.engines.static.formulas import gate_signal
from dftlang.backends.numerics.arrays import SIGNAL_PATTERNS, Floats, Joint
from dftlang.backends.numerics.lifetimes import Lifetime, signal_of
from dftlang.backends.numerics.tabulated import Tabulated, span_of, tabulate, tabulate_on_grid
from dftlang.backends.solver.choice import STATES_BY_EFFORT, simulate_cluster, solve_cluster
from dftlang.backends.solver.identities import Identities
from dftlang.backends.solver.plan import Cap, Formula, Plan, outlines_of, parts_of
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.trace import Trace
from dftlang.diagnostics import LimitError, limit_error
from dftlang.figures import Method
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event, Tree

Answer = TypeVar("Answer")
Simulates = Literal["modules", "clusters", "nothing"]
Fixed = Mapping[str, Floats]

_AUTO_EFFORTS = 4
_WORTH_SIMULATING = 9e-3
_NO_ANSWER = 1e-2


class Solver:
    """`source` is the tree as written, for places in messages.

    Where no other engine will do, it `simulates` the whole module, or just the cluster (which leaves the
    static logic open to questions), or nothing: it then raises `Declined`.
    """

    def __init__(self, source: Tree, plan: Plan, settings: Settings, simulates: Simulates = "modules") -> None:
        self.source, self.plan, self.settings, self._simulates = source, plan, settings, simulates
        self._to_simulate: set[int] = {plan.root} if settings.engine == "simulate" else set()
        self._effort = 0
        self._trace = Trace()
        self._identities = Identities(plan, settings.cache)
        self._tables: dict[tuple[int, Query], Tabulated] = {}
        # Set in the copy that solves a nested module: the times for which all nested modules are tabulated.
        self._span: Query | None = None

    def refined(self, compute: Callable[[], Answer], relative_error: Callable[[Answer], float]) -> Answer:
        """`compute`, with as much effort as it takes to reach the tolerance, or as there is."""
        is_auto = self.settings.engine == "auto"
        while True:
            self._trace, self._tables = Trace(), {}
            answer = compute()
            error, partial = relative_error(answer), self._trace.partial
            if error <= self.settings.rtol or not (partial or (self._trace.inexact and self._effort == 0)):
                return answer
            if self._effort + 1 < (_AUTO_EFFORTS if is_auto else len(STATES_BY_EFFORT)):
                self._effort += 1
            elif is_auto and error > _WORTH_SIMULATING and not partial <= self._to_simulate:
                self._to_simulate |= partial
            elif error > _NO_ANSWER and not is_auto:
                raise self.refusal(min(partial), "its Markov chain has too many states")
            else:
                return answer

    def query(self, times: Floats, *, history: bool = False) -> Query:
        # Errors of many clusters add up, so each must do better than the whole.
        tolerance = max(self.settings.rtol * (1e-4 if self._effort else 1e-2), 1e-13)
        since = self._span.since if self._span else self.settings.since
        return Query(tuple(times.tolist()), tolerance, history and len(times) > 1, since)

    def signals(self, roots: Sequence[int], times: Floats, fixed: Fixed | None = None) -> dict[int, Floats]:
        """The signal at `times`, which rise, of the modules `roots` and of each that their static logic reads.

        `fixed` gives events' signals by name, with any number of columns; there must then be one time.
        """
        plan, query = self.plan, self.query(times)
        shape = next(iter(fixed.values())).shape if fixed else None
        whole = frozenset(self._to_simulate if self._simulates != "clusters" and not self._span else ())
        found: dict[int, Floats] = {}
        by_identity: dict[int, Floats] = {}
        for node in postorder(roots, lambda node: () if node in whole else parts_of(plan.unit(node))):
            if node in whole:
                found[node] = self._simulate_whole(node, query)
                continue
            if (identity := self._identities[node]) not in by_identity:
                if len(by_identity) % 1024 == 1023:
                    self.settings.budget.tick("combining modules")
                signal = self._signal(node, found, query, times, fixed or {})
                by_identity[identity] = np.broadcast_to(signal, shape) if shape else signal
            found[node] = by_identity[identity]
        return found

    def _signal(self, node: int, found: dict[int, Floats], query: Query, times: Floats, fixed: Fixed) -> Floats:
        unit = self.plan.unit(node)
        if isinstance(unit, Event):
            return fixed[unit.name] if unit.name in fixed else signal_of(lifetime_of(unit), times)
        if isinstance(unit, Formula):
            return gate_signal(unit.threshold, [found[part] for part in unit.inputs])
        try:
            joints = self.blocks(node, unit, found, query)
            if not unit.logic.gates:
                return joints[0].signal()
            diagram = diagram_of_terms(unit.logic, [j.patterns for j in joints], (unit.logic.root,), self.settings)
        except Declined as reason:
            if self._span:
                raise
            if self.settings.engine != "auto" or self._simulates == "clusters":
                raise self.refusal(node, str(reason)) from None
            self._to_simulate.add(node)
            return self._simulate_whole(node, query)
        detail = f"{len(diagram) - 2:,} nodes over {sum(unit.logic.widths):,} inputs"
        self._trace.note(self._identities[node], "cap", "bdd", detail)
        signal: Floats = diagram.signals([joint.weights for joint in joints])[0]
        return signal

    def blocks(self, node: int, cap: Cap, found: Mapping[int, Floats], query: Query) -> list[Joint]:
        return [
            Joint(SIGNAL_PATTERNS, found[block], "", "") if isinstance(block, int) else self.joint(node, block, query)
            for block in cap.blocks
        ]

    def joint(self, node: int, block: Outline, query: Query) -> Joint:
        """The distribution of the outputs of a cluster in the unit `node`."""
        settings = self.settings
        settings.budget.subject = self.plan.name_of(node)
        may_simulate = self._simulates == "clusters" and not self._span and settings.engine in ("auto", "simulate")
        if may_simulate and (settings.engine == "simulate" or node in self._to_simulate):
            joint = self._simulate(block.outputs, query)
        else:
            try:
                span = self._span or (self._span_for(block, query) if block.nested else query)
                cluster = block.filled(lambda module: self._table(node, module, span))
                joint = solve_cluster(cluster, query, self._effort, settings)
            except Declined:
                if not may_simulate:
                    raise
                joint = self._simulate(block.outputs, query)
        if joint.is_partial:
            self._trace.partial.add(node)
        self._trace.inexact |= joint.method != "simulate"
        self._trace.note(self._identities[node], block.nodes[0], joint.method, joint.detail)
        return joint

    def _span_for(self, block: Outline, query: Query) -> Query:
        return span_of(query, self.plan.flat(block.outputs).filled().lifetimes)

    def _table(self, owner: int, module: int, span: Query) -> Lifetime:
        """A nested module as a lifetime. Those nested deeper come first, so that nothing recurses far."""
        plan = self.plan
        if (self._identities[module], span) not in self._tables:
            beneath = postorder([module], plan.modules_beneath)
            nested = {module, *(m for node in beneath for block in outlines_of(plan.unit(node)) for m in block.nested)}
            for node in filter(nested.__contains__, beneath):
                self._tables[self._identities[node], span], trace = self._tabulated(node, span)
                self._trace.parts.update(trace.parts)
                if trace.partial:
                    self._trace.partial.add(owner)
        return self._tables[self._identities[module], span]

    def _tabulated(self, module: int, span: Query) -> tuple[Tabulated, Trace]:
        settings, inner = self.settings, copy(self)
        inner._span, inner._trace = span, Trace()

        def signal_at(times: Floats) -> Floats:
            return inner.signals([module], times)[module]

        def solve() -> tuple[Tabulated, Trace]:
            if settings.intervals:
                return tabulate_on_grid(signal_at, span.horizon, settings.intervals), inner._trace
            lifetimes = self.plan.lifetimes(module, lambda nested: self._tables[self._identities[nested], span])
            return tabulate(signal_at, lifetimes, span.array, span.tolerance), inner._trace

        key = (
            "table",
            self._identities[module],
            span,
            settings.engine,
            settings.intervals,
            self._effort,
        )
        return settings.cache.get(key, solve)

    def _simulate_whole(self, node: int, query: Query) -> Floats:
        self.settings.budget.subject = self.plan.name_of(node)
        joint = self._simulate([node], query)
        self._trace.simulated[node] = joint.detail
        return joint.signal()

    def _simulate(self, outputs: Sequence[int], query: Query) -> Joint:
        if self._simulates == "nothing":
            raise Declined("it would have to be simulated")
        return simulate_cluster(self.plan.flat(outputs).filled(), query, self.settings)

    def methods(self) -> tuple[Method, ...]:
        return self._trace.methods(self.plan, self._identities)

    def refusal(self, node: int, reason: str) -> LimitError:
        name, engine = self.plan.name_of(node), self.settings.engine
        subject = "no engine can" if engine == "auto" else f"the {engine} engine cannot"
        hint = "split it into independent modules" if engine == "auto" else "use --engine auto, without --intervals"
        return limit_error(f"{subject} solve the cluster in '{name}': {reason}", self.source.elements[name].span, hint)
