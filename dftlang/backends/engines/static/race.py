"""Builds a BDD in whichever of several variable orders proves the best, by racing them under a growing node limit."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.engines.static.bdd import Function, Workspace
from dftlang.backends.engines.static.graph import Diagram, Order
from dftlang.backends.engines.static.stack import with_stack_for

Recipe = Callable[[Workspace, list[Function]], Sequence[Function]]
"""Makes the roots from the variables. Its steps must be the same in every order."""

# (nodes, how many orders get that many). Those that came furthest in one heat run first in the next.
_HEATS = ((20_000, 6), (100_000, 3), (1_000_000, 2))
_NODES_A_VARIABLE = 16


class _Lost(NamedTuple):
    """How far an order came. The lesser is the better."""

    steps_negated: int
    nodes: int


def raced(
    widths: Sequence[int], recipe: Recipe, first: Order, others: Callable[[], Sequence[Order]], budget: Budget
) -> Diagram:
    """`widths` are those of the blocks. The `others` are asked for only if the `first` order does not finish soon.

    Work is counted in nodes and never timed, so the same order always wins. Raises `Declined` if none fits.
    """
    levels, most = sum(widths), limits.BDD_WORKING_NODES
    heats = [heat for heat in _HEATS if _NODES_A_VARIABLE * levels <= heat[0] < most]

    def run(budget: Budget) -> Diagram:
        field, has_others = [first], False
        for limit, places in heats:
            lost: dict[Order, _Lost] = {}
            while len(lost) < min(places, len(field)):
                order = field[len(lost)]
                if isinstance(outcome := _attempt(widths, recipe, order, limit, budget), Diagram):
                    return outcome
                lost[order] = outcome
                if not has_others:
                    field, has_others = list(dict.fromkeys([first, *others()])), True
            field = sorted(lost, key=lost.__getitem__)
        # The runner-up gets a last, shorter try.
        for order, limit in zip(field, (most, most // 5), strict=False):
            if isinstance(outcome := _attempt(widths, recipe, order, limit, budget, collects=True), Diagram):
                return outcome
        raise Declined("its static logic outgrows the limit on BDD nodes in every variable order that was tried")

    return with_stack_for(levels, run, budget)


def _attempt(
    widths: Sequence[int], recipe: Recipe, order: Order, limit: int, budget: Budget, *, collects: bool = False
) -> Diagram | _Lost:
    starts = dict(zip(order, accumulate((widths[block] for block in order), initial=0), strict=False))
    space = Workspace(sum(widths), limit, budget, collects=collects)
    try:
        variables = [space.variable(starts[block] + n) for block, width in enumerate(widths) for n in range(width)]
        return Diagram(space.graph_of(recipe(space, variables)), order)
    except space.overflows:
        return _Lost(-space.steps, space.nodes)
