"""The kinds of element, and what is true of each.

A new kind is a member of `Kind` and a case of `_traits`. mypy then names each `match` that it has yet to reach.
"""

from enum import StrEnum
from typing import Final, Literal, NamedTuple, assert_never


class Kind(StrEnum):
    """The values are the words of the JSON formats.

    HELD is in circuits alone, and SAND, XOR, NAND and NOR never are.
    """

    EVENT = "event"
    AND = "and"
    OR = "or"
    VOTE = "vote"
    NOT = "not"
    XOR = "xor"
    NAND = "nand"
    NOR = "nor"
    PAND = "pand"
    POR = "por"
    SPARE = "spare"
    SAND = "sand"
    HELD = "held"
    FDEP = "fdep"
    PDEP = "pdep"
    SEQ = "seq"
    MUTEX = "mutex"
    CLASS = "class"
    INSPECTION = "inspection"

    has_output: bool
    """It can fail, so it may be the top, an input, a trigger or a member."""
    is_order_dependent: bool
    """What it does depends on the order of failures."""
    is_monotone: bool
    """Taken alone, it never makes a failure come later because an input failed sooner."""
    is_static: bool
    """A gate whose state follows from the present state of its inputs."""
    is_counting: bool
    """A static, monotone gate: it fails when some number of its inputs have. Rewrites of static logic need this."""
    is_negating: bool
    """A static gate that the failure of an input may mend. It has a state at each time, but no time of failure."""
    is_priority: bool
    """A gate that fails only if its inputs do in order, and so has a rule for ties."""
    is_standby: bool
    """A gate that keeps its later inputs dormant until the earlier ones have failed."""
    is_restriction: bool
    """It forbids some failures of its members."""
    is_dependency: bool
    """Its trigger fails its dependents."""


CircuitGateKind = Literal[Kind.AND, Kind.OR, Kind.VOTE, Kind.NOT, Kind.PAND, Kind.POR, Kind.SPARE]
GateKind = Literal[CircuitGateKind, Kind.XOR, Kind.NAND, Kind.NOR, Kind.SAND]
RestrictionKind = Literal[Kind.SEQ, Kind.MUTEX]
DependencyKind = Literal[Kind.FDEP, Kind.PDEP]
ElementKind = Literal[Kind.EVENT, GateKind, RestrictionKind, DependencyKind, Kind.CLASS, Kind.INSPECTION]


class _Traits(NamedTuple):
    has_output: bool
    is_order_dependent: bool
    is_monotone: bool
    is_static: bool = False
    is_priority: bool = False
    is_standby: bool = False
    is_restriction: bool = False
    is_dependency: bool = False


def _traits(kind: Kind) -> _Traits:
    match kind:
        case Kind.EVENT:
            return _Traits(has_output=True, is_order_dependent=False, is_monotone=True)
        case Kind.AND | Kind.OR | Kind.VOTE:
            return _Traits(has_output=True, is_order_dependent=False, is_monotone=True, is_static=True)
        case Kind.NOT | Kind.XOR | Kind.NAND | Kind.NOR:
            return _Traits(has_output=True, is_order_dependent=False, is_monotone=False, is_static=True)
        case Kind.PAND | Kind.POR:
            return _Traits(has_output=True, is_order_dependent=True, is_monotone=False, is_priority=True)
        case Kind.SPARE | Kind.SAND:
            return _Traits(has_output=True, is_order_dependent=True, is_monotone=True, is_standby=True)
        case Kind.HELD:
            return _Traits(has_output=True, is_order_dependent=True, is_monotone=True)
        case Kind.SEQ:
            return _Traits(has_output=False, is_order_dependent=True, is_monotone=True, is_restriction=True)
        case Kind.MUTEX:
            return _Traits(has_output=False, is_order_dependent=True, is_monotone=False, is_restriction=True)
        case Kind.FDEP | Kind.PDEP:
            return _Traits(has_output=False, is_order_dependent=False, is_monotone=True, is_dependency=True)
        case Kind.CLASS | Kind.INSPECTION:
            return _Traits(has_output=False, is_order_dependent=False, is_monotone=True)
        case _:
            assert_never(kind)


# Plain attributes, because loops over every element read them and a property costs a call.
for _kind in Kind:
    vars(_kind).update(_traits(_kind)._asdict())
    _kind.is_counting = _kind.is_static and _kind.is_monotone
    _kind.is_negating = _kind.is_static and not _kind.is_monotone

# For the same loops: in Python 3.11 `Kind.AND` costs several times as much as a global. mypy narrows on these too.
EVENT: Final = Kind.EVENT
AND: Final = Kind.AND
OR: Final = Kind.OR
VOTE: Final = Kind.VOTE
NOT: Final = Kind.NOT
XOR: Final = Kind.XOR
NAND: Final = Kind.NAND
NOR: Final = Kind.NOR
PAND: Final = Kind.PAND
POR: Final = Kind.POR
SPARE: Final = Kind.SPARE
SAND: Final = Kind.SAND
HELD: Final = Kind.HELD
SEQ: Final = Kind.SEQ
MUTEX: Final = Kind.MUTEX
FDEP: Final = Kind.FDEP
PDEP: Final = Kind.PDEP
CLASS: Final = Kind.CLASS
INSPECTION: Final = Kind.INSPECTION
