"""Lists the likeliest minimal cut sets."""

import math
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.belief.degrees import degree_at
from dftlang.backends.analyses.cutsets.cut_set import CutSet
from dftlang.backends.analyses.cutsets.families import Family
from dftlang.backends.analyses.cutsets.sequences import Orders
from dftlang.backends.analyses.cutsets.structure import structure_function
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.cluster import lifetime_of
from dftlang.backends.numerics.arrays import FAILED, VALUE
from dftlang.backends.numerics.lifetimes import signal_of
from dftlang.backends.solver.plan import Plan
from dftlang.diagnostics import limit_error
from dftlang.ir.circuit import build_circuit
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Tree, source_name
from dftlang.passes.pipeline import prepare


class Listing(NamedTuple):
    sets: list[CutSet]
    total: int
    single_points: list[str]
    is_exact: bool


def cut_sets(source: Tree, time: float, most: int, max_order: int | None, budget: Budget) -> Listing:
    plan = Plan(build_circuit(prepare(source, optimize=False)))
    try:
        function = structure_function(plan, budget)
        family = Family(function.graph, budget)
    except Declined as reason:
        raise limit_error(
            f"the cut sets of '{source.top}' cannot be found: {reason}", source.elements[source.top].span
        ) from None
    events = [plan.nodes[node].event if node >= 0 else None for node in function.events]
    chances = [_chance(event, time) if event else 0.0 for event in events]
    orders = Orders(plan) if function.ordered else None

    def names(nodes: tuple[int, ...] | list[int]) -> tuple[str, ...]:
        return tuple([source_name(plan.nodes[node].name) for node in nodes])

    # Under a priority gate, an event outside the set can spoil it by failing first.
    priority = [index for index, node in enumerate(plan.nodes) if node.kind.is_priority]
    only_ranked = (
        reachable(priority, lambda index: plan.nodes[index].inputs) | plan.circuit.sleepers | plan.circuit.guarded
    )
    sets = []
    for variables in family.likeliest(chances, most, max_order):
        budget.tick("ordering cut sets")
        nodes = [function.events[variable] for variable in variables]
        degrees = [chances[v] for v in variables if (event := events[v]) and event.distribution.is_belief]
        random = [chances[v] for v in variables if (event := events[v]) and not event.distribution.is_belief]
        tried = orders.failing(nodes) if orders and not function.ordered.isdisjoint(nodes) else ([], True)
        sequences = None if tried is None or tried[1] else tuple(map(names, tried[0]))
        order_matters = tried is None or not tried[1]
        is_dynamic = order_matters or not only_ranked.isdisjoint(nodes)
        sets.append(
            CutSet(names(nodes), math.prod(random) * min(degrees, default=1.0), is_dynamic, order_matters, sequences)
        )
    sets.sort(key=lambda cut_set: (-cut_set.probability, len(cut_set.events)))
    singles = [names([function.events[v] for v in found]) for found in family.likeliest(chances, len(chances), 1)]
    return Listing(sets, family.size(max_order), [name for found in singles for name in found], function.is_exact)


def _chance(event: Event, time: float) -> float:
    if event.distribution.is_belief:
        return degree_at(event.distribution, time)
    return float(signal_of(lifetime_of(event), np.array([time]))[FAILED, VALUE, 0])
