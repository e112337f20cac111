"""Cuts a circuit into independent modules, and each of those into dynamic clusters under a static cap."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Sequence
from functools import cached_property
from typing import NamedTuple

from dftlang.backends.clusters.cluster import Forcing, Outline, lifetime_of, outline
from dftlang.backends.clusters.forcing import with_forcing
from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.numerics.lifetimes import Lifetime
from dftlang.ir.circuit import Circuit, Node
from dftlang.ir.graphs import Partition, postorder, reachable
from dftlang.ir.isolation import isolate
from dftlang.ir.model import Event, failures_needed, source_name
from dftlang.kinds import NOT, OR, VOTE, Kind

# A cluster of at most this many nodes takes in its modules whole: that costs less than solving them apart.
_SMALL_CLUSTER = 14


class Formula(NamedTuple):
    """A static gate over independent modules. Its `threshold` may be NEGATION."""

    threshold: int
    inputs: tuple[int, ...]


class Cap(NamedTuple):
    """Static logic over independent blocks, each a module or a cluster. `nodes` gives each term's node."""

    logic: StaticLogic
    blocks: tuple[int | Outline, ...]
    nodes: tuple[int, ...]


Unit = Event | Formula | Cap


def threshold_of(node: Node) -> int:
    return NEGATION if node.kind is NOT else failures_needed(node.kind, node.inputs, node.threshold)


def parts_of(unit: Unit) -> Sequence[int]:
    """The modules whose signals the unit reads."""
    if isinstance(unit, Cap):
        return [block for block in unit.blocks if isinstance(block, int)]
    return unit.inputs if isinstance(unit, Formula) else ()


def negated_in(unit: Unit) -> list[int | Outline]:
    """The modules and clusters whose failure may mend the unit."""
    if isinstance(unit, Cap) and unit.logic.has_negation:
        blocks = (block for block, (_, is_odd) in zip(unit.logic.block_of, unit.logic.signs(), strict=True) if is_odd)
        return [unit.blocks[block] for block in dict.fromkeys(blocks)]
    return list(unit.inputs) if isinstance(unit, Formula) and unit.threshold == NEGATION else []


def outlines_of(unit: Unit) -> list[Outline]:
    return [block for block in unit.blocks if isinstance(block, Outline)] if isinstance(unit, Cap) else []


