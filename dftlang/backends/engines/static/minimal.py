"""Families of sets as zero-suppressed diagrams: a node has the sets of `high`, each with its level added, and those
of `low`. FALSE has no set, and TRUE has just the empty one."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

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


def minimal_solutions(bdd: Graph, budget: Budget) -> Graph:
    """Of the first root, which must be monotone: min(f) = x (min(f1) - min(f0)) + min(f0), after Rauzy.

    A plain difference is enough, since f0 implies f1. NumPy hands the library a whole level's nodes at a time.
    """

    def build(manager: "ZBDDManager", budget: Budget) -> "ZBDDFunction":
        families = np.empty(len(bdd.level), object)
        families[FALSE], families[TRUE] = manager.empty(), manager.base()
        for level, nodes in bdd.spans():
            budget.tick("finding minimal cut sets")
            without = families[bdd.low[nodes]]
            needing = families[bdd.high[nodes]] - without
            families[nodes] = np.frompyfunc(manager.singleton(level).make_node, 2, 1)(needing, without)
        root: ZBDDFunction = families[bdd.roots[0]]
        return root

    return _built(int(bdd.level[FALSE]), len(bdd.level), build, budget)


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
