"""Lists the likeliest minimal cut sets."""

import math
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.belief.degrees import degree_at
from dftlang.backends.analyses.cutsets.cut_set import CutSet
from dftlang.backends.analyses.cutsets.families import Family
from dftlang.backends.analyses.cutsets.sequences import Orders
from dftlang.backends.analyses.cutsets.structure import structure_function
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import lifetime_of
from dftlang.backends.numerics.arrays import FAILED, VALUE
from dftlang.backends.numerics.lifetimes import signal_of
from dftlang.backends.solver.plan import Plan
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import limit_error
from dftlang.ir.circuit import build_circuit
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Tree, source_name
from dftlang.passes.pipeline import prepare

_CANDIDATES_FOR_EACH = 4


class Listing(NamedTuple):
    sets: list[CutSet]
    total: int
    single_points: list[str]
    is_exact: bool


def cut_sets(source: Tree, time: float, most: int, max_order: int | None, settings: Settings) -> Listing:
    tree, budget = prepare(source, optimize=False), settings.budget
    if source.has_repair:
        # A cold spare can be found failed while dormant: it failed in use, and its gate has since gone back.
        tree = tree.edited(event._replace(dormancy=0.5) for event in tree.events() if event.dormancy == 0)
    plan = Plan(build_circuit(tree))
    try:
        function = structure_function(plan, budget)
        family = Family(function.graph, budget)
    except Declined as reason:
        raise limit_error(
            f"the cut sets of '{source.top}' cannot be found: {reason}", source.elements[source.top].span
        ) from None
    rank = _likeliest_on_average if source.has_repair else _likeliest
    chances, likeliest = rank(_Ranking(source, plan, function.events, family, time, most, max_order, settings))
    orders = Orders(plan) if function.ordered else None

    def names(nodes: tuple[int, ...] | list[int]) -> tuple[str, ...]:
        return tuple([source_name(plan.nodes[node].name) for node in nodes])

    # Under a priority gate, an event outside the set can spoil it by failing first.
    priority = [index for index, node in enumerate(plan.nodes) if node.kind.is_priority]
    only_ranked = (
        reachable(priority, lambda index: plan.nodes[index].inputs) | plan.circuit.sleepers | plan.circuit.guarded
    )
    sets = []
    for nodes, probability in likeliest:
        budget.tick("ordering cut sets")
        tried = orders.failing(nodes) if orders and not function.ordered.isdisjoint(nodes) else ([], True)
        sequences = None if tried is None or tried[1] else tuple(map(names, tried[0]))
        order_matters = tried is None or not tried[1]
        is_dynamic = order_matters or not only_ranked.isdisjoint(nodes) or _share_an_inspection(plan, nodes)
        sets.append(CutSet(names(nodes), probability, is_dynamic, order_matters, sequences))
    sets.sort(key=lambda cut_set: (-cut_set.probability, len(cut_set.events)))
    singles = [names([function.events[v] for v in found]) for found in family.likeliest(chances, len(chances), 1)]
    return Listing(sets, family.size(max_order), [name for found in singles for name in found], function.is_exact)


class _Ranking(NamedTuple):
    """`nodes` gives each variable's event, or -1."""

    source: Tree
    plan: Plan
    nodes: list[int]
    family: Family
    time: float
    most: int
    max_order: int | None
    settings: Settings

    def sets(self, chances: list[float], most: int) -> list[list[int]]:
        return [
            [self.nodes[v] for v in variables] for variables in self.family.likeliest(chances, most, self.max_order)
        ]


def _likeliest(ranking: _Ranking) -> tuple[list[float], list[tuple[list[int], float]]]:
    """Each variable's chance, and the likeliest sets with theirs."""
    events = {node: event for node in ranking.nodes if node >= 0 and (event := ranking.plan.nodes[node].event)}
    chance = {node: _chance(event, ranking.time) for node, event in events.items()}

    def of_set(nodes: list[int]) -> float:
        degrees = [chance[node] for node in nodes if events[node].distribution.is_belief]
        return math.prod(chance[n] for n in nodes if not events[n].distribution.is_belief) * min(degrees, default=1.0)

    chances = [chance.get(node, 0.0) for node in ranking.nodes]
    return chances, [(nodes, of_set(nodes)) for nodes in ranking.sets(chances, ranking.most)]


def _likeliest_on_average(ranking: _Ranking) -> tuple[list[float], list[tuple[list[int], float]]]:
    """Events that are tested together are failed together, so the mean of a product is not the product of the means.
    That only picks the candidates."""
    from dftlang.backends.analyses.availability.elements import LoneEvents

    nodes = [node for node in ranking.nodes if node >= 0]
    lone = LoneEvents(ranking.source, ranking.plan.circuit, nodes, ranking.time, ranking.settings)
    chance = dict(zip(nodes, lone.means([[node] for node in nodes]).tolist(), strict=True))
    chances = [chance.get(node, 0.0) for node in ranking.nodes]
    candidates = ranking.sets(chances, _CANDIDATES_FOR_EACH * ranking.most + 100)
    found = zip(candidates, lone.means(candidates).tolist(), strict=True)
    return chances, sorted(found, key=lambda entry: -entry[1])[: ranking.most]


def _share_an_inspection(plan: Plan, nodes: list[int]) -> bool:
    random = [s for node in nodes if (event := plan.nodes[node].event) for s in event.schedules if s.is_random]
    return len(set(random)) < len(random)


def _chance(event: Event, time: float) -> float:
    if event.distribution.is_belief:
        return degree_at(event.distribution, time)
    return float(signal_of(lifetime_of(event), np.array([time]))[FAILED, VALUE, 0])