class Plan:
    """Units are made when first asked for, by the node at their root.

    With `watched` nodes the root is a gate of its own above them, whose cap has each of them as a term.
    `coupled` events lie in a cluster with all that they are linked to, as order-dependent gates do.
    """

    def __init__(self, circuit: Circuit, watched: Sequence[int] = (), coupled: Container[int] = ()) -> None:
        self._coupled = coupled
        self.circuit = circuit
        self.nodes, self.links = list(circuit.nodes), list(circuit.links)
        self.root = (
            self._add(Node(Kind.AND, circuit.nodes[circuit.top].name, tuple(watched))) if watched else circuit.top
        )
        self._is_watching = bool(watched)
        isolation = isolate(self.root, self.links)
        self._entangled = isolation.crossing
        self._size, self._parent = isolation.size, isolation.parent
        self._units: dict[int, Unit] = {}
        self._beneath: dict[int, list[int]] = {}

    def unit(self, root: int) -> Unit:
        if root not in self._units:
            self._units[root] = self._make(root)
        return self._units[root]

    def name_of(self, node: int) -> str:
        return source_name(self.nodes[node].name)

    def modules_beneath(self, root: int) -> Sequence[int]:
        """The unit's parts, and the modules nested in its clusters."""
        if not isinstance(unit := self.unit(root), Cap):
            return unit.inputs if isinstance(unit, Formula) else ()
        if root not in self._beneath:
            self._beneath[root] = [*parts_of(unit), *(module for block in outlines_of(unit) for module in block.nested)]
        return self._beneath[root]

    def lifetimes(self, root: int, lifetime_of_module: Callable[[int], Lifetime]) -> list[Lifetime]:
        """Of the events and nested modules that the module `root` is solved from."""
        found: list[Lifetime] = []
        for node in postorder([root], lambda node: parts_of(self.unit(node))):
            if isinstance(unit := self.unit(node), Event):
                found.append(lifetime_of(unit))
            for block in outlines_of(unit):
                found += block.filled(lifetime_of_module).lifetimes
        return found

    def flat(self, outputs: Sequence[int]) -> Outline:
        """All that can affect `outputs`, as one cluster."""
        return outline(self.circuit, self.nodes, self.links, outputs, lambda _: False)

    def flattened(self, block: Outline) -> Outline:
        """The cluster with its nested modules taken in."""
        if not block.nested:
            return block
        flat = self.flat(block.outputs)
        return with_forcing(flat, block.forcing, self.nodes) if block.forcing else flat

    def opened(self, block: Outline, watched: Sequence[int]) -> Outline:
        """The cluster with more outputs. The nested modules that hold them are taken in."""
        outputs = [*block.outputs, *watched]
        return outline(self.circuit, self.nodes, self.links, outputs, self._stays_nested(block, watched))

    def forced(self, block: Outline, forcing: Forcing) -> Outline:
        """The cluster with one event forced. The nested modules that hold it are taken in."""
        stays = self._stays_nested(block, [forcing.node])
        # An event under a restriction may itself be the root of a module.
        opened = outline(self.circuit, self.nodes, self.links, block.outputs, lambda n: n != forcing.node and stays(n))
        return with_forcing(opened, forcing, self.nodes)

    def _stays_nested(self, block: Outline, wanted: Sequence[int]) -> Callable[[int], bool]:
        own = set(block.nodes)
        inside = own.difference(block.nested)
        for node in wanted:
            while node not in own:
                node = self._parent[node]
                inside.add(node)
        return lambda node: node not in inside and self._is_subtree(node)

    def _add(self, node: Node) -> int:
        self.nodes.append(node)
        self.links.append(node.inputs)
        return len(self.nodes) - 1

    def _is_subtree(self, index: int) -> bool:
        """True for a module that is more than an event, and that can stand in a cluster as one.

        One that can fail both at time 0 and later cannot: a slight later hazard would be lost in rounding.
        """
        return (
            index not in self._entangled
            and bool(self.links[index])
            and not self._ways.issuperset({(index, True), (index, False)})
        )

    @cached_property
    def _ways(self) -> set[tuple[int, bool]]:
        """(node, True) if an event beneath it can be failed from time 0; (node, False) if one can fail later."""
        found: set[tuple[int, bool]] = set()
        for index, node in enumerate(self.circuit.nodes):
            if event := node.event:
                ways = [True] * bool(event.at_time_zero) + [False] * (event.distribution.family != "probability")
                for way in ways:
                    above = index
                    while above >= 0 and (above, way) not in found:
                        found.add((above, way))
                        above = self._parent[above]
        return found

    def _make(self, root: int) -> Unit:
        node, links, entangled = self.nodes[root], self.links, self._entangled
        if node.event and not links[root]:
            return node.event
        is_plain = node.kind.is_static and links[root] is node.inputs
        is_plain &= not (self._is_watching and root == self.root)
        if is_plain and entangled.keys().isdisjoint(node.inputs) and len({root, *node.inputs}) > len(node.inputs):
            return Formula(threshold_of(node), node.inputs)

        def within(index: int) -> Sequence[int]:
            return links[index] if index == root or index in entangled else ()

        region = postorder([root], within)
        if is_plain and node.kind not in (VOTE, NOT) and (parts := self._independent_parts(root, region)):
            return Formula(1 if node.kind is OR else len(parts), parts)
        return self._cap(root, region)

    def _independent_parts(self, root: int, region: list[int]) -> tuple[int, ...]:
        """Groups of an AND's or OR's inputs may be independent though no gate says so: give each a gate."""
        node, partition = self.nodes[root], Partition()
        for index in region:
            if index != root and index in self._entangled:
                if root in self.links[index]:
                    return ()
                for target in self.links[index]:
                    partition.join(index, target)
        groups: dict[int, list[int]] = defaultdict(list)
        for child in dict.fromkeys(node.inputs):
            groups[partition.find(child)].append(child)
        if len(groups) == 1 or root in node.inputs:
            return ()
        sizes = Counter(partition.find(index) for index in region)
        parts = []
        for key, inputs in groups.items():
            if len(inputs) == 1 and inputs[0] not in self._entangled:
                parts += inputs
            else:
                parts.append(self._add(node._replace(inputs=tuple(inputs), powered=0)))
                self._size.append(sizes[key] + _SMALL_CLUSTER)
        return tuple(parts)

    def _cap(self, root: int, region: list[int]) -> Cap:
        nodes = self.nodes
        cluster_of = self._clusters(root, region)

        def is_gate(index: int) -> bool:
            return index not in cluster_of and (index == root or index in self._entangled)

        # The depth-first order keeps variables that belong together close.
        # A coverage coin stands beside its event, wherever the tree itself reads that.
        coin_of = {self.circuit.uncovered[index]: index for index in region if index in self.circuit.uncovered}
        coins = set(coin_of.values())

        def following(index: int) -> Sequence[int]:
            inputs = nodes[index].inputs if is_gate(index) else ()
            if not coins:
                return inputs
            later = sorted(inputs, key=lambda child: not coins.isdisjoint(nodes[child].inputs))
            return [*later, coin_of[index]] if index in coin_of else later

        terms = postorder([root], following)
        gates = [index for index in terms if is_gate(index)]
        read: dict[int, list[int]] = defaultdict(list)
        for index in terms:
            if not is_gate(index):
                read[cluster_of.get(index, index)].append(index)
        weight: Counter[int] = Counter()
        for index, key in cluster_of.items():
            weight[key] += 1 if index == root or index in self._entangled else self._size[index]
        blocks = [
            self._outline(root, outputs, weight[key]) if key in cluster_of else key for key, outputs in read.items()
        ]
        numbered = [*(index for outputs in read.values() for index in outputs), *gates]
        place = {index: position for position, index in enumerate(numbered)}
        rows = tuple([(threshold_of(nodes[g]), tuple([place[child] for child in nodes[g].inputs])) for g in gates])
        block_of = {index: number for number, outputs in enumerate(read.values()) for index in outputs}
        pairs = tuple([(block_of[a], block_of[b]) for a, b in coin_of.items() if a in block_of and b in block_of])
        logic = StaticLogic(tuple(map(len, read.values())), rows, place[root], pairs)
        return Cap(logic, tuple(blocks), tuple(numbered))

    def _outline(self, root: int, outputs: list[int], weight: int) -> Outline:
        if weight <= _SMALL_CLUSTER:
            return self.flat(outputs)
        return outline(self.circuit, self.nodes, self.links, outputs, lambda n: n != root and self._is_subtree(n))

    def _clusters(self, root: int, region: list[int]) -> dict[int, int]:
        """For each node in a cluster, a node that stands for that cluster."""
        nodes, links = self.nodes, self.links
        inner = [index for index in region if index == root or index in self._entangled]
        is_inner = set(inner)
        dynamic = [index for index in inner if nodes[index].kind.is_order_dependent or index in self._coupled]
        if not dynamic:
            return {}
        partition = Partition()
        members = reachable(dynamic, lambda index: links[index] if index in is_inner else ())
        for index in members & is_inner:
            for target in links[index]:
                partition.join(index, target)
        cluster_of = {index: partition.find(index) for index in region if index in members}
        # A static gate over one cluster joins it if that hides an output: there is then less to tell apart.
        # A negation never does, since the engines take failures that last.
        static = [index for index in inner if index not in members]
        readers = Counter(child for index in static for child in set(nodes[index].inputs))
        for index in static:
            inputs = set(nodes[index].inputs)
            keys = {cluster_of.get(child) for child in inputs}
            is_watcher = self._is_watching and index == self.root
            if (
                len(keys) == 1
                and (key := keys.pop()) is not None
                and not is_watcher
                and nodes[index].kind is not NOT
                and any(readers[c] == 1 for c in inputs)
            ):
                cluster_of[index] = key
                readers.subtract(inputs)
        return cluster_of
