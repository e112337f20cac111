"""A cap's static logic at several times at once, as diagrams of the events that diagnosis asks about."""

from collections.abc import Sequence
from typing import NamedTuple

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.static import bdd
from dftlang.backends.engines.static.block_bdd import BlockBdd
from dftlang.backends.numerics.arrays import Bools


class Fact(NamedTuple):
    """A term has, or has not, failed by the time of a layer."""

    term: int
    layer: int
    is_failed: bool


class Statement(NamedTuple):
    """All of `facts` hold (or, unless it `holds`, not all do), and so do all of `also`."""

    facts: tuple[Fact, ...]
    holds: bool = True
    also: tuple[Fact, ...] = ()


def bdd_of(
    logic: StaticLogic, layers: int, patterns: Sequence[Bools], statements: tuple[Statement, ...], means: Means
) -> BlockBdd:
    """A root for each statement. A block's patterns have a bit for each of its variables in each layer."""
    count = sum(logic.widths)

    def build(manager: bdd.Manager, budget: Budget) -> bdd.Graph:
        # What has failed stays failed. Saying so in the functions keeps their products small.
        variables = [manager.true()] * count
        terms: list[list[bdd.Function]] = []
        for layer in reversed(range(layers)):
            variables = [manager.var(number * layers + layer) & later for number, later in enumerate(variables)]
            terms.insert(0, bdd.terms_of(logic, manager, variables, budget))

        def all_of(facts: tuple[Fact, ...]) -> bdd.Function:
            result = manager.true()
            for term, layer, is_failed in facts:
                result &= terms[layer][term] if is_failed else ~terms[layer][term]
            return result

        bases = {(facts, holds): all_of(facts) for facts, holds in {statement[:2] for statement in statements}}
        bases = {key: function if key[1] else ~function for key, function in bases.items()}
        return bdd.graph_of(manager, [bases[facts, holds] & all_of(also) for facts, holds, also in statements], budget)

    key = ("layers", logic, layers, statements, tuple([rows.tobytes() for rows in patterns]))
    return means.memory.get(key, lambda: BlockBdd(bdd.with_manager(count * layers, build, means.budget), patterns))
