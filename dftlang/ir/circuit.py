"""A tree as numbered nodes, with dependencies and activation made explicit. Modules and engines read this.

A dependent becomes two nodes: its own failure, and above it a node that also reads its triggers. Everything
else reads the upper one. Triggers may close cycles.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from dftlang.ir.coverage import top_with_coverage
from dftlang.ir.distributions import NEVER, Distribution
from dftlang.ir.graphs import reachable
from dftlang.ir.isolation import isolate
from dftlang.ir.model import Event, Gate, Tree, generated_name
from dftlang.ir.negation import negating_node
from dftlang.ir.node import Node as Node
from dftlang.ir.stages import sand_node
from dftlang.ir.structure import may_stand_idle, restricted, uncovered_events
from dftlang.kinds import AND, EVENT, HELD, OR, SAND, SPARE


@dataclass(frozen=True, slots=True)
class Circuit:
    """`output[name]` is the node that says whether an element has failed; `own[name]` leaves out its triggers.

    `links[n]` are the nodes that can change when n fails. `sleepers` are the nodes that may be dormant with
    an event beneath that dormancy affects; the `sealed` among them hide all such events from the outside.
    `guarded` nodes lie beneath a restriction.
    """

    nodes: list[Node]
    top: int
    output: dict[str, int]
    own: dict[str, int]
    links: list[tuple[int, ...]]
    sleepers: set[int]
    sealed: set[int]
    guarded: set[int]
    uncovered: dict[int, int] = field(default_factory=dict)
    """For each coin that makes an event's failure an uncovered one, the node of that event's own failure."""

    def name_of_trigger(self, index: int) -> str:
        """The element that a node stands for, looking through the gate that holds a PDEP's coin."""
        node = self.nodes[index]
        return self.nodes[node.inputs[0]].name if node.kind is AND and not node.powered else node.name


def build_circuit(tree: Tree, *, observed: bool = False) -> Circuit:
    """Unless every element is `observed`, what happens inside a failed subtree is taken not to matter.

    Under repair it always does. An event's `transient` is not read: `passes.thinning` must have removed it.
    """
    nodes, output, own, start_coins = _nodes(tree, observed)
    # Activation starts from the top as written.
    written_top = output[tree.top]
    uncovered = _add_coverage(tree, nodes, output, own, start_coins) if uncovered_events(tree) else {}
    members = (member for node in nodes if node.kind.is_restriction for member in node.inputs)
    guarded = reachable(members, lambda n: nodes[n].inputs[: nodes[n].powered])
    spares = [index for index, node in enumerate(nodes) if node.kind is SPARE]
    parents: dict[int, list[int]] = defaultdict(list)
    if spares or guarded:
        for index, node in enumerate(nodes):
            for child in node.inputs[: node.powered]:
                parents[child].append(index)
    sleepers: set[int] = set()
    sealed: set[int] = set()
    if spares:
        primaries = {nodes[gate].inputs[0] for gate in spares}
        steady = {n for n in primaries if _is_plain(nodes, n) and nodes[n].name not in may_stand_idle(tree)}
        sleepers = _sleepers(nodes, spares, parents, written_top, steady)
        sealed = _sealed(nodes, sleepers, parents, observed or tree.has_repair)
        if not primaries.isdisjoint(sealed):
            sleepers = _sleepers(nodes, spares, parents, written_top, steady | sealed)
    links = _links(nodes, parents, sleepers, guarded, spares)
    return Circuit(nodes, output[tree.top], output, own, links, sleepers, sealed, guarded, uncovered)


def _add_coverage(
    tree: Tree, nodes: list[Node], output: dict[str, int], own: dict[str, int], start_coins: dict[str, int]
) -> dict[int, int]:
    """Adds to `nodes`, gives the top a new `output`, and returns `Circuit.uncovered`."""

    def add(node: Node) -> int:
        nodes.append(node)
        return len(nodes) - 1

    def own_failure(name: str) -> int:
        if name not in start_coins:
            return own[name]
        released = add(Node(AND, generated_name(name, "released"), (output[name], start_coins[name])))
        return add(Node(OR, generated_name(name, "own"), (own[name], released)))

    output[tree.top], coins = top_with_coverage(tree, output[tree.top], own_failure, add)
    return {coin: own[name] for coin, name in coins.items()}


