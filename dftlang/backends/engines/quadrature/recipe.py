"""Reads a cluster as a tree of steps on independent laws, or says why it is none."""

from typing import Literal, NamedTuple, assert_never

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Structure
from dftlang.kinds import AND, EVENT, HELD, MUTEX, NOT, OR, PAND, POR, SEQ, SPARE, VOTE

Operation = Literal["event", "dormant", "held", "count", "first_fails", "first_works", "takeover", "follow"]
Waiting = Literal["dormant", "held"]
_DEEPEST = 60
_SHARED = "some element in it is read twice"


class Step(NamedTuple):
    """`inputs` are earlier steps, each read once. `option` is a leaf's number, a threshold, or 1 if a tie is in order.

    - event: a leaf; dormant, held: a leaf that waits for the take-over above it
    - count: a static gate
    - first_fails: PAND; first_works: POR, whose first input is the second here
    - takeover: a spare after the inputs before it; follow: a member of a `seq` after the one before it
    """

    operation: Operation
    inputs: tuple[int, ...]
    option: int


class Recipe(NamedTuple):
    """`outputs` gives the step of each of the cluster's outputs. `roots` are the steps that no other reads."""

    steps: list[Step]
    outputs: list[int]
    roots: list[int]


def recipe_of(structure: Structure) -> Recipe:
    return _Reader(structure).recipe()


