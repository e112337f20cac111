"""A dynamic cluster as the engines take it: renumbered and without names, so that alike clusters are equal."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, cast

from dftlang.backends.numerics.lifetimes import Lifetime, Parametric
from dftlang.ir.circuit import Circuit, Node
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event
from dftlang.kinds import EVENT, HELD, SPARE, CircuitGateKind, Kind, RestrictionKind

_NO_MODULES: dict[int, Lifetime] = {}


CellKind = Literal[Kind.EVENT, CircuitGateKind, Kind.HELD, RestrictionKind]


class Cell(NamedTuple):
    """A node of the circuit, with what the circuit knows of it. An EVENT cell is a leaf.

    The first `powered` inputs are in use whenever the cell is. The others are triggers or members, which it only
    reads: a pump that the grid can fail is OR(pump, grid) with powered=1, and waking it does not wake the grid.
    """

    kind: CellKind
    inputs: tuple[int, ...] = ()
    powered: int = 0
    threshold: int = 0
    inclusive: bool = True
    rank: int = 0
    is_sleeper: bool = False
    is_sealed: bool = False
    is_guarded: bool = False


class Structure(NamedTuple):
    cells: tuple[Cell, ...]
    outputs: tuple[int, ...]

    @property
    def leaves(self) -> list[int]:
        return [index for index, cell in enumerate(self.cells) if cell.kind is EVENT]


def is_monotone(structure: Structure) -> bool:
    """True if no output can fail later because some event fails sooner, given no dormancy above 1.

    A shared spare breaks that: the gate that claims it first keeps it from the others. So does a spare subtree that
    is read from outside: once it has failed, what is left of it goes dormant.
    """
    claimed = [child for cell in structure.cells if cell.kind is SPARE for child in cell.inputs]
    subtrees = (structure.cells[child] for child in claimed)
    is_exposed = any(cell.is_sleeper and len(cell.inputs) > 1 and not cell.is_sealed for cell in subtrees)
    is_shared = len(set(claimed)) < len(claimed)
    return not (is_shared or is_exposed) and all(cell.kind.is_monotone for cell in structure.cells)


class Leaf(NamedTuple):
    """`slows` if dormancy slows the event's clock, `waits` if a restriction stops it."""

    lifetime: Lifetime
    dormancy: float = 1.0
    slows: bool = False
    waits: bool = False

    @property
    def erlang(self) -> tuple[float, int] | None:
        """The rate and number of phases, if the event can be modelled as a row of exponential ones."""
        lifetime = self.lifetime
        if isinstance(lifetime, Parametric) and lifetime.distribution.family == "erlang" and lifetime.share == 1:
            return lifetime.distribution.values[0], int(lifetime.distribution.values[1])
        return None


class Cluster(NamedTuple):
    """`leaves` follow the order of `structure.leaves`."""

    structure: Structure
    leaves: tuple[Leaf, ...]

    @property
    def lifetimes(self) -> list[Lifetime]:
        return [leaf.lifetime for leaf in self.leaves]

    @property
    def has_constant_rates(self) -> bool:
        """Counting an Erlang event as its phases."""
        return all(leaf.lifetime.rate is not None or leaf.erlang for leaf in self.leaves)


def lifetime_of(event: Event) -> Parametric:
    return Parametric(event.distribution, event.share, event.at_time_zero)


class Forcing(NamedTuple):
    """The event at `node` is failed from time 0, or else never fails of itself."""

    node: int
    is_failed: bool


class Outline(NamedTuple):
    """A cluster before its nested modules are solved: an int among `leaves` is the root of one.

    `nodes` gives each cell's node in the circuit. A `forcing` has been applied already.
    """

    structure: Structure
    leaves: tuple[Leaf | int, ...]
    nodes: tuple[int, ...]
    forcing: Forcing | None = None

    @property
    def nested(self) -> list[int]:
        return [leaf for leaf in self.leaves if isinstance(leaf, int)]

    @property
    def outputs(self) -> list[int]:
        return [self.nodes[cell] for cell in self.structure.outputs]

    def filled(self, lifetime_of_module: Callable[[int], Lifetime] = _NO_MODULES.__getitem__) -> Cluster:
        """The cluster. One that has no nested modules needs no lifetimes for them."""
        leaves = (Leaf(lifetime_of_module(leaf)) if isinstance(leaf, int) else leaf for leaf in self.leaves)
        return Cluster(self.structure, tuple(leaves))


def outline(
    circuit: Circuit,
    nodes: Sequence[Node],
    links: Sequence[Sequence[int]],
    outputs: Sequence[int],
    is_nested: Callable[[int], bool],
) -> Outline:
    """All that can affect `outputs`, down to the modules that stay nested."""
    order = postorder(outputs, lambda index: () if is_nested(index) else links[index])
    place = {index: position for position, index in enumerate(order)}
    rivals = sorted((nodes[index].rank, index) for index in order if nodes[index].kind in (SPARE, HELD))
    rank = {index: position for position, (_, index) in enumerate(rivals)}
    cells: list[Cell] = []
    leaves: list[Leaf | int] = []
    for index in order:
        if is_nested(index):
            cells.append(Cell(EVENT))
            leaves.append(index)
            continue
        node = nodes[index]
        sleeps, is_guarded = index in circuit.sleepers, index in circuit.guarded
        inputs = tuple([place[child] for child in node.inputs])
        flags = (sleeps, index in circuit.sealed, is_guarded)
        kind = cast(CellKind, node.kind)
        cells.append(Cell(kind, inputs, node.powered, node.threshold, node.inclusive, rank.get(index, 0), *flags))
        if node.event:
            leaves.append(_leaf(node.event, sleeps, is_guarded))
    structure = Structure(tuple(cells), tuple([place[index] for index in outputs]))
    return Outline(structure, tuple(leaves), tuple(order))


def _leaf(event: Event, sleeps: bool, is_guarded: bool) -> Leaf:
    ages = not event.distribution.is_memoryless
    by_usage = event.aging == "usage" or event.distribution.family == "erlang"
    waits = ages and is_guarded and event.aging != "calendar"
    return Leaf(lifetime_of(event), event.dormancy if sleeps else 1.0, ages and sleeps and by_usage, waits)
