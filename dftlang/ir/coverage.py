"""Imperfect coverage as nodes: the top also fails when an event does and its coin says that this is uncovered."""

from collections.abc import Callable, Mapping

from dftlang.ir.distributions import Distribution
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event, Tree, generated_name
from dftlang.ir.node import Node
from dftlang.ir.structure import causes_in, uncovered_events
from dftlang.kinds import AND, EVENT, OR


def top_with_coverage(
    tree: Tree, top: int, own_failure: Callable[[str], int], add: Callable[[Node], int]
) -> tuple[int, Mapping[int, str]]:
    """A node above `top`, and for each coin its event. None of the new gates activates anything.

    `add` gives each node its number.
    """
    events, coins, ways = uncovered_events(tree), {}, []
    # A BDD orders its variables as it meets them, so this puts each coin beside its event, in the tree's own order.
    for name in postorder([tree.top, *events], causes_in(tree)):
        if event := events.get(name):
            coin_name = f"{name}[uncovered]"
            while coin_name in tree.elements:
                coin_name += "'"
            chance = Distribution("probability", (event.uncovered,))
            coin = add(Node(EVENT, coin_name, event=Event(coin_name, event.span, chance)))
            coins[coin] = name
            ways.append(add(Node(AND, generated_name(name, "uncovered"), (own_failure(name), coin))))
    return add(Node(OR, tree.top, (*ways, top))), coins