def _nodes(tree: Tree, observed: bool) -> tuple[list[Node], dict[str, int], dict[str, int], dict[str, int]]:
    """The nodes, `output`, `own`, and the coins that stand for failures at time 0 beneath a restriction."""
    failing = [element for element in tree.elements.values() if isinstance(element, (Event, Gate))]
    own = {element.name: index for index, element in enumerate(failing)}
    held = restricted(tree)
    starts_failed = [e for e in tree.events() if e.name in held and e.at_time_zero] if held else []
    dependents = [e.name for e in starts_failed] + [name for d in tree.dependencies() for name in d.dependents]
    triggers: dict[str, list[int]] = {name: [] for name in dependents}
    output = own | {name: len(own) + index for index, name in enumerate(triggers)}

    nodes = [
        Node(EVENT, e.name, event=e)
        if isinstance(e, Event)
        else Node(
            e.kind, e.name, tuple(map(output.__getitem__, e.inputs)), len(e.inputs), e.threshold, e.inclusive, rank
        )
        for rank, e in enumerate(failing)
    ]
    extra: list[Node] = []

    def add(node: Node) -> int:
        extra.append(node)
        return len(own) + len(triggers) + len(extra) - 1

    def coin(origin: str, probability: float) -> int:
        name = generated_name(origin, "coin")
        event = Event(name, tree.elements[origin].span, Distribution("probability", (probability,)))
        return add(Node(EVENT, name, event=event))

    for gate in tree.gates():
        if gate.kind is SAND:
            index = own[gate.name]
            nodes[index] = sand_node(gate, nodes[index].inputs, index, tree, add, observed=observed)
        elif gate.kind.is_negating:
            index = own[gate.name]
            nodes[index] = negating_node(gate, nodes[index].inputs, index, add)
    # A failure at time 0 that a restriction forbids waits, just as a dependent does.
    start_coins = {event.name: coin(event.name, event.at_time_zero) for event in starts_failed}
    for event in starts_failed:
        triggers[event.name].append(start_coins[event.name])
        nodes[own[event.name]] = Node(EVENT, event.name, event=event._replace(distribution=_after_zero(event)))
    for dependency in tree.dependencies():
        trigger = output[dependency.trigger]
        if dependency.probability != 1:
            name = generated_name(dependency.name, "fires")
            trigger = add(Node(AND, name, (trigger, coin(dependency.name, dependency.probability))))
        for name in dependency.dependents:
            triggers[name].append(trigger)
    for name, causes in triggers.items():
        inputs = (own[name], *dict.fromkeys(causes))
        nodes.append(Node(HELD if name in held else OR, name, inputs, 1, rank=own[name]))
    for rule in tree.restrictions():
        add(Node(rule.kind, rule.name, tuple([output[name] for name in rule.members])))
    return nodes + extra, output, own, start_coins


def _after_zero(event: Event) -> Distribution:
    """The distribution of the event's failure time, given that it works at time 0."""
    start = event.distribution.at_time_zero
    if event.distribution.family != "table" or start == 1:
        return NEVER
    values = list(event.distribution.values)
    values[1::2] = [(probability - start) / (1 - start) for probability in values[1::2]]
    return Distribution("table", tuple(values))


def _is_plain(nodes: list[Node], index: int) -> bool:
    """True for an event, with or without triggers."""
    node = nodes[index]
    while node.powered == 1 and node.kind in (OR, HELD) and nodes[node.inputs[0]].name == node.name:
        node = nodes[node.inputs[0]]
    return node.kind is EVENT


def _sleepers(
    nodes: list[Node], spares: list[int], parents: dict[int, list[int]], top: int, steady: set[int]
) -> set[int]:
    """`steady` are the primaries for which it makes no difference that their gate leaves them."""

    def powered(index: int) -> tuple[int, ...]:
        return nodes[index].inputs[: nodes[index].powered]

    def activated(index: int) -> tuple[int, ...]:
        if nodes[index].kind is not SPARE:
            return powered(index)
        primary = nodes[index].inputs[0]
        return (primary,) if primary in steady else ()

    # Whatever is beneath no spare gate is awake, and wakes its inputs.
    beneath = reachable((child for gate in spares for child in nodes[gate].inputs), powered)
    woken = [n for n in beneath if n == top or any(p not in beneath and nodes[p].kind is not SPARE for p in parents[n])]
    asleep = beneath - reachable([*woken, *(gate for gate in spares if gate not in beneath)], activated)
    events = [n for n in asleep if (event := nodes[n].event) and event.dormancy != 1]
    return reachable(events, lambda index: [parent for parent in parents[index] if parent in asleep])


def _sealed(nodes: list[Node], sleepers: set[int], parents: dict[int, list[int]], observed: bool) -> set[int]:
    subtrees = {index for index in sleepers if not _is_plain(nodes, index)}
    if observed or not subtrees:
        return set()
    exposed = [index for index in sleepers if any(parent not in sleepers for parent in parents[index])]
    for index, node in enumerate(nodes):
        exposed += [child for child in node.inputs[node.powered :] if child in sleepers]
        if node.kind is SPARE and index in sleepers:
            rivals = (p for child in node.inputs if child not in sleepers for p in parents[child] if p != index)
            if any(nodes[rival].kind is SPARE for rival in rivals):
                exposed.append(index)
    edges = [
        [child for child in node.inputs[: node.powered] if child in sleepers] if index in sleepers else []
        for index, node in enumerate(nodes)
    ]
    return subtrees - isolate(len(nodes), [*edges, exposed]).crossing.keys()


def _links(
    nodes: list[Node], parents: dict[int, list[int]], sleepers: set[int], guarded: set[int], spares: list[int]
) -> list[tuple[int, ...]]:
    more: dict[int, list[int]] = defaultdict(list)
    for index in sleepers:
        more[index] += parents[index]
    for index in guarded:
        more[index] += [parent for parent in parents[index] if parent in guarded]
    if guarded:
        for index, node in enumerate(nodes):
            if node.kind.is_restriction:
                for member in node.inputs:
                    more[member].append(index)
    for spare in dict.fromkeys(child for gate in spares for child in nodes[gate].inputs):
        rivals = [parent for parent in parents[spare] if nodes[parent].kind is SPARE]
        if len(rivals) > 1:
            # A ring joins them with few edges.
            for gate, rival in zip(rivals, rivals[1:] + rivals[:1], strict=True):
                more[gate].append(rival)
    links = [node.inputs for node in nodes]
    for index, targets in more.items():
        links[index] = tuple(dict.fromkeys((*links[index], *targets)))
    return links
