"""A cluster as a Bayesian network: each variable is a time, and a function of others or a random draw."""

from collections import defaultdict
from collections.abc import Hashable
from functools import reduce
from operator import or_
from typing import NamedTuple, assert_never

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Cluster
from dftlang.ir.graphs import components, is_cyclic
from dftlang.kinds import AND, EVENT, HELD, MUTEX, NOT, OR, PAND, POR, SEQ, SPARE, VOTE

Key = tuple[str, int, int]
_START: Key = ("start", 0, 0)


class Step(NamedTuple):
    """One variable. `arguments` are earlier steps; what `option` means depends on the `operation`.

    Its arguments `may_tie` if one failure can decide several of them, so that they fail at the very same instant.
    """

    operation: str
    arguments: tuple[int, ...]
    option: int
    may_tie: bool


class Network(NamedTuple):
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]


class _Definition(NamedTuple):
    operation: str
    arguments: tuple[Key, ...] = ()
    option: int = 0


def network_of(cluster: Cluster) -> Network:
    definitions = _Definitions(cluster)
    outputs = [("fails", cell, 0) for cell in cluster.structure.outputs]
    place: dict[Hashable, int] = {}
    steps: list[Step] = []
    # For each step, a bit for each draw whose time it may take.
    causes: list[int] = []
    for group in components(outputs, definitions.arguments):
        if is_cyclic(group, definitions.arguments):
            raise Declined("its dependencies, claims or restrictions feed back into each other")
        operation, arguments, option = definitions[group[0]]
        if operation == "same":
            place[group[0]] = place[arguments[0]]
        else:
            place[group[0]] = len(steps)
            earlier, own = tuple([place[key] for key in arguments]), 1 << len(steps)
            masks = [causes[step] for step in earlier]
            union = reduce(or_, masks, 0)
            steps.append(Step(operation, earlier, option, union != sum(masks)))
            causes.append(own if operation.startswith("draw") else union | own * (operation == "take_over"))
    return Network(tuple(steps), tuple([place[key] for key in outputs]))


