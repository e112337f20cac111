"""Static logic as binary decision diagrams."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from dftlang import limits
from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.engines.static.export import graph_of
from dftlang.backends.engines.static.graph import Graph
from dftlang.backends.engines.static.stack import modest_worker_stack
from dftlang.ir.graphs import components

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

Function: TypeAlias = "BDDFunction"

_MOST_CACHE_ENTRIES = 1 << 21
_WIDE_GATE = 100


class _Overflow(Exception):
    """The diagrams have outgrown their workspace."""


def capacities_for(limit: int) -> tuple[int, int]:
    """Of nodes and of cache entries. A large cache takes longer to clear than most diagrams take to build."""
    return limit + limit // 12 + 100, min(1 << max(limit // 4, 4_096).bit_length(), _MOST_CACHE_ENTRIES)


class Workspace:
    """Room for `limit` nodes, over variables that are numbered by their level. If it `collects`, garbage is freed.

    The library would collect on a thread of its own when nearly full. Stopping short of that keeps the outcome free
    of timing. `steps` and `nodes` say how far the work had come when it was last within the limit. Past that, one
    of `overflows` is raised.
    """

    def __init__(self, levels: int, limit: int, budget: Budget, *, collects: bool = False) -> None:
        from oxidd.bdd import BDDManager
        from oxidd.util import DDMemoryError

        with modest_worker_stack(levels):
            self._manager = BDDManager(*capacities_for(limit), 1)
        self._manager.add_vars(levels)
        self.true, self.false, self.variable = self._manager.true(), self._manager.false(), self._manager.var
        self.steps = self.nodes = 0
        self.overflows = (_Overflow, DDMemoryError)
        self._limit, self._budget, self._collections = limit, budget, 0
        self._collect_at = limit * 2 // 3 if collects else limit

    def step(self) -> None:
        """To be called after each operation on the diagrams."""
        manager = self._manager
        nodes = manager.approx_num_inner_nodes()
        if nodes > self._limit or manager.gc_count() != self._collections:
            raise _Overflow
        if nodes > self.nodes + 1_000 or self.steps % 256 == 0:
            self._budget.tick("building a BDD")
        if nodes > self._collect_at:
            manager.gc()
            nodes, self._collections = manager.approx_num_inner_nodes(), manager.gc_count()
            self._collect_at = max(self._collect_at, nodes + self._limit // 4)
        self.steps, self.nodes = self.steps + 1, nodes

    def at_least(self, threshold: int, inputs: Sequence[Function]) -> Function:
        if not threshold:
            return self.true
        # Taking the deepest input first makes each step add to the top of the diagram, which is cheap. Of very many
        # that start with one shared variable, the later tend to be the deeper beneath it.
        listed = inputs[::-1] if len(inputs) > _WIDE_GATE else inputs
        ordered = sorted(listed, key=lambda each: each.node_var() or 0, reverse=True) if len(inputs) > 2 else inputs
        if threshold in (1, len(inputs)):
            result, *others = ordered
            for function in others:
                result = function | result if threshold == 1 else function & result
                self.step()
            return result
        reached = [self.true, *[self.false] * threshold]
        for done, function in enumerate(ordered):
            for count in range(min(done + 1, threshold), max(0, threshold - len(inputs) + done), -1):
                reached[count] = function.ite(reached[count - 1], reached[count])
            self.step()
        return reached[threshold]

    def terms(self, logic: StaticLogic, variables: Sequence[Function], wanted: Sequence[int]) -> list[Function]:
        """The functions of the `wanted` terms. Gates that feed each other take their least fixed point."""
        first = len(variables)
        terms = [*variables, *[self.false] * len(logic.gates)]
        reads = {first + n: [term for term in inputs if term >= first] for n, (_, inputs) in enumerate(logic.gates)}
        groups = components([term for term in wanted if term >= first], reads.__getitem__)
        uses = Counter([*wanted, *(child for group in groups for term in group for child in reads[term])])
        for done, group in enumerate(groups):
            # With so much spent so early, going on would only put off the refusal.
            if self.nodes > limits.BDD_NODES and 2 * done < len(groups):
                raise _Overflow
            changed = True
            while changed:
                changed = False
                for term in sorted(group):
                    threshold, inputs = logic.gates[term - first]
                    children = [terms[child] for child in inputs]
                    function = ~children[0] if threshold == NEGATION else self.at_least(threshold, children)
                    changed |= function != terms[term]
                    terms[term] = function
                changed &= len(group) > 1 or group[0] in reads[group[0]]
            for child in (child for term in group for child in reads[term]):
                uses[child] -= 1
                if not uses[child]:
                    terms[child] = self.false
        return [terms[term] for term in wanted]

    def at_rest(self, function: Function) -> bool:
        """Its value where all variables are false."""
        while (low := function.cofactor_false()) is not None:
            function = low
        return function == self.true

    def graph_of(self, functions: Sequence[Function]) -> Graph:
        self.step()
        return graph_of(self._manager, functions, (self.false, self.true), self._budget)
