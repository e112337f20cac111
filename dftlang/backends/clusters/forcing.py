"""A cluster as it would be if one event never failed of itself, or were failed from time 0."""

from collections.abc import Sequence

from dftlang.backends.clusters.cluster import Cell, Forcing, Leaf, Outline, Structure
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.ir.distributions import ALWAYS, NEVER
from dftlang.ir.model import source_name
from dftlang.ir.node import Node
from dftlang.kinds import EVENT, HELD, SPARE

_NEVER = Leaf(Parametric(NEVER, 1.0, 0.0))
_ALWAYS = Leaf(Parametric(ALWAYS, 1.0, 1.0))


def with_forcing(block: Outline, forcing: Forcing, nodes: Sequence[Node]) -> Outline:
    """As if the event had `prob=1` or `prob=0`. Its triggers act as before. It must be in no nested module."""
    cells, places = list(block.structure.cells), list(block.nodes)
    leaves = dict(zip(block.structure.leaves, block.leaves, strict=True))
    # The circuit may have split the event's failure over several leaves.
    name, own = nodes[forcing.node].name, places.index(forcing.node)
    leaves |= {
        cell: _NEVER for cell in leaves if nodes[places[cell]].event and source_name(nodes[places[cell]].name) == name
    }
    if forcing.is_failed and not cells[own].is_guarded:
        leaves[own] = _ALWAYS
    elif forcing.is_failed:
        # A failure that a restriction forbids waits, as a dependent does.
        never, always = len(cells), len(cells) + 1
        cells += [cells[own], Cell(EVENT)]
        cells[own] = cells[own]._replace(kind=HELD, inputs=(never, always), powered=1)
        places += [forcing.node] * 2
        leaves |= {never: leaves.pop(own), always: _ALWAYS}
        rivals = [cell for cell in range(len(cells)) if cells[cell].kind in (SPARE, HELD)]
        rivals.sort(key=lambda cell: forcing.node if cell == own else nodes[places[cell]].rank)
        for rank, cell in enumerate(rivals):
            cells[cell] = cells[cell]._replace(rank=rank)
    return Outline(Structure(tuple(cells), block.structure.outputs), tuple(leaves.values()), tuple(places), forcing)
