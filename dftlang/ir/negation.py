"""Negating gates as nodes that the engines know: NOT over AND and OR."""

from collections.abc import Callable, Sequence
from itertools import count

from dftlang.ir.model import Gate, generated_name
from dftlang.ir.node import Node
from dftlang.kinds import AND, NAND, NOT, OR, XOR, Kind


def negating_node(gate: Gate, inputs: Sequence[int], rank: int, add: Callable[[Node], int]) -> Node:
    """The node for `gate`, whose inputs have the nodes `inputs`. `add` gives each further node its number.

    No other gate reads those further nodes, so a gate that is a module stays one.
    """
    numbers = count(1)

    def made(kind: Kind, *below: int) -> Node:
        return Node(kind, generated_name(gate.name, f"{kind}{next(numbers)}"), below, len(below), rank=rank)

    def just_one(first: int, second: int) -> Node:
        return made(AND, add(made(OR, first, second)), add(made(NOT, add(made(AND, first, second)))))

    if gate.kind is XOR:
        # Pairing from the front of a queue keeps the nodes shallow.
        queue = list(inputs)
        for position in range(0, 2 * len(inputs) - 4, 2):
            queue.append(add(just_one(queue[position], queue[position + 1])))
        node = just_one(*queue[-2:]) if len(inputs) > 1 else made(OR, *inputs)
    else:
        node = made(NOT, inputs[0] if len(inputs) == 1 else add(made(AND if gate.kind is NAND else OR, *inputs)))
    return node._replace(name=gate.name)
