"""A cluster whose events are repaired or inspected, as the methods for repair take it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dftlang.backends.clusters.cluster import Cluster, Outline
from dftlang.ir.node import Node
from dftlang.ir.upkeep import Schedule


class Upkeep(NamedTuple):
    """What restores one leaf. A coin that has an `owner` is tossed at each failure of that leaf, and says until
    it is restored whether the failure was uncovered."""

    repair: float = 0.0
    schedules: tuple[Schedule, ...] = ()
    owner: int | None = None


class Maintained(NamedTuple):
    """`upkeep` follows the order of the leaves. Random schedules are numbered, not named, so that alike clusters
    are equal."""

    cluster: Cluster
    upkeep: tuple[Upkeep, ...]

    @property
    def schedules(self) -> list[Schedule]:
        return sorted({schedule for upkeep in self.upkeep for schedule in upkeep.schedules})

    def inspected_by(self, schedules: Sequence[Schedule]) -> list[int]:
        """The leaves that some of `schedules` reach."""
        return [n for n, upkeep in enumerate(self.upkeep) if not set(upkeep.schedules).isdisjoint(schedules)]


def maintained(flat: Outline, nodes: Sequence[Node], uncovered: Mapping[int, int]) -> Maintained:
    leaves = [flat.nodes[cell] for cell in flat.structure.leaves]
    number = {node: place for place, node in enumerate(leaves)}
    names = {"": ""}

    def upkeep_of(node: int) -> Upkeep:
        event = nodes[node].event
        assert event is not None
        if node in uncovered and (owner := nodes[uncovered[node]].event) and owner.is_restored:
            return Upkeep(owner=number[uncovered[node]])
        numbered = (each._replace(name=names.setdefault(each.name, str(len(names)))) for each in event.schedules)
        return Upkeep(event.repair, tuple(numbered))

    return Maintained(flat.filled(), tuple(map(upkeep_of, leaves)))
