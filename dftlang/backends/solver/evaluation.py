"""One pass over a plan, at one effort. This is what an analysis computes with."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Outline
from dftlang.backends.clusters.query import Query
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Joint
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.numerics.arrays import Bools, Floats
from dftlang.backends.solver.caps import SolvedLogic, placed_under_negation, solved_logic
from dftlang.backends.solver.choice import relative_error, sample_cluster, solve_cluster
from dftlang.backends.solver.combining import combine, joints_of
from dftlang.backends.solver.nesting import Nesting
from dftlang.backends.solver.plan import Cap
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.trace import Trace
from dftlang.figures import Method
from dftlang.kinds import NOT

WORTH_SIMULATING = 9e-3
"""The relative error that simulation reaches."""

_MANY_OUTPUTS = 14
_MOST_GROWTH = 10

LastResort = Literal["modules", "clusters", "nothing"]
"""What is simulated where no other engine will do: the whole module; just the cluster, which leaves the static
logic above it open to questions; or nothing. With either of the first two, a cap that no BDD can hold is sampled."""


class Strategy(NamedTuple):
    """`sampled` has the identities of the units that are simulated."""

    last_resort: LastResort
    effort: int = 0
    sampled: frozenset[int] = frozenset()


class _BetterJoined(Exception):
    """The unit with this identity is best solved as one chain, with its cap."""

    def __init__(self, identity: int) -> None:
        super().__init__(identity)
        self.identity = identity


class Evaluation:
    """Its methods raise `Unsolved` for a unit that the strategy leaves no way to solve."""

    def __init__(self, problem: Problem, strategy: Strategy) -> None:
        self.plan, self.settings, self.means = problem.plan, problem.settings, problem.means(strategy.effort)
        self.trace = Trace()
        self._problem, self._strategy = problem, strategy
        self._whole = strategy.sampled if strategy.last_resort == "modules" else frozenset()
        self._may_sample = strategy.last_resort != "nothing"
        self._nesting = Nesting(problem, strategy.effort)

    def query(self, times: Floats, *, history: bool = False) -> Query:
        """For `times` that rise."""
        settings = self.settings
        # Errors of many clusters add up, so each must do better than the whole.
        tolerance = max(settings.rtol * (1e-4 if self._strategy.effort else 1e-2), 1e-13)
        return Query(tuple(times.tolist()), tolerance, history and len(times) > 1, settings.since, settings.intervals)

    def signals(
        self, roots: Sequence[int], times: Floats, fixed: Mapping[str, Floats] | None = None
    ) -> dict[int, Floats]:
        """As `combine`."""
        # With events fixed there are too many columns to sample each.
        query, may_sample = self.query(times), self._may_sample and not fixed
        solve = self.joint if fixed or self._strategy.last_resort == "clusters" else self._joint_unless_joined
        while True:
            try:
                return combine(
                    self._problem, roots, query, solve, self.trace, self._whole, fixed, may_sample=may_sample
                )
            except _BetterJoined as unit:
                self._whole |= {unit.identity}

    def logic(
        self, node: int, logic: StaticLogic, patterns: Sequence[Bools], terms: tuple[int, ...], kin: Hashable = None
    ) -> SolvedLogic:
        """As `solved_logic`."""
        return solved_logic(
            self._problem, node, logic, patterns, terms, self.trace, may_sample=self._may_sample, kin=kin
        )

    def blocks(self, node: int, cap: Cap, signals: Mapping[int, Floats], query: Query) -> list[Joint]:
        return joints_of(node, cap, signals, query, self.joint)

    def joint(self, node: int, block: Outline, query: Query) -> Joint:
        """The distribution of the outputs of a cluster in the unit at `node`."""
        self.settings.budget.subject = self.plan.name_of(node)
        identity = self._problem.identities[node]
        if self.settings.engine == SAMPLING or identity in self._strategy.sampled:
            joint = self._sampled(block, query)
        else:
            try:
                joint = self._nesting.solve(block, query, self.trace)
            except Declined as reason:
                if self._strategy.last_resort != "clusters" or self.settings.engine != "auto":
                    raise Unsolved(node, reason) from None
                joint = self._sampled(block, query)
        if joint.error_kind == "estimate" and relative_error(joint, query) > WORTH_SIMULATING:
            self.trace.coarse[node] = "its error stays too large"
        self.trace.note_joint(identity, node, block, joint)
        if joint.unplaced is not None and isinstance(cap := self.plan.unit(node), Cap):
            return placed_under_negation(node, cap, block, joint)
        return joint

    def _joint_unless_joined(self, node: int, block: Outline, query: Query) -> Joint:
        if len(block.structure.outputs) > _MANY_OUTPUTS and self._is_better_joined(node, block, query):
            raise _BetterJoined(self._problem.identities[node])
        return self.joint(node, block, query)

    def _is_better_joined(self, node: int, block: Outline, query: Query) -> bool:
        """A chain must tell its outputs apart. With the cap taken in, alike channels need only be counted."""
        if self.settings.engine not in ("auto", "markov"):
            return False
        flat = self.plan.flat([node])
        cells = flat.structure.cells
        if len(cells) > _MOST_GROWTH * len(block.nodes) or any(cell.kind is NOT for cell in cells):
            return False
        means, settings = self.means._replace(effort=min(self.means.effort, 1)), replace(self.settings, engine="markov")
        try:
            return not solve_cluster(flat.filled(), query, means, settings, set()).is_partial
        except Declined:
            return False

    def _sampled(self, block: Outline, query: Query) -> Joint:
        return sample_cluster(self.plan.flattened(block).filled(), query, self.means, self.settings)

    def methods(self) -> tuple[Method, ...]:
        return self.trace.methods(self.plan, self._problem.identities, self._whole)
