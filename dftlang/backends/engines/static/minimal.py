"""Families of sets as zero-suppressed diagrams: a node has the sets of `high`, each with its level added, and those
of `low`. FALSE has no set, and TRUE has just the empty one."""

from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.engines.static.bdd import capacities_for
from dftlang.backends.engines.static.export import graph_of
from dftlang.backends.engines.static.graph import FALSE, TRUE, Graph
from dftlang.backends.engines.static.stack import modest_worker_stack, with_stack_for

if TYPE_CHECKING:
    from oxidd.zbdd import ZBDDFunction, ZBDDManager

_NODES_FOR_EACH = 20


def minimal_solutions(bdd: Graph, signs: Sequence[tuple[bool, bool]], budget: Budget) -> Graph:
    """Of the first root, after Rauzy: min(f) = min(f0), and x with each set of min(f1) that holds none of min(f0).

    `signs` says for each level whether its variable can make f true, and whether false. If only true, f0 implies f1,
    and a plain difference is enough: NumPy hands the library a whole level's nodes at a time. If only false, no set
    has the variable.
    """

    def build(manager: "ZBDDManager", budget: Budget) -> "ZBDDFunction":
        families, pruner = np.empty(len(bdd.level), object), _Pruner(manager, budget)
        families[FALSE], families[TRUE] = manager.empty(), manager.base()
        for level, nodes in bdd.spans():
            budget.tick("finding minimal cut sets")
            can_fail, can_mend = signs[level]
            families[nodes] = without = families[bdd.low[nodes]]
            if can_fail:
                needing = families[bdd.high[nodes]] - without
                if can_mend:
                    needing = np.frompyfunc(pruner.holding_none, 2, 1)(needing, without)
                families[nodes] = np.frompyfunc(manager.singleton(level).make_node, 2, 1)(needing, without)
        root: ZBDDFunction = families[bdd.roots[0]]
        return root

    return _built(int(bdd.level[FALSE]), len(bdd.level), build, budget)


class _Pruner:
    """Removes supersets, for which the library has no operation. So this is slow, and its work is limited."""

    def __init__(self, manager: "ZBDDManager", budget: Budget) -> None:
        self._manager, self._budget = manager, budget
        self._none, self._just_empty = manager.empty(), manager.base()
        self._known: dict[tuple[ZBDDFunction, ZBDDFunction], ZBDDFunction] = {}

    def holding_none(self, sets: "ZBDDFunction", others: "ZBDDFunction") -> "ZBDDFunction":
        """Those of `sets` that hold none of `others`. Within each family, no set holds another."""
        result = self._settled(sets, others)
        # Each step asks for what it needs by yielding, so that nothing recurses.
        pending = [self._step(sets, others)] if result is None else []
        while pending:
            try:
                task = pending[-1].send(result)
            except StopIteration as done:
                pending.pop()
                result = done.value
                continue
            if (result := self._settled(*task)) is None:
                pending.append(self._step(*task))
        assert result is not None
        return result

    def _settled(self, sets: "ZBDDFunction", others: "ZBDDFunction") -> "ZBDDFunction | None":
        if sets == self._none or others == self._just_empty or sets == others:
            return self._none
        return sets if others == self._none or sets == self._just_empty else self._known.get((sets, others))

    def _step(
        self, sets: "ZBDDFunction", others: "ZBDDFunction"
    ) -> Generator[tuple["ZBDDFunction", "ZBDDFunction"], Any, "ZBDDFunction"]:
        level, other_level, own, theirs = sets.node_var(), others.node_var(), sets.cofactors(), others.cofactors()
        assert level is not None and other_level is not None and own is not None and theirs is not None
        result: ZBDDFunction
        if other_level < level:
            result = yield sets, theirs[1]
        else:
            lacking = theirs[1] if other_level == level else others
            high = (yield own[0], theirs[0]) if other_level == level else own[0]
            result = self._manager.singleton(level).make_node((yield high, lacking), (yield own[1], lacking))
        self._known[sets, others] = result
        if len(self._known) % 20_000 == 0:
            self._budget.tick("finding minimal cut sets")
            if len(self._known) > limits.CUT_SET_COMPARISONS:
                raise Declined("its cut sets are too entangled to list")
        return result


def family_of(sets: Iterable[Iterable[int]], levels: int, budget: Budget) -> Graph:
    """`sets` are of levels, and none holds another."""
    listed = [sorted(members, reverse=True) for members in sets]

    def build(manager: "ZBDDManager", _: Budget) -> "ZBDDFunction":
        family = manager.empty()
        for members in listed:
            one = manager.base()
            for level in members:
                one = one.change(level)
            family |= one
        return family

    return _built(levels, sum(map(len, listed)), build, budget)


def _built(levels: int, size: int, build: Callable[["ZBDDManager", Budget], "ZBDDFunction"], budget: Budget) -> Graph:
    from oxidd.util import DDMemoryError
    from oxidd.zbdd import ZBDDManager

    def run(budget: Budget) -> Graph:
        most = limits.BDD_WORKING_NODES // 2
        for limit in sorted({min(_NODES_FOR_EACH * (size + levels), most), most}):
            with modest_worker_stack(levels):
                manager = ZBDDManager(*capacities_for(limit + 2 * levels), 1)
            manager.add_vars(levels)
            try:
                return graph_of(manager, [build(manager, budget)], [manager.empty(), manager.base()], budget)
            except DDMemoryError:
                continue
        raise Declined("its cut sets are too entangled to list")

    return with_stack_for(levels, run, budget)
