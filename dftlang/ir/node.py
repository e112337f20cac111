"""A node of a circuit."""

from typing import NamedTuple

from dftlang.ir.model import Event
from dftlang.kinds import Kind


class Node(NamedTuple):
    """`kind` is EVENT, a restriction's kind, a `CircuitGateKind`, or HELD: an OR of its first input and
    of triggers, which take effect only when the restrictions allow it.

    The first `powered` inputs are activated through this node; the others are only read. `rank` orders
    spare gates and held dependents that compete at one instant.
    """

    kind: Kind
    name: str
    inputs: tuple[int, ...] = ()
    powered: int = 0
    threshold: int = 0
    inclusive: bool = True
    rank: int = 0
    event: Event | None = None
