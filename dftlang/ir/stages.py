"""A `sand` as nodes that the engines know. Its inputs are stages: each is activated when those before it have failed.

That is a spare gate, but for two things. A stage is not claimed, so other gates may have it too. And a stage that has
failed stays active, where a spare gate would let what is beneath it go dormant again.
"""

from collections import Counter
from collections.abc import Callable, Sequence

from dftlang.ir.distributions import NEVER
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Gate, Tree, derived, generated_name, readers_of
from dftlang.ir.node import Node
from dftlang.ir.structure import above_dormancy, uncovered_events
from dftlang.kinds import AND, EVENT, OR, SAND, SPARE, Kind


def sand_node(
    gate: Gate, stages: Sequence[int], rank: int, tree: Tree, add: Callable[[Node], int], *, observed: bool
) -> Node:
    """The node for `gate`, whose inputs have the nodes `stages`. `add` gives each further node its number."""

    def made(kind: Kind, role: str, *inputs: int) -> Node:
        return Node(kind, generated_name(gate.name, role), inputs, len(inputs), rank=rank)

    # What two gates would contest is put behind an OR of its own.
    units = [
        add(made(OR, f"stage{number}", stage)) if name in _contested(tree) else stage
        for number, (name, stage) in enumerate(zip(gate.inputs, stages, strict=True))
    ]
    in_turn = made(SPARE, "stages", *units)
    lasting = above_dormancy(tree) if observed else _felt_after_failing(tree)
    if not any(name in lasting and type(tree.elements[name]) is Gate for name in gate.inputs):
        return in_turn._replace(name=gate.name)
    # A second spare gate moves on in step with the first, but over all the stages so far, and never leaves the last.
    so_far: list[int] = []
    never = generated_name(gate.name, "never")
    endless = add(Node(EVENT, never, event=Event(never, gate.span, NEVER)))
    for number, stage in enumerate(stages):
        is_last = number == len(stages) - 1
        so_far.append(add(made(AND, f"up to stage{number}", *so_far[-1:], stage, *[endless] * is_last)))
    return made(OR, "", add(in_turn), add(made(SPARE, "keeps active", *so_far)))._replace(name=gate.name)


@derived
def _contested(tree: Tree) -> set[str]:
    uses = Counter(name for gate in tree.gates() if gate.kind in (SPARE, SAND) for name in gate.inputs)
    return {name for name, count in uses.items() if count > 1}


@derived
def _felt_after_failing(tree: Tree) -> set[str]:
    """The gates beneath which a failure may still matter once they have failed, and come later if they are dormant."""
    readers, dormant = readers_of(tree), above_dormancy(tree)

    def parents(name: str) -> list[str]:
        return [reader.name for reader in readers[name] if type(reader) is Gate]

    def is_shared(name: str) -> bool:
        return len(readers[name]) > 1 or name == tree.top or name in uncovered_events(tree)

    sharing = [
        gate.name
        for gate in tree.gates()
        if gate.name in dormant and any(is_shared(n) and (n in dormant or gate.kind is SPARE) for n in gate.inputs)
    ]
    return reachable(sharing, parents)
