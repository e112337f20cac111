"""Evaluates a plan bottom-up: events, formulas, and caps over solved clusters."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from dftlang.backends import bdd
from dftlang.backends.arrays import SIGNAL_PATTERNS, Bools, Floats, Joint
from dftlang.backends.budget import Budget, Declined
from dftlang.backends.cache import Cache
from dftlang.backends.cluster import Cluster, Outline, lifetime_of
from dftlang.backends.diagram import Diagram
from dftlang.backends.engines import STATES_BY_EFFORT, solve_cluster
from dftlang.backends.formulas import gate_signal
from dftlang.backends.lifetimes import Lifetime, signal_of
from dftlang.backends.plan import Cap, Formula, Plan, StaticLogic, outlines_of, parts_of
from dftlang.backends.query import Query
from dftlang.backends.tabulated import Tabulated, tabulate, tabulate_on_grid
from dftlang.diagnostics import LimitError, limit_error
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event, Tree, source_name

Answer = TypeVar("Answer")
Simulates = Literal["modules", "clusters", "nothing"]

_AUTO_EFFORTS = 4
_WORTH_SIMULATING = 9e-3
_NO_ANSWER = 1e-2


@dataclass(frozen=True, slots=True)
class Settings:
    engine: str = "auto"
    rtol: float = 1e-6
    intervals: int | None = None
    optimize: bool = True
    seed: int = 0
    cache: Cache = field(default_factory=Cache)
    budget: Budget = field(default_factory=Budget)
    floor: float = Query._field_defaults["floor"]


class Method(NamedTuple):
    """How (a part of) a module was solved: 'markov', 'dtbn', 'simulate', 'bdd' or 'formula'."""

    module: str
    method: str
    detail: str


@dataclass(slots=True)
class Trace:
    """What one pass did. `methods` is by a unit's identity and then its part; `partial` units have a chain
    that is not complete; a pass is `inexact` if an engine worked to a tolerance."""

    methods: dict[int, dict[Hashable, tuple[str, str]]] = field(default_factory=dict)
    partial: set[int] = field(default_factory=set)
    inexact: bool = False


class _Nesting(NamedTuple):
    """While nested modules are tabulated: the unit that holds them all, and the times that it needs."""

    owner: int
    span: Query


class Solver:
    """`source` is the tree as written, for places in messages.

    Where no other engine will do, it `simulates` the whole module, or just the cluster (which leaves the
    static logic open to questions), or nothing: it then raises `Declined`.
    """

    def __init__(self, source: Tree, plan: Plan, settings: Settings, simulates: Simulates = "modules") -> None:
        self.source, self.plan, self.settings, self._simulates = source, plan, settings, simulates
        self.simulated: set[int] = {plan.root} if settings.engine == "simulate" else set()
        self._effort = 0
        self._trace = Trace()
        self._identities: dict[int, int] = {}
        self._tables: dict[tuple[int, Query], Tabulated] = {}
        self._nesting: _Nesting | None = None

    def refined(self, compute: Callable[[], Answer], relative_error: Callable[[Answer], float]) -> Answer:
        """`compute`, with as much effort as it takes to reach the tolerance, or as there is."""
        is_auto = self.settings.engine == "auto"
        while True:
            self._trace, self._tables = Trace(), {}
            answer = compute()
            error = relative_error(answer)
            can_try_harder = self._trace.partial or (self._trace.inexact and self._effort == 0)
            if error <= self.settings.rtol or not can_try_harder:
                return answer
            if self._effort + 1 < (_AUTO_EFFORTS if is_auto else len(STATES_BY_EFFORT)):
                self._effort += 1
            elif is_auto and error > _WORTH_SIMULATING and not self._trace.partial <= self.simulated:
                self.simulated |= self._trace.partial
            elif error > _NO_ANSWER and not is_auto:
                raise self.refusal(min(self._trace.partial), "its Markov chain has too many states")
            else:
                return answer

    def query(self, times: Floats, *, history: bool = False) -> Query:
        # Errors of many clusters add up, so each must do better than the whole.
        tolerance = max(self.settings.rtol * (1e-4 if self._effort else 1e-2), 1e-13)
        return Query(tuple(times.tolist()), tolerance, history and len(times) > 1, self.settings.floor)

    def signals(
        self, roots: Sequence[int], times: Floats, fixed: Mapping[str, Floats] | None = None
    ) -> dict[int, Floats]:
        """The signal at `times`, which rise, of the modules `roots` and of each that their static logic reads.

        `fixed` gives events' signals by name, with any number of columns; there must then be one time.
        """
        plan, query = self.plan, self.query(times)
        shape = next(iter(fixed.values())).shape if fixed else None
        is_whole = self.simulated if self._simulates != "clusters" else set()
        found: dict[int, Floats] = {}
        by_identity: dict[int, Floats] = {}
        for node in postorder(roots, lambda node: () if node in is_whole else parts_of(plan.unit(node))):
            identity = -1 - node if node in is_whole else self.identity(node)
            if identity not in by_identity:
                if len(by_identity) % 1024 == 1023:
                    self.settings.budget.tick("combining modules")
                signal = (
                    self._simulate_whole(node, query)
                    if node in is_whole
                    else self._signal(node, found, query, times, fixed)
                )
                by_identity[identity] = np.broadcast_to(signal, shape) if shape else signal
            found[node] = by_identity[identity]
        return found

    def _signal(
        self, node: int, found: dict[int, Floats], query: Query, times: Floats, fixed: Mapping[str, Floats] | None
    ) -> Floats:
        unit = self.plan.unit(node)
        if isinstance(unit, Event):
            return fixed[unit.name] if fixed and unit.name in fixed else signal_of(lifetime_of(unit), times)
        if isinstance(unit, Formula):
            return gate_signal(unit.threshold, [found[part] for part in unit.inputs])
        try:
            joints = self.blocks(node, unit, found, query)
            if not unit.logic.gates:
                return joints[0].signal()
            diagram = self.diagram(unit.logic, [joint.patterns for joint in joints], (unit.logic.root,))
        except Declined as reason:
            if self._nesting:
                raise
            if self.settings.engine != "auto" or self._simulates == "clusters":
                raise self.refusal(node, str(reason)) from None
            self.simulated.add(node)
            return self._simulate_whole(node, query)
        self._note(node, "cap", "bdd", f"{len(diagram) - 2:,} nodes over {sum(unit.logic.widths):,} inputs")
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
        settings.budget.subject = self.name_of(node)
        may_simulate = self._simulates == "clusters" and not self._nesting and settings.engine in ("auto", "simulate")
        try:
            if may_simulate and (settings.engine == "simulate" or node in self.simulated):
                raise Declined("simulation was chosen")
            cluster = block.filled(lambda module: self._table(node, module, query))
            if settings.intervals:
                joint = self._on_grid(cluster, query, settings.intervals)
            else:
                engine = "auto" if settings.engine == "simulate" else settings.engine
                joint = solve_cluster(cluster, query, engine, self._effort, settings.cache, settings.budget)
        except Declined:
            if not may_simulate:
                raise
            joint = self._simulate(block.outputs, query)
        if joint.is_partial:
            self._trace.partial.add(node)
        self._trace.inexact |= joint.method != "simulate"
        self._note(node, block.nodes[0], joint.method, joint.detail)
        return joint

    def _on_grid(self, cluster: Cluster, query: Query, intervals: int) -> Joint:
        from dftlang.backends.dtbn.engine import solve_on_grid

        grid = np.linspace(0, query.horizon, intervals + 1)
        places = np.searchsorted(grid, query.array)
        key = ("grid", cluster, query, intervals)
        return self.settings.cache.get(key, lambda: solve_on_grid(cluster, grid, places, self.settings.budget))

    def _table(self, owner: int, module: int, query: Query) -> Lifetime:
        """A nested module as a lifetime. Those nested deeper come first, so that nothing recurses far."""
        if self._nesting:
            return self._tables[self.identity(module), self._nesting.span]
        plan, span = self.plan, _span_of(query)
        if (self.identity(module), span) not in self._tables:
            beneath = postorder([module], plan.modules_beneath)
            nested = {module, *(m for node in beneath for block in outlines_of(plan.unit(node)) for m in block.nested)}
            self._nesting = _Nesting(owner, span)
            try:
                for node in beneath:
                    if node in nested:
                        self._tabulate(node, self._nesting)
            finally:
                self._nesting = None
        return self._tables[self.identity(module), span]

    def _tabulate(self, module: int, nesting: "_Nesting") -> None:
        settings, span = self.settings, nesting.span

        def solve() -> tuple[Tabulated, Trace]:
            outer, self._trace = self._trace, Trace()
            try:
                if settings.intervals:
                    grid = np.linspace(0, span.horizon, settings.intervals + 1)
                    return tabulate_on_grid(self.signals([module], grid)[module], grid), self._trace
                lifetimes = self.plan.lifetimes(module, lambda nested: self._tables[self.identity(nested), span])
                return tabulate(
                    lambda t: self.signals([module], t)[module], lifetimes, span.array, span.tolerance
                ), self._trace
            finally:
                self._trace = outer

        key = ("table", self.identity(module), span, settings.engine, settings.intervals, self._effort)
        self._tables[self.identity(module), span], trace = settings.cache.get(key, solve)
        self._trace.methods.update(trace.methods)
        if trace.partial:
            self._trace.partial.add(nesting.owner)

    def _simulate_whole(self, node: int, query: Query) -> Floats:
        self.settings.budget.subject = self.name_of(node)
        joint = self._simulate([node], query)
        self._trace.methods[-1 - node] = {"whole": (joint.method, joint.detail)}
        return joint.signal()

    def _simulate(self, outputs: Sequence[int], query: Query) -> Joint:
        from dftlang.backends.simulation.engine import simulate

        if self._simulates == "nothing":
            raise Declined("it would have to be simulated")
        settings = self.settings
        cluster, query = self.plan.flat(outputs).filled(), query._replace(tolerance=settings.rtol)
        key = ("simulate", cluster, query, settings.seed)
        return settings.cache.get(key, lambda: simulate(cluster, query, settings.seed, settings.budget))

    def diagram(self, logic: StaticLogic, patterns: Sequence[Bools], terms: tuple[int, ...]) -> Diagram:
        budget, count = self.settings.budget, sum(logic.widths)

        def build(manager: bdd.Manager) -> bdd.Graph:
            functions = bdd.terms_of(logic, manager, [manager.var(number) for number in range(count)], budget)
            return bdd.graph_of(manager, [functions[term] for term in terms], budget)

        key = ("diagram", logic, terms, tuple(rows.tobytes() for rows in patterns))
        return self.settings.cache.get(key, lambda: Diagram(bdd.with_manager(count, build), patterns))

    def identity(self, root: int) -> int:
        """Equal for modules that are alike in all but names."""
        known = self._identities
        if root not in known:
            for node in postorder([root], lambda node: [m for m in self.plan.modules_beneath(node) if m not in known]):
                known[node] = self.settings.cache.identity(self._description(node))
        return known[root]

    def _description(self, node: int) -> Hashable:
        unit, known = self.plan.unit(node), self._identities
        if isinstance(unit, Event):
            return unit.name if unit.distribution.is_belief else (unit.distribution, unit.share)
        if isinstance(unit, Formula):
            return unit.threshold, tuple([known[part] for part in unit.inputs])
        blocks = [
            known[block]
            if isinstance(block, int)
            else (block.structure, tuple([known[x] if isinstance(x, int) else x for x in block.leaves]))
            for block in unit.blocks
        ]
        return unit.logic, tuple(blocks)

    def _note(self, node: int, part: Hashable, method: str, detail: str) -> None:
        self._trace.methods.setdefault(self.identity(node), {})[part] = (method, detail)

    def methods(self) -> tuple[Method, ...]:
        """For each module that is more than an event, top down."""
        plan, found = self.plan, []
        for node in reversed(
            postorder([plan.root], lambda n: () if -1 - n in self._trace.methods else plan.modules_beneath(n)[::-1])
        ):
            if -1 - node in self._trace.methods:
                found += [Method(self.name_of(node), *entry) for entry in self._trace.methods[-1 - node].values()]
            elif isinstance(unit := plan.unit(node), Formula):
                found.append(Method(self.name_of(node), "formula", f"{len(unit.inputs):,} independent inputs"))
            elif isinstance(unit, Cap):
                found += [
                    Method(self.name_of(node), *entry)
                    for entry in self._trace.methods.get(self.identity(node), {}).values()
                ]
        return tuple(found)

    def name_of(self, node: int) -> str:
        return source_name(self.plan.nodes[node].name)

    def refusal(self, node: int, reason: str) -> LimitError:
        name, engine = self.name_of(node), "dtbn" if self.settings.intervals else self.settings.engine
        subject = "no engine can" if engine == "auto" else f"the {engine} engine cannot"
        hint = "use --engine auto, without --intervals" if engine != "auto" else "split it into independent modules"
        span = self.source.elements[name].span
        return limit_error(f"{subject} solve the cluster in '{name}': {reason}", span, hint)


def _span_of(query: Query) -> Query:
    """All that a table needs to know of the times: the first that is positive, and the last."""
    positive = [time for time in query.times if time > 0] or [1.0]
    return Query((positive[0], positive[-1]), query.tolerance)
