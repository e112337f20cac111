"""Finds each module's minimal sets, from the bottom up.

With no event failed, a module is *at rest*. Under negation it may be failed then. Its sets are the least that *turn* it
from that state, in some order; so the top's are its minimal cut sets with the negated events left out.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.cutsets.families import EMPTY_SET, FIRST_EVENT, NO_SET, Families
from dftlang.backends.analyses.cutsets.outcomes import Outcomes
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Outline
from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.engines.static.bdd import Function, Workspace
from dftlang.backends.engines.static.graph import TRUE, Graph
from dftlang.backends.engines.static.minimal import family_of, minimal_solutions
from dftlang.backends.engines.static.orders import orders_for
from dftlang.backends.engines.static.race import raced
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.bits import all_of
from dftlang.backends.solver.plan import Cap, Formula, Plan, outlines_of
from dftlang.figures import Method
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event

_SAMPLED_SETS_KEPT = 20_000


class _Part(NamedTuple):
    """A module: the node of its `family`, and its state at rest."""

    family: int
    is_failed: bool = False

    @property
    def is_negating(self) -> bool:
        return self.is_failed and self.family != NO_SET


class _Block(NamedTuple):
    """A block of a cap has a slot for each of its `parts`, and a cluster has one more for each output.
    `slots` gives their places, so that an output stands near the leaves that it depends on."""

    parts: list[_Part]
    slots: list[int]
    outcomes: Outcomes | None = None


class _Solved(NamedTuple):
    """`order` is that of the blocks in the diagram `sets`."""

    sets: Graph
    order: tuple[int, ...]
    is_failed: bool

    @property
    def nbytes(self) -> int:
        return self.sets.nbytes


class Structure:
    """The top's minimal cut sets are the node `root` of `families`, whose events are the nodes `events` of the plan.

    `ordered` events lie in clusters. Unless it `is_exact`, some cluster was too large to explore. Modules that no BDD
    can hold are searched by sampling: `sampled` has their methods, and sets of theirs may be missing.
    """

    def __init__(self, plan: Plan, events: Sequence[int], chances: Floats, means: Means) -> None:
        self._plan, self._means = plan, means
        self._number = {node: FIRST_EVENT + number for number, node in enumerate(events)}
        self._parts: dict[int, _Part] = {}
        self.families, self.is_exact = Families(chances), True
        self.ordered: set[int] = set()
        self.sampled: list[Method] = []
        for done, node in enumerate(postorder([plan.root], plan.modules_beneath)):
            if done % 1_024 == 0:
                means.budget.tick("finding minimal cut sets")
            unit = plan.unit(node)
            self._parts[node] = self._of_event(node) if isinstance(unit, Event) else self._of_gate(node, unit)
            self.ordered.update(
                n for each in outlines_of(unit) for n in plan.flat(each.outputs).nodes if n in self._number
            )
        top = self._parts[plan.root]
        self.root = EMPTY_SET if top.is_failed else top.family

    def _of_event(self, node: int) -> _Part:
        event = self._plan.nodes[node].event
        assert event is not None
        family, values = event.distribution
        if event.at_time_zero == 1 or (event.distribution.is_memoryless and values[0] == 0):
            return _Part(NO_SET, family != "exponential" and bool(event.at_time_zero))
        return _Part(self._number[node])

    def _of_gate(self, node: int, unit: Formula | Cap) -> _Part:
        if isinstance(unit, Formula):
            parts = [self._parts[part] for part in unit.inputs]
            if unit.threshold == NEGATION:
                return parts[0]._replace(is_failed=not parts[0].is_failed)
            if not any(part.is_negating for part in parts):
                needed = unit.threshold - sum(part.is_failed for part in parts)
                changing = [part.family for part in parts if part.family != NO_SET]
                can_turn = 0 < needed <= len(changing)
                return _Part(self.families.add_any(needed, changing) if can_turn else NO_SET, needed <= 0)
            unit = Cap(StaticLogic.of_one_gate(unit.threshold, len(parts)), unit.inputs, (*unit.inputs, node))
        logic, blocks = unit.logic, list(map(self._block, unit.blocks))
        # Of a part, the diagram knows only whether it can turn, and from what.
        likeness = [
            (*[(p.family == NO_SET, p.is_failed) for p in b.parts], b.outcomes and b.outcomes.key) for b in blocks
        ]
        self._means.budget.subject = self._plan.name_of(node)
        solved = self._means.memory.get(("cut sets", logic, *likeness), partial(_solved, logic, blocks, self._means))
        if isinstance(solved, str):
            if any(block.outcomes for block in blocks):
                raise Declined(solved)
            return self._searched(node, logic, [block.parts[0] for block in blocks])
        by_level = []
        for parts, slots, _ in (blocks[number] for number in solved.order):
            by_slot = {slot: part.family for slot, part in zip(slots, parts, strict=False)}
            by_level += [by_slot.get(slot, NO_SET) for slot in range(len(slots))]
        return _Part(self.families.add_graph(solved.sets, by_level), solved.is_failed)

    def _block(self, block: int | Outline) -> _Block:
        if isinstance(block, int):
            return _Block([self._parts[block]], [0])
        outcomes, structure = Outcomes(block, self._means), block.structure
        self.is_exact &= outcomes.is_exact
        parts = [
            self._parts[leaf] if isinstance(leaf, int) else self._of_event(block.nodes[cell])
            for cell, leaf in zip(structure.leaves, block.leaves, strict=True)
        ]
        places = np.argsort([*structure.leaves, *structure.outputs], kind="stable")
        return _Block(parts, np.argsort(places).tolist(), outcomes)

    def _searched(self, node: int, logic: StaticLogic, parts: Sequence[_Part]) -> _Part:
        from dftlang.backends.engines.static.sampling.search import sampled_solutions

        families, means = [part.family for part in parts], self._means
        costs, at_rest = self.families.cheapest[families], np.array([part.is_failed for part in parts])
        is_failed, found, drawn = sampled_solutions(logic, at_rest, np.exp(-costs), means.seed, means.budget)
        cost_of = costs.tolist().__getitem__
        kept = sorted(found, key=lambda members: (sum(map(cost_of, members)), members))[:_SAMPLED_SETS_KEPT]
        detail = f"{drawn:,} samples, seed {means.seed}; a search for the likeliest cut sets"
        self.sampled.append(Method(self._plan.name_of(node), SAMPLING, detail))
        graph = family_of(_without_supersets(kept), len(parts), means.budget)
        return _Part(self.families.add_graph(graph, families), is_failed)


def _without_supersets(sets: Sequence[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Under negation a set may need every one of its members, and yet do without two."""
    holding = [0] * (1 + max(map(max, sets), default=0))
    for number, members in enumerate(sets):
        for member in members:
            holding[member] |= 1 << number
    everything, larger = (1 << len(sets)) - 1, 0
    for number, members in enumerate(sets):
        larger |= all_of(holding, members, everything) & ~(1 << number)
    return [members for number, members in enumerate(sets) if not larger >> number & 1]