class _Reader:
    def __init__(self, structure: Structure) -> None:
        self._cells, self._outputs = structure.cells, structure.outputs
        self._leaf_number = {cell: number for number, cell in enumerate(structure.leaves)}
        self._steps: list[Step] = []
        self._step_of: dict[int, int] = {}
        self._entered: set[int] = set()
        # For each member of a `seq`, all the members before it.
        self._earlier: dict[int, tuple[int, ...]] = {}
        for cell in self._cells:
            if cell.kind is MUTEX:
                raise Declined("it has a mutex")
            for position, member in enumerate(cell.inputs if cell.kind is SEQ else ()):
                if position and member in self._earlier:
                    raise Declined("some element in it is in two seqs")
                if position:
                    self._earlier[member] = cell.inputs[:position]

    def recipe(self) -> Recipe:
        cells = self._cells
        read = {child for cell in cells if cell.kind.has_output for child in cell.inputs}
        # The members of a `seq` that come after all that matter have no effect.
        tops = [n for n, cell in enumerate(cells) if cell.kind.has_output and n not in read]
        wanted = [n for n in tops if n in self._outputs or not cells[n].is_guarded]
        wanted.sort(key=lambda n: -len(self._earlier.get(n, ())))
        roots = [self._law(n, 0, is_seen=True) for n in wanted if n not in self._entered]
        left_out = [cell for n, cell in enumerate(cells) if cell.kind.has_output and n not in self._entered]
        is_apart = all(self._entered.isdisjoint(cell.inputs) for cell in left_out)
        if not (is_apart and self._step_of.keys() >= set(self._outputs)):
            raise Declined(_SHARED)
        return Recipe(self._steps, [self._step_of[output] for output in self._outputs], roots)

    def _add(self, operation: Operation, inputs: list[int], option: int = 0) -> int:
        self._steps.append(Step(operation, tuple(inputs), option))
        return len(self._steps) - 1

    def _enter(self, index: int, depth: int) -> None:
        if index in self._entered:
            raise Declined(_SHARED)
        if depth > _DEEPEST:
            raise Declined(f"it is more than {_DEEPEST} gates deep")
        self._entered.add(index)

    def _law(self, index: int, depth: int, *, is_seen: bool) -> int:
        """A cell that is in use from time 0. It `is_seen` unless it may go dormant again before it fails."""
        if index not in self._earlier:
            step = self._free(index, depth, is_seen=is_seen)
        else:
            first, *later = (*self._earlier[index], index)
            step = self._law(first, depth + 1, is_seen=is_seen)
            for member in later:
                if self._earlier[member] != self._earlier[index][: len(self._earlier[member])]:
                    raise Declined("some element in it is in two seqs")
                step = self._step_of[member] = self._add("follow", [step, self._reserve(member, depth + 1, "held")])
        if index in self._outputs and not is_seen and self._cells[index].is_sleeper:
            raise Declined("an event beneath one of its spares is also read from outside that spare")
        self._step_of[index] = step
        return step

    def _free(self, index: int, depth: int, *, is_seen: bool) -> int:
        self._enter(index, depth)
        cell = self._cells[index]
        kind, inputs = cell.kind, list(cell.inputs)
        if kind is EVENT:
            return self._add("event", [], self._leaf_number[index])
        if kind is SPARE:
            return self._spares(index, depth, is_seen=is_seen)
        if kind is AND:
            implied = {member for child in inputs for member in self._earlier.get(child, ())}
            inputs = [child for child in inputs if child not in implied]
        steps = [self._law(child, depth + 1, is_seen=is_seen) for child in inputs]
        if kind is AND or kind is OR or kind is HELD or kind is VOTE:
            return self._add("count", steps, len(steps) if kind is AND else cell.threshold or 1)
        if kind is PAND:
            for step in steps[1:]:
                steps[0] = self._add("first_fails", [steps[0], step], cell.inclusive)
            return steps[0] if len(steps) > 1 else self._add("count", steps, 1)
        if kind is POR:
            if len(steps) == 1:
                return self._add("count", steps, 1)
            return self._add("first_works", [self._add("count", steps[1:], 1), steps[0]], cell.inclusive)
        if kind is SEQ or kind is MUTEX:
            raise AssertionError("a restriction has no output")
        if kind is NOT:
            raise AssertionError("a negation lies in no dynamic cluster")
        assert_never(kind)

    def _spares(self, index: int, depth: int, *, is_seen: bool) -> int:
        primary, *spares = self._cells[index].inputs
        if self._cells[primary].is_sleeper and primary in self._outputs and is_seen and primary not in self._earlier:
            # It is in use until it fails, though what is beneath it may then go dormant.
            step = self._step_of[primary] = self._free(primary, depth + 1, is_seen=False)
        else:
            step = self._law(primary, depth + 1, is_seen=is_seen and not self._cells[primary].is_sleeper)
        for spare in spares:
            if not self._cells[spare].is_sleeper:
                step = self._add("count", [step, self._law(spare, depth + 1, is_seen=is_seen)], 2)
                continue
            if spare in self._outputs and not is_seen:
                raise Declined("an event beneath one of its spares is also read from outside that spare")
            self._step_of[spare] = self._reserve(spare, depth + 1, "dormant")
            step = self._add("takeover", [step, self._step_of[spare]])
        return step if spares else self._add("count", [step], 1)

    def _reserve(self, index: int, depth: int, waiting: Waiting) -> int:
        """A cell that waits for a take-over. Nothing beneath it gets a step that an output could name."""
        cell = self._cells[index]
        self._enter(index, depth)
        if cell.is_guarded if waiting == "dormant" else cell.is_sleeper:
            raise Declined("a spare in it is also under a seq")
        if cell.kind is EVENT:
            return self._add(waiting, [], self._leaf_number[index])
        if cell.kind not in ((AND, OR, VOTE) if waiting == "dormant" else (OR, HELD)):
            raise Declined(f"it has a {cell.kind} gate {'in a spare' if waiting == 'dormant' else 'under a seq'}")
        steps = []
        for position, child in enumerate(cell.inputs):
            if position < cell.powered and (waiting == "held" or self._cells[child].is_sleeper):
                if child in self._earlier:
                    raise Declined("some element in it is in two seqs")
                steps.append(self._reserve(child, depth + 1, waiting))
            else:
                known = self._step_of.copy()
                steps.append(self._law(child, depth + 1, is_seen=True))
                self._step_of = known
        return self._add("count", steps, len(steps) if cell.kind is AND else cell.threshold or 1)
