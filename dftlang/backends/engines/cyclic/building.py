"""Gives a maintained cluster's chain: from memory if it is there, and with symmetric states lumped if that can pay."""

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from dftlang.backends.clusters.maintained import Maintained
from dftlang.backends.clusters.restoring import RestoringLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.cyclic.states import Builder, Space
from dftlang.ir.upkeep import Schedule

if TYPE_CHECKING:
    from dftlang.backends.clusters.symmetry.lumping import Candidates, Symmetry

WORTH_LUMPING = 100
"""Leaves that have fewer states than this between them give a chain that is solved at once."""


def space_of(
    part: Maintained, dates: tuple[tuple[Schedule, ...], ...], most_states: int, means: Means, *, stops: bool
) -> Space:
    """`dates` are the groups of fixed schedules that fall due together. The chain `stops` at the first failure."""

    def build(symmetry: "Symmetry | None") -> Space:
        return Builder(part, dates, stops, symmetry).build(most_states, means.budget)

    def lumped_or_plain() -> Space:
        pairs = zip(part.cluster.leaves, part.upkeep, strict=True)
        labels = [(leaf, upkeep.repair, upkeep.schedules) for leaf, upkeep in pairs]
        states = math.prod(1 + (leaf.erlang[1] if leaf.erlang else 1) for leaf in part.cluster.leaves)
        if states < WORTH_LUMPING or len(set(labels)) == len(labels) or not part.cluster.has_constant_rates:
            return build(None)
        candidates = means.memory.get(("symmetries", part, dates, stops), lambda: _candidates(part, labels))
        return candidates.first_to_hold(build, most_states, means.budget) or build(None)

    return means.memory.get(("cyclic", part, dates, most_states, stops), lumped_or_plain)


def _candidates(part: Maintained, labels: Sequence[Hashable]) -> "Candidates":
    from dftlang.backends.clusters.symmetry.graph import Likeness
    from dftlang.backends.clusters.symmetry.lumping import Candidates

    owners = {coin: upkeep.owner for coin, upkeep in enumerate(part.upkeep) if upkeep.owner is not None}
    # A gate goes back to an earlier spare when it can, so the order of the spares always counts.
    return Candidates(RestoringLogic(part.cluster.structure), Likeness(labels, (), owners))
