"""A checked model. Elements refer to each other by name and keep their place in the source."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from functools import partial, wraps
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, TypeVar, cast, get_args

from dftlang.diagnostics import Span
from dftlang.ir.curves import Curve
from dftlang.ir.distributions import Distribution
from dftlang.ir.laws import Law
from dftlang.ir.upkeep import Schedule
from dftlang.kinds import AND, CLASS, EVENT, FDEP, INSPECTION, OR, PDEP, DependencyKind, GateKind, Kind, RestrictionKind

Aging = Literal["calendar", "usage"]
Fact = TypeVar("Fact")

# No name in a file can hold a NUL, so it marks the names that the compiler makes up.
_GENERATED = "\0"


class Event(NamedTuple):
    """A basic event. Its hazard is `share` times that of `distribution`, and `dormancy` times that while
    dormant. `aging` is None where the source does not choose.

    `repair` is a rate, or 0; `schedules` are those of all the inspections that reach it. Of its own failures the
    share `transient` changes nothing, and the share `uncovered` fails the top at once.

    An event with a `curve` has no distribution. No engine takes it: see `passes.snapshot`.
    """

    name: str
    span: Span
    distribution: Distribution
    dormancy: float = 1.0
    aging: Aging | None = None
    share: float = 1.0
    label: str | None = None
    repair: float = 0.0
    schedules: tuple[Schedule, ...] = ()
    transient: float = 0.0
    uncovered: float = 0.0
    curve: Curve | None = None

    @property
    def is_restored(self) -> bool:
        return bool(self.repair or self.schedules)

    @property
    def has_lifetime(self) -> bool:
        """True if it can fail as time passes. Dormancy, repair and inspection act on no other event."""
        family, values = self.distribution
        is_timeless = family in ("probability", "curve") or self.distribution.is_belief
        return not is_timeless and (family, values) != ("exponential", (0,)) and self.transient < 1

    @property
    def kind(self) -> Literal[Kind.EVENT]:
        return EVENT

    @property
    def references(self) -> tuple[str, ...]:
        return ()

    @property
    def at_time_zero(self) -> float:
        """The probability of being failed from the start."""
        whole = self.distribution.at_time_zero
        return whole if self.share == 1 or whole == 1 else -math.expm1(self.share * math.log1p(-whole))


class Gate(NamedTuple):
    """`threshold` is a voting gate's K; `inclusive` is a priority gate's rule for ties."""

    name: str
    span: Span
    kind: GateKind
    inputs: tuple[str, ...]
    threshold: int = 0
    inclusive: bool = True
    label: str | None = None

    @property
    def references(self) -> tuple[str, ...]:
        return self.inputs


class Dependency(NamedTuple):
    """An FDEP, or a PDEP if `probability` is below 1."""

    name: str
    span: Span
    trigger: str
    dependents: tuple[str, ...]
    probability: float = 1.0
    label: str | None = None

    @property
    def kind(self) -> DependencyKind:
        return FDEP if self.probability == 1 else PDEP

    @property
    def references(self) -> tuple[str, ...]:
        return (self.trigger, *self.dependents)


class Restriction(NamedTuple):
    name: str
    span: Span
    kind: RestrictionKind
    members: tuple[str, ...]
    label: str | None = None

    @property
    def references(self) -> tuple[str, ...]:
        return self.members


class DependencyClass(NamedTuple):
    """Events with a common cause. `scheme` is None if the class only binds them into one module.

    The factors split the members' hazard, unless it `splits_probability` at each time, as in Open-PSA.
    """

    name: str
    span: Span
    members: tuple[str, ...]
    scheme: Literal["beta", "mgl", "alpha", "phi"] | None = None
    factors: tuple[float, ...] = ()
    label: str | None = None
    splits_probability: bool = False

    @property
    def kind(self) -> Literal[Kind.CLASS]:
        return CLASS

    @property
    def references(self) -> tuple[str, ...]:
        return self.members


class Inspection(NamedTuple):
    """`members` are as written: a gate stands for the events beneath it, and those have `schedule` among theirs."""

    name: str
    span: Span
    members: tuple[str, ...]
    schedule: Schedule
    label: str | None = None

    @property
    def kind(self) -> Literal[Kind.INSPECTION]:
        return INSPECTION

    @property
    def references(self) -> tuple[str, ...]:
        return self.members


Element = Event | Gate | Dependency | Restriction | DependencyClass | Inspection


@dataclass(frozen=True, slots=True)
class Tree:
    """A fault tree. `elements` are in declaration order, which settles ties between spare gates.

    `laws` has the distribution of each param that is uncertain. All numbers are for those params' means.
    """

    top: str
    elements: Mapping[str, Element]
    mission: float | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    laws: Mapping[str, Law] = field(default_factory=dict)
    _derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("elements", "parameters", "laws"):
            object.__setattr__(self, name, MappingProxyType(getattr(self, name).copy()))

    def __reduce__(self) -> tuple[type["Tree"], tuple[object, ...]]:
        return Tree, (self.top, dict(self.elements), self.mission, dict(self.parameters), dict(self.laws))

    @property
    def has_beliefs(self) -> bool:
        return any(event.distribution.is_belief for event in self.events())

    @property
    def has_repair(self) -> bool:
        """True if some event is repaired or inspected."""
        return _has_repair(self)

    @property
    def has_negation(self) -> bool:
        return _has_negation(self)

    @property
    def has_curves(self) -> bool:
        return any(event.curve for event in self.events())

    def events(self) -> Sequence[Event]:
        return _by_type(self)[Event]

    def gates(self) -> Sequence[Gate]:
        return _by_type(self)[Gate]

    def dependencies(self) -> Sequence[Dependency]:
        return _by_type(self)[Dependency]

    def restrictions(self) -> Sequence[Restriction]:
        return _by_type(self)[Restriction]

    def classes(self) -> Sequence[DependencyClass]:
        return _by_type(self)[DependencyClass]

    def inspections(self) -> Sequence[Inspection]:
        return _by_type(self)[Inspection]

    def edited(self, put: Iterable[Element] = (), remove: Iterable[str] = (), top: str | None = None) -> "Tree":
        """This tree without `remove`, and with `put` added or in place of their namesakes, each once."""
        put, remove = list(put), list(remove)
        if not put and not remove:
            return self
        elements = cast(MappingProxyType[str, Element], self.elements).copy()
        for name in remove:
            del elements[name]
        elements.update([(element.name, element) for element in put])
        edited = replace(self, elements=elements, top=top or self.top)
        if readers_of in self._derived and 6 * len(put) < len(elements):
            edited._derived[_readers_after] = partial(_readers_after, self.elements, readers_of(self), put, remove)
        return edited


def derived(compute: Callable[[Tree], Fact]) -> Callable[[Tree], Fact]:
    """Works a fact about a tree out once. Callers must not change what they get."""

    @wraps(compute)
    def remembered(tree: Tree) -> Fact:
        if remembered not in tree._derived:
            tree._derived[remembered] = compute(tree)
        fact: Fact = tree._derived[remembered]
        return fact

    return remembered


@derived
def _by_type(tree: Tree) -> dict[type, list[Any]]:
    found: dict[type, list[Any]] = {kind: [] for kind in get_args(Element)}
    for element in tree.elements.values():
        found[type(element)].append(element)
    return found


@derived
def _has_repair(tree: Tree) -> bool:
    return any(event.is_restored for event in tree.events())


@derived
def _has_negation(tree: Tree) -> bool:
    return any(gate.kind.is_negating for gate in tree.gates())


@derived
def readers_of(tree: Tree) -> defaultdict[str, list[Element]]:
    """For each name, the elements of any kind that mention it."""
    if _readers_after in tree._derived:
        patched: defaultdict[str, list[Element]] = tree._derived.pop(_readers_after)()
        return patched
    readers: defaultdict[str, list[Element]] = defaultdict(list)
    for element in tree.elements.values():
        if type(element) is not Event:
            for name in element.inputs if type(element) is Gate else element.references:
                readers[name].append(element)
    return readers


def _readers_after(
    elements: Mapping[str, Element], earlier: defaultdict[str, list[Element]], put: list[Element], remove: list[str]
) -> defaultdict[str, list[Element]]:
    """`readers_of` the edited tree, for the cost of the edit."""
    readers = earlier.copy()
    changed = {*remove, *(element.name for element in put)}
    before = [elements[name] for name in changed if name in elements]
    for name in {name for element in [*before, *put] for name in element.references}:
        readers[name] = [reader for reader in readers.get(name, ()) if reader.name not in changed]
    for element in put:
        for name in element.references:
            readers[name].append(element)
    return readers


def generated_name(origin: str, role: str) -> str:
    """A name for an element that a pass derives from `origin`. Each pass uses a role once for an origin."""
    return f"{origin}{_GENERATED}{role}"


def is_generated(name: str) -> bool:
    return _GENERATED in name


def source_name(name: str) -> str:
    """The name of the element in the source that `name` comes from."""
    return name.partition(_GENERATED)[0]


def shown_name(name: str) -> str:
    return name.replace(_GENERATED, "#")


def failures_needed(kind: Kind, inputs: Sized, threshold: int) -> int:
    """How many of a counting gate's inputs must fail for it to."""
    return len(inputs) if kind is AND else 1 if kind is OR else threshold


def kind_word(element: Element) -> str:
    """The element's kind, as the source may spell it."""
    match element:
        case Gate(kind=Kind.VOTE):
            return f"{element.threshold}of{len(element.inputs)}"
        case Gate(inclusive=False):
            return f"{element.kind}-excl"
        case Dependency(kind=Kind.PDEP):
            return f"pdep={element.probability:g}"
        case Inspection():
            return "insp"
    return element.kind.value