def _solved(logic: StaticLogic, blocks: Sequence[_Block], means: Means) -> _Solved | str:
    """Or the reason why not."""
    is_monotone = not (logic.has_negation or any(part.is_negating for block in blocks for part in block.parts))
    widths, written = [len(block.slots) for block in blocks], tuple(range(len(blocks)))
    recipe = partial(_turning, logic, blocks, is_monotone)
    try:
        graph, order = raced(widths, recipe, written, partial(orders_for, logic, [logic.root]), means.budget)
        is_failed, of_block = bool(graph.roots[1] == TRUE), dict(zip(logic.block_of, logic.signs(), strict=True))
        signs = []
        for number in order:
            parts, slots, outcomes = blocks[number]
            even, odd = of_block[number]
            own = (odd, even) if parts[0].is_failed != is_failed else (even, odd)
            signs += [(True, not is_monotone) if outcomes else own] * len(slots)
        return _Solved(minimal_solutions(graph, signs, means.budget), order, is_failed)
    except Declined as reason:
        return str(reason)


def _turning(
    logic: StaticLogic, blocks: Sequence[_Block], is_monotone: bool, space: Workspace, variables: list[Function]
) -> list[Function]:
    """True where the parts that are turned can turn the root; and the root's state at rest, as a constant."""
    inputs: list[Function] = []
    choices, first = [], 0
    for parts, slots, outcomes in blocks:
        own, first = [variables[first + slot] for slot in slots], first + len(slots)
        turned = (space.false if part.family == NO_SET else each for each, part in zip(own, parts, strict=False))
        leaves = [~each if part.is_failed else each for each, part in zip(turned, parts, strict=True)]
        outputs = own[len(parts) :]
        if outcomes:
            choices.append((outputs, outcomes.allow(space, outputs, leaves, is_monotone=is_monotone)))
        inputs += outputs if outcomes else leaves

    def in_some_order(function: Function) -> Function:
        for outputs, allowed in choices:
            function = (function & allowed).exists(space.at_least(len(outputs), outputs))
            space.step()
        return function

    (root,) = space.terms(logic, inputs, [logic.root])
    if not space.at_rest(function := in_some_order(root)):
        return [function, space.false]
    return [space.false if is_monotone else in_some_order(~root), space.true]
