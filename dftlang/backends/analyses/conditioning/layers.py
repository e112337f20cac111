"""A cap's static logic at several times at once, with terms for the events that diagnosis asks about."""

from collections.abc import Sequence
from typing import NamedTuple

from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic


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


def layered(
    logic: StaticLogic, layers: int, statements: Sequence[Statement], *, lasting: bool = True
) -> tuple[StaticLogic, tuple[int, ...]]:
    """The logic with a copy of each variable for each layer, and a term for each statement. Its root is the first
    statement without its `also`. If failures are `lasting`, what has failed is failed in all later layers."""
    count = sum(logic.widths)
    gates: list[tuple[int, tuple[int, ...]]] = []
    known: dict[tuple[int, tuple[int, ...]], int] = {}

    def added(threshold: int, *inputs: int) -> int:
        if (threshold, inputs) not in known:
            known[threshold, inputs] = count * layers + len(gates)
            gates.append((threshold, inputs))
        return known[threshold, inputs]

    terms: list[list[int]] = []
    for layer in reversed(range(layers)):
        variables = [number * layers + layer for number in range(count)]
        if terms and lasting:
            # Saying so in the functions keeps their products small.
            variables = [added(2, own, later) for own, later in zip(variables, terms[0], strict=False)]
        first = count * layers + len(gates)
        terms.insert(0, [*variables, *range(first, first + len(logic.gates))])
        gates += [(threshold, tuple([terms[0][child] for child in inputs])) for threshold, inputs in logic.gates]

    def all_of(facts: tuple[Fact, ...], *others: int) -> int:
        inputs = [terms[layer][t] if is_failed else added(NEGATION, terms[layer][t]) for t, layer, is_failed in facts]
        inputs += others
        return inputs[0] if len(inputs) == 1 else added(len(inputs), *inputs)

    bases = [all_of(facts) if holds else added(NEGATION, all_of(facts)) for facts, holds, _ in statements]
    roots = tuple([all_of(statement.also, base) for statement, base in zip(statements, bases, strict=True)])
    return StaticLogic(tuple([width * layers for width in logic.widths]), tuple(gates), bases[0], logic.pairs), roots
