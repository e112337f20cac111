"""Finds every independent module and every minimal one (Zhang, Zhang and Liu), in O(V + E)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from dftlang.collector import collector_paused
from dftlang.ir.circuit import Circuit, Node, build_circuit
from dftlang.ir.graphs import reachable
from dftlang.ir.isolation import Isolation, isolate
from dftlang.ir.model import Tree, is_generated
from dftlang.kinds import CLASS, EVENT, INSPECTION
from dftlang.modules.obstacles import Obstacle, Obstacles
from dftlang.passes.dependencies import lift_triggers
from dftlang.passes.rewrite import Log
from dftlang.passes.thinning import remove_transients
from dftlang.passes.upkeep import without_inspections


class Module(NamedTuple):
    """`members` are the elements directly in it; a nested module stands for all that it holds.

    `triggers` fail the module as a whole, from outside. `parent` is None for the top alone.
    """

    name: str
    parent: str | None
    members: tuple[str, ...]
    kind: Literal["static", "dynamic"]
    minimal: bool
    macro: bool
    triggers: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class ModuleReport:
    """`modules` leaves out the `top`, and has each module before those inside it.

    `not_modules` says, for each other gate that affects the top, what ties it to the outside.
    """

    top: Module
    modules: Mapping[str, Module]
    not_modules: Mapping[str, Obstacle]

    @property
    def minimal(self) -> list[str]:
        return [name for name, module in self.modules.items() if module.minimal]

    def to_json(self) -> dict[str, Any]:
        def fields(module: Module) -> dict[str, Any]:
            return {key: list(v) if isinstance(v, tuple) else v for key, v in module._asdict().items()}

        return {
            "top": fields(self.top),
            "modules": {name: fields(module) for name, module in self.modules.items()},
            "minimal": self.minimal,
            "not_modules": {name: obstacle.to_json() for name, obstacle in self.not_modules.items()},
        }


@collector_paused()
def find_modules(tree: Tree, *, lift: bool = True) -> ModuleReport:
    """Of the passes only trigger lifting is applied, because it alone keeps every gate of the source."""
    bare = remove_transients(without_inspections(tree), Log())
    lifted = lift_triggers(bare, Log()) if lift else bare
    circuit = build_circuit(lifted)
    nodes, links = list(circuit.nodes), list(circuit.links)
    for leaf, members in _ties(tree):
        for name in members:
            links[circuit.own[name]] += (len(nodes),)
        nodes.append(leaf)
        links.append(())
    isolation = isolate(circuit.top, links)
    roots = {circuit.top: tree.top}
    blocked = []
    for gate in tree.gates():
        own, output = circuit.own[gate.name], circuit.output[gate.name]
        if gate.name != tree.top and isolation.number[own] >= 0:
            root = next((node for node in (own, output) if node not in isolation.crossing), None)
            if root is None:
                blocked.append(gate.name)
            else:
                roots[root] = gate.name
    negating = {gate.name for gate in tree.gates() if gate.kind.is_negating}
    top, *modules = _describe(roots, nodes, circuit, isolation, negating)
    return ModuleReport(top, {m.name: m for m in modules}, Obstacles(blocked, tree, nodes, circuit, isolation))


def _ties(tree: Tree) -> list[tuple[Node, Sequence[str]]]:
    """A class or an inspection at random times is one more leaf, shared by its events. Fixed dates tie nothing."""
    inspected: dict[str, list[str]] = defaultdict(list)
    for event in tree.events() if tree.inspections() else ():
        for schedule in event.schedules:
            if schedule.is_random:
                inspected[schedule.name].append(event.name)
    return [
        *((Node(CLASS, group.name), group.members) for group in tree.classes()),
        *((Node(INSPECTION, name), events) for name, events in inspected.items()),
    ]


def _describe(
    roots: dict[int, str], nodes: list[Node], circuit: Circuit, isolation: Isolation, negating: set[str]
) -> list[Module]:
    home = [circuit.top] * len(nodes)
    members: dict[int, dict[str, None]] = defaultdict(dict)
    dynamic = {circuit.top} if nodes[circuit.top].kind.is_order_dependent else set()
    for index in isolation.order[1:]:
        around, (kind, name) = home[isolation.parent[index]], nodes[index][:2]
        home[index] = index if index in roots else around
        if name != roots[around] and not is_generated(name) and index not in circuit.uncovered:
            members[around][name] = None
        if kind.is_order_dependent:
            dynamic.add(home[index])
    ordered = [index for index in isolation.order if index in roots]
    parent = {index: home[isolation.parent[index]] for index in ordered[1:]}
    for index in reversed(ordered[1:]):
        if index in dynamic:
            dynamic.add(parent[index])
    macros = {
        index
        for index in ordered
        if index not in dynamic
        and _is_over_events(nodes, circuit.own[roots[index]], index, is_negating=roots[index] in negating)
    }
    composite = {parent[index] for index in ordered[1:] if index not in macros}
    minimal = {index for index in ordered[1:] if index not in composite}
    minimal -= {index for index in macros if parent.get(index) in minimal}
    return [
        Module(
            roots[index],
            roots[parent[index]] if index in parent else None,
            tuple(members[index]),
            "dynamic" if index in dynamic else "static",
            index in minimal,
            index in macros,
            _outside_triggers(index, circuit),
        )
        for index in ordered
    ]


def _is_over_events(nodes: list[Node], gate: int, root: int, *, is_negating: bool) -> bool:
    """The module's `root` is the gate, or the node above it that also reads its triggers."""
    inputs = set(nodes[gate].inputs)
    if is_negating:
        parts = reachable([gate], lambda n: nodes[n].inputs if n == gate or is_generated(nodes[n].name) else ())
        inputs = {n for n in parts if n != gate and not is_generated(nodes[n].name)}
    is_closed = root == gate or inputs.issuperset(nodes[root].inputs[1:])
    return nodes[gate].kind.is_static and is_closed and all(nodes[child].kind is EVENT for child in inputs)


def _outside_triggers(index: int, circuit: Circuit) -> tuple[str, ...]:
    output = circuit.output[circuit.nodes[index].name]
    if output == index:
        return ()
    return tuple(circuit.name_of_trigger(trigger) for trigger in circuit.nodes[output].inputs[1:])
