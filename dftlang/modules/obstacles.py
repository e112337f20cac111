"""Says why a gate is no module: which element ties it to the outside, and where."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from dftlang.diagnostics import Span
from dftlang.ir.circuit import Circuit, Node
from dftlang.ir.isolation import Isolation
from dftlang.ir.model import Tree, source_name
from dftlang.kinds import CLASS, INSPECTION, SAND, SPARE


class Obstacle(NamedTuple):
    """`element` is the event, gate, class, inspection or restriction at fault. `span` is its use outside the gate."""

    element: str
    reason: str
    span: Span

    def to_json(self) -> dict[str, Any]:
        return {"element": self.element, "reason": self.reason, **self.span.to_json()}


class Obstacles(Mapping[str, Obstacle]):
    """For each of `gates`. A reason is worked out only when it is asked for."""

    def __init__(
        self, gates: Iterable[str], tree: Tree, nodes: list[Node], circuit: Circuit, isolation: Isolation
    ) -> None:
        self._gates = dict.fromkeys(gates)
        self._tree, self._nodes, self._circuit, self._isolation = tree, nodes, circuit, isolation

    def __len__(self) -> int:
        return len(self._gates)

    def __iter__(self) -> Iterator[str]:
        return iter(self._gates)

    def __getitem__(self, gate: str) -> Obstacle:
        if gate not in self._gates:
            raise KeyError(gate)
        index = self._circuit.own[gate]
        if index in self._circuit.guarded:
            rule = self._nodes[self._restriction[index]]
            return self._at(rule.name, f"the {rule.kind} '{rule.name}' restricts its failure", rule.name)
        if index in self._circuit.sleepers:
            holder = self._name(self._holder[index])
            what = "sand" if self._tree.elements[holder].kind is SAND else "spare gate"
            return self._at(holder, f"the {what} '{holder}' decides when its events are active", holder)
        if event := self._uncovered_beneath.get(index):
            return self._at(event, f"an uncovered failure of '{event}' fails the top directly", event)
        source, target = self._isolation.crossing[index]
        leaves = self._isolation.holds(index, source)
        if self._nodes[target].kind in (CLASS, INSPECTION):
            other = self._isolation.parent[target]
            inside, outside = (self._nodes[n].name for n in ((source, other) if leaves else (other, source)))
            name = self._nodes[target].name
            tie = "is in the class" if self._nodes[target].kind is CLASS else "shares the random inspection"
            return self._at(name, f"'{inside}' {tie} '{name}' with '{outside}', outside it", name)
        finder = self._isolation.parent[target]
        if not leaves and target not in self._nodes[finder].inputs:
            # The search came to the target by a link, so it is that link that leaves the gate.
            return self._linked(finder, target, True)
        if not leaves and target not in self._nodes[finder].inputs[: self._nodes[finder].powered]:
            # The target is beneath the gate only as a trigger or through a restriction, which is the news.
            return self._shared(index, target, source, finder)
        if target in self._nodes[source].inputs:
            return self._shared(index, target, finder if leaves else source, source)
        return self._linked(source, target, leaves)

    def _shared(self, gate: int, shared: int, likely_user: int, user: int) -> Obstacle:
        """`user` reads `shared` across the gate's border."""
        nodes = self._nodes
        name = source_name(self._circuit.name_of_trigger(shared))
        if self._isolation.holds(gate, user) and shared not in nodes[user].inputs[: nodes[user].powered]:
            if nodes[user].kind.is_restriction:
                return self._restricts(user)
            dependent = source_name(nodes[user].name)
            return self._at(name, f"'{dependent}' is triggered by '{name}', which also acts outside it", name)
        outside = likely_user
        if outside < 0 or shared not in nodes[outside].inputs:
            outside = next((r for r in self._readers[shared] if not self._isolation.holds(gate, r)), -1)
        if outside < 0:
            return self._at(name, f"'{name}' is also tied to elements outside it", name)
        if nodes[outside].kind.is_restriction:
            return self._restricts(outside)
        other = source_name(nodes[outside].name)
        is_input = shared in nodes[outside].inputs[: nodes[outside].powered]
        return self._tie(name, "is also an input of" if is_input else "also triggers", other)

    def _linked(self, source: int, target: int, leaves: bool) -> Obstacle:
        """The edge is no input, but one of the links from an element to what restricts or activates it."""
        if source in self._circuit.guarded and self._nodes[source].kind is not SPARE:
            return self._restricts(self._restriction[source])
        if leaves and source in self._nodes[target].inputs:
            return self._tie(self._name(source), "is also an input of", self._name(target))
        inside, outside = (source, target) if leaves else (target, source)
        name, other = self._name(inside), self._name(outside)
        if shared := [self._name(n) for n in self._nodes[inside].inputs if n in self._nodes[outside].inputs]:
            return self._tie(shared[0], "is also an input of", other)
        return self._tie(name, "is also tied to", other)

    def _tie(self, name: str, relation: str, other: str) -> Obstacle:
        if name == other and self._tree.elements[name].kind is SAND:
            # Both are among the nodes that the sand became.
            return self._at(name, f"the sand '{name}' ties it to its other stages", name)
        return self._at(name, f"'{name}' {relation} '{other}'", other)

    def _name(self, index: int) -> str:
        return source_name(self._nodes[index].name)

    def _restricts(self, index: int) -> Obstacle:
        rule = self._nodes[index]
        return self._at(rule.name, f"the {rule.kind} '{rule.name}' ties it to elements outside it", rule.name)

    def _at(self, element: str, reason: str, place: str) -> Obstacle:
        return Obstacle(element, reason, self._tree.elements[source_name(place)].span)

    @cached_property
    def _readers(self) -> dict[int, list[int]]:
        readers: dict[int, list[int]] = defaultdict(list)
        for index in self._isolation.order:
            for child in self._nodes[index].inputs:
                readers[child].append(index)
        return readers

    @cached_property
    def _uncovered_beneath(self) -> dict[int, str]:
        """For each node above an event that may fail uncovered, the nearest such event."""
        nearest = {own: self._nodes[own].name for own in self._circuit.uncovered.values()}
        queue = list(nearest)
        for index in queue:
            for reader in self._readers[index]:
                if reader not in nearest:
                    nearest[reader] = nearest[index]
                    queue.append(reader)
        return nearest

    @cached_property
    def _restriction(self) -> dict[int, int]:
        return self._beneath(index for index, node in enumerate(self._nodes) if node.kind.is_restriction)

    @cached_property
    def _holder(self) -> dict[int, int]:
        return self._beneath(index for index, node in enumerate(self._nodes) if node.kind is SPARE)

    def _beneath(self, heads: Iterable[int]) -> dict[int, int]:
        """For each node beneath one of `heads`, the nearest of them."""
        nearest = {child: head for head in heads for child in self._nodes[head].inputs}
        queue = list(nearest)
        for index in queue:
            node = self._nodes[index]
            for child in node.inputs[: node.powered]:
                if child not in nearest:
                    nearest[child] = nearest[index]
                    queue.append(child)
        return nearest