class _Definitions(dict[Key, _Definition]):
    """The variables, by (role, cell, position):

    - fails: when the cell fails; upto: the gate over its first inputs alone
    - needs: when a spare gate turns to an input; gets: that time if no other gate came first, else never
    - wakes: when a sleeper becomes active; freed: when the restrictions let a cell fail
    """

    def __init__(self, cluster: Cluster) -> None:
        self._cells = cells = cluster.structure.cells
        self._leaf_number = {cell: number for number, cell in enumerate(cluster.structure.leaves)}
        self._leaves = cluster.leaves
        self._parents: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._uses = [0] * len(cells)
        self._after: dict[int, list[int]] = defaultdict(list)
        for index, cell in enumerate(cells):
            if cell.kind is MUTEX:
                raise Declined("it has a mutex")
            for position, child in enumerate(cell.inputs):
                self._uses[child] += 1
                if position < cell.powered:
                    self._parents[child].append((index, position))
                elif cell.kind is SEQ and position:
                    self._after[child].append(cell.inputs[position - 1])
        for output in cluster.structure.outputs:
            self._uses[output] += 1
        self._held_back = self._find_held_back()

    def _find_held_back(self) -> set[int]:
        queue = list(self._after)
        found = set(queue)
        for index in queue:
            cell = self._cells[index]
            if cell.kind not in (EVENT, OR, HELD):
                raise Declined("it has a seq over a gate other than OR")
            queue += [child for child in cell.inputs[: cell.powered] if child not in found]
            found.update(cell.inputs[: cell.powered])
        return found

    def arguments(self, key: Key) -> tuple[Key, ...]:
        return self[key].arguments

    def __missing__(self, key: Key) -> _Definition:
        role, index, position = key
        define = {"fails": self._fails, "upto": self._upto, "needs": self._needs, "gets": self._gets}
        define |= {"wakes": self._wakes, "wakes_by": self._wakes_by, "freed": self._freed}
        self[key] = define[role](index, position) if key != _START else _Definition("start")
        return self[key]

    def _fails(self, index: int, _: int) -> _Definition:
        cell = self._cells[index]
        if cell.kind is EVENT:
            wakes, freed = ("wakes", index, 0), ("freed", index, 0)
            causes = (*([wakes] if cell.is_sleeper else []), *([freed] if index in self._held_back else []))
            operation = "draw" + "_woken" * cell.is_sleeper + "_freed" * (index in self._held_back)
            return _Definition(operation, causes, self._leaf_number[index])
        if cell.kind is SPARE:
            return _Definition("same", (("needs", index, len(cell.inputs)),))
        if cell.kind is VOTE:
            return _Definition(VOTE, tuple([("fails", child, 0) for child in cell.inputs]), cell.threshold)
        if cell.kind is AND or cell.kind is OR or cell.kind is PAND or cell.kind is POR or cell.kind is HELD:
            whole = ("upto", index, len(cell.inputs) - 1)
            if cell.kind is HELD and index in self._held_back:
                return _Definition(AND, (whole, ("freed", index, 0)))
            return _Definition("same", (whole,))
        if cell.kind is SEQ or cell.kind is MUTEX:
            raise AssertionError("a restriction has no output")
        if cell.kind is NOT:
            raise AssertionError("a negation lies in no dynamic cluster")
        assert_never(cell.kind)

    def _upto(self, index: int, position: int) -> _Definition:
        cell = self._cells[index]
        latest = ("fails", cell.inputs[position], 0)
        if position == 0:
            return _Definition("same", (latest,))
        operation = OR if cell.kind is HELD else cell.kind
        return _Definition(operation, (("upto", index, position - 1), latest), cell.inclusive)

    def _rivals(self, gate: int, position: int) -> list[tuple[int, int]]:
        parents = self._parents[self._cells[gate].inputs[position]]
        return [(other, at) for other, at in parents if other != gate and self._cells[other].kind is SPARE]

    def _needs(self, gate: int, position: int) -> _Definition:
        if position == 0:
            return _Definition("same", (_START,))
        spare = self._cells[gate].inputs[position - 1]
        fails, needed = ("fails", spare, 0), ("needs", gate, position - 1)
        if position == 1:
            return _Definition("same", (fails,))
        if self._rivals(gate, position - 1):
            return _Definition("outlast", (needed, ("gets", gate, position - 1), fails))
        if self._is_simple_spare(gate, spare):
            return _Definition("take_over", (needed,), self._leaf_number[spare])
        return _Definition(AND, (needed, fails))

    def _is_simple_spare(self, gate: int, spare: int) -> bool:
        """True if only this gate sees the event, which the claim alone wakes and which ages by the calendar."""
        cell = self._cells[spare]
        if cell.kind is not EVENT or self._uses[spare] > 1 or self._cells[gate].is_sleeper:
            return False
        return spare not in self._held_back and not self._leaves[self._leaf_number[spare]].slows

    def _gets(self, gate: int, position: int) -> _Definition:
        needed, rivals = ("needs", gate, position), self._rivals(gate, position)
        if position == 0 or not rivals:
            return _Definition("same", (needed,))
        rank = self._cells[gate].rank
        ahead = [("needs", other, at) for other, at in rivals if at == 0 or self._cells[other].rank < rank]
        behind = [("needs", other, at) for other, at in rivals if at > 0 and self._cells[other].rank > rank]
        return _Definition("first", (needed, *ahead, *behind), len(ahead))

    def _wakes(self, index: int, first: int) -> _Definition:
        """The earliest waking through the parents from the `first` on."""
        one = ("wakes_by", index, first)
        if first + 1 == len(self._parents[index]):
            return _Definition("same", (one,))
        return _Definition(OR, (one, ("wakes", index, first + 1)))

    def _wakes_by(self, index: int, number: int) -> _Definition:
        parent, position = self._parents[index][number]
        cell = self._cells[parent]
        if cell.kind is not SPARE:
            return _Definition("same", (("wakes", parent, 0),))
        if not self._cells[index].is_sealed and not self._is_event(index):
            raise Declined("an event beneath one of its spares is also read from outside that spare")
        claimed = ("gets", parent, position)
        return _Definition(AND, (("wakes", parent, 0), claimed)) if cell.is_sleeper else _Definition("same", (claimed,))

    def _is_event(self, index: int) -> bool:
        """True for an event, with or without triggers, that is read only as a whole."""
        cell = self._cells[index]
        while cell.kind in (OR, HELD) and cell.powered == 1 and self._uses[cell.inputs[0]] == 1:
            cell = self._cells[cell.inputs[0]]
        return cell.kind is EVENT

    def _freed(self, index: int, first: int) -> _Definition:
        """The latest of the conditions from the `first` on."""
        conditions: list[Key] = [("fails", earlier, 0) for earlier in self._after.get(index, ())]
        conditions += [("freed", parent, 0) for parent, _ in self._parents[index] if parent in self._held_back]
        if first + 1 == len(conditions):
            return _Definition("same", (conditions[first],))
        return _Definition(AND, (conditions[first], ("freed", index, first + 1)))
