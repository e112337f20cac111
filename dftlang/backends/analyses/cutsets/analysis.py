"""Lists the likeliest minimal cut sets."""

import math
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.belief.degrees import degree_at
from dftlang.backends.analyses.cutsets.cut_set import CutSet
from dftlang.backends.analyses.cutsets.cutoff import count_within, most_cost
from dftlang.backends.analyses.cutsets.likeliest import likeliest
from dftlang.backends.analyses.cutsets.sequences import Orders
from dftlang.backends.analyses.cutsets.structure import Structure
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import lifetime_of
from dftlang.backends.engines.contract import Means
from dftlang.backends.numerics.arrays import FAILED, VALUE
from dftlang.backends.numerics.lifetimes import signal_of
from dftlang.backends.solver.plan import Plan
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import limit_error
from dftlang.figures import Method
from dftlang.ir.circuit import build_circuit
from dftlang.ir.graphs import postorder, reachable
from dftlang.ir.model import Event, Tree, source_name
from dftlang.ir.structure import uncovered_events
from dftlang.passes.pipeline import prepare

_CANDIDATES_FOR_EACH = 4


class Selection(NamedTuple):
    """The `most` likeliest sets are wanted, among those of at most `max_order` events whose product of chances is
    at least `cutoff`."""

    most: int
    max_order: int | None = None
    cutoff: float = 0.0


class Listing(NamedTuple):
    """`is_exact` and `sampled` are as in `Structure`."""

    sets: list[CutSet]
    total: int
    single_points: list[str]
    is_exact: bool
    sampled: tuple[Method, ...]


def cut_sets(source: Tree, time: float, selection: Selection, settings: Settings) -> Listing:
    (most, max_order, cutoff), budget = selection, settings.budget
    plan, names = _plan_and_names(source, settings)
    events = [node for node in reachable([plan.root], plan.links.__getitem__) if plan.nodes[node].event]
    events.sort(key=lambda node: (names.get(plan.nodes[node].name, -1), node))
    ranking = (_OnAverage if source.has_repair else _AtOneTime)(source, plan, events, time, settings)
    try:
        structure = Structure(plan, events, np.array(ranking.chances), Means(budget, settings.cache, 0, settings.seed))
        families, root = structure.families, structure.root
        total = count_within(families, root, max_order, cutoff, budget)
    except Declined as reason:
        message = f"the cut sets of '{source.top}' cannot be found: {reason}"
        raise limit_error(message, source.elements[source.top].span) from None
    found = likeliest(families, root, ranking.candidates_for(most), max_order, most_cost(cutoff), budget)
    candidates = [[events[number] for number in sorted(numbers)] for numbers in found]
    ranked = sorted(zip(candidates, ranking.of_sets(candidates), strict=True), key=lambda entry: -entry[1])
    sets = _described(plan, structure.ordered, ranked[:most], settings)
    singles = [events[n] for numbers in likeliest(families, root, len(events), 1, math.inf, budget) for n in numbers]
    return Listing(sets, total, list(_names(plan, singles)), structure.is_exact, tuple(structure.sampled))


def _plan_and_names(source: Tree, settings: Settings) -> tuple[Plan, dict[str, int]]:
    """The plan, and the place of each name when the tree as written is read depth first."""
    tree = prepare(source, optimize=False)
    if source.has_repair:
        # A cold spare can be found failed while dormant: it failed in use, and its gate has since gone back.
        tree = tree.edited(event._replace(dormancy=0.5) for event in tree.events() if event.dormancy == 0)
    circuit = build_circuit(tree)
    order = postorder([circuit.top], circuit.links.__getitem__)
    names = {circuit.nodes[node].name: place for place, node in enumerate(order) if circuit.nodes[node].event}
    # The passes keep a static tree's Boolean function. Under dynamic gates they keep only the top's failure time.
    is_plain = all(node.event or node.kind.is_static for node in circuit.nodes) and not tree.dependencies()
    if settings.optimize and is_plain and not (tree.has_repair or tree.has_beliefs or uncovered_events(tree)):
        circuit = build_circuit(prepare(source))
    return Plan(circuit), names


def _names(plan: Plan, nodes: tuple[int, ...] | list[int]) -> tuple[str, ...]:
    return tuple([source_name(plan.nodes[node].name) for node in nodes])


def _described(
    plan: Plan, ordered: set[int], ranked: list[tuple[list[int], float]], settings: Settings
) -> list[CutSet]:
    orders = Orders(plan) if ordered else None
    # Under a priority gate, an event outside the set can spoil it by failing first.
    priority = [index for index, node in enumerate(plan.nodes) if node.kind.is_priority]
    only_ranked = (
        reachable(priority, lambda index: plan.nodes[index].inputs) | plan.circuit.sleepers | plan.circuit.guarded
    )
    sets = []
    for nodes, probability in ranked:
        settings.budget.tick("ordering cut sets")
        tried = orders.failing(nodes) if orders and not ordered.isdisjoint(nodes) else ([], True)
        sequences = None if tried is None or tried[1] else tuple(_names(plan, order) for order in tried[0])
        order_matters = tried is None or not tried[1]
        is_dynamic = order_matters or not only_ranked.isdisjoint(nodes) or _share_an_inspection(plan, nodes)
        sets.append(CutSet(_names(plan, nodes), probability, is_dynamic, order_matters, sequences))
    return sorted(sets, key=lambda cut_set: (-cut_set.probability, len(cut_set.events)))


class _AtOneTime:
    """`chances` are those of the `nodes`."""

    def __init__(self, source: Tree, plan: Plan, nodes: list[int], time: float, settings: Settings) -> None:
        events = {node: event for node in nodes if (event := plan.nodes[node].event)}
        self.chances = [_chance(event, time) for event in events.values()]
        self._chance = dict(zip(nodes, self.chances, strict=True))
        self._beliefs = {node for node, event in events.items() if event.distribution.is_belief}

    def candidates_for(self, most: int) -> int:
        return most

    def of_sets(self, sets: list[list[int]]) -> list[float]:
        chance, beliefs = self._chance, self._beliefs
        return [
            math.prod(chance[n] for n in nodes if n not in beliefs)
            * min((chance[n] for n in nodes if n in beliefs), default=1.0)
            for nodes in sets
        ]


class _OnAverage:
    """Events that are tested together are failed together, so the mean of a product is not the product of the means.
    That only picks the candidates."""

    def __init__(self, source: Tree, plan: Plan, nodes: list[int], time: float, settings: Settings) -> None:
        from dftlang.backends.analyses.availability.elements import LoneEvents

        self._lone = LoneEvents(source, plan.circuit, nodes, time, settings)
        self.chances = self.of_sets([[node] for node in nodes])

    def candidates_for(self, most: int) -> int:
        return _CANDIDATES_FOR_EACH * most + 100

    def of_sets(self, sets: list[list[int]]) -> list[float]:
        return list(self._lone.means(sets).tolist())


def _share_an_inspection(plan: Plan, nodes: list[int]) -> bool:
    random = [s for node in nodes if (event := plan.nodes[node].event) for s in event.schedules if s.is_random]
    return len(set(random)) < len(random)


def _chance(event: Event, time: float) -> float:
    if event.distribution.is_belief:
        return degree_at(event.distribution, time)
    return float(signal_of(lifetime_of(event), np.array([time]))[FAILED, VALUE, 0])
