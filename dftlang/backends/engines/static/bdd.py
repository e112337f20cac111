"""Static logic as binary decision diagrams. This is the only module that knows the BDD library."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.static.stack import modest_worker_stack, with_stack_for
from dftlang.backends.numerics.arrays import Ints
from dftlang.ir.graphs import components

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

Function: TypeAlias = "BDDFunction"
Manager: TypeAlias = "BDDManager"
Result = TypeVar("Result")
FALSE, TRUE = 0, 1

# (nodes, cache entries). A large cache takes longer to clear than most diagrams take to build.
_CAPACITIES = ((1 << 15, 1 << 13), (1 << 20, 1 << 18), (limits.BDD_NODES, 1 << 21))


class Graph(NamedTuple):
    """Diagrams as arrays, by node. Nodes 0 and 1 are false and true; their variable is past the last."""

    variable: Ints
    high: Ints
    low: Ints
    roots: Ints


def with_manager(variables: int, work: Callable[[Manager, Budget], Result], budget: Budget) -> Result:
    """Run `work` with room for its diagrams, starting again with more if that runs out.

    It must tick the budget that it is given, since it may run on another thread.
    """
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    def run(budget: Budget) -> Result:
        for nodes, cache in _CAPACITIES:
            if nodes < 8 * variables and nodes != limits.BDD_NODES:
                continue
            with modest_worker_stack(variables):
                manager = BDDManager(nodes, cache, 1)
            manager.add_vars(variables)
            with suppress(DDMemoryError):
                return work(manager, budget)
        raise Declined(f"its static logic needs more than {limits.BDD_NODES:,} BDD nodes")

    return with_stack_for(variables, run, budget)


def at_least(manager: Manager, threshold: int, inputs: Sequence[Function]) -> Function:
    # Taking the deepest input first makes each step add to the top of the diagram, which is cheap.
    ordered = sorted(inputs, key=lambda function: function.node_var() or 0, reverse=True) if len(inputs) > 2 else inputs
    if threshold in (1, len(inputs)):
        result, *others = ordered
        for function in others:
            result = function | result if threshold == 1 else function & result
        return result
    reached = [manager.true(), *[manager.false()] * threshold]
    for done, function in enumerate(ordered):
        for count in range(min(done + 1, threshold), max(0, threshold - len(inputs) + done), -1):
            reached[count] = function.ite(reached[count - 1], reached[count])
    return reached[threshold]


def terms_of(logic: StaticLogic, manager: Manager, variables: Sequence[Function], budget: Budget) -> list[Function]:
    """The function of every term. Gates that feed each other take their least fixed point."""
    first = len(variables)
    terms = [*variables, *[manager.false()] * len(logic.gates)]
    reads = {first + n: [term for term in inputs if term >= first] for n, (_, inputs) in enumerate(logic.gates)}
    for group in components(reads, reads.__getitem__):
        budget.tick("building a BDD")
        changed = True
        while changed:
            changed = False
            for term in sorted(group):
                threshold, inputs = logic.gates[term - first]
                function = at_least(manager, threshold, [terms[child] for child in inputs])
                changed |= function != terms[term]
                terms[term] = function
            changed &= len(group) > 1 or group[0] in reads[group[0]]
    return terms


def graph_of(manager: Manager, functions: Sequence[Function], budget: Budget) -> Graph:
    number = {manager.false(): FALSE, manager.true(): TRUE}
    pending: list[Function] = []
    rows = [(manager.num_vars(), FALSE, FALSE), (manager.num_vars(), TRUE, TRUE)]

    def numbered(function: Function) -> int:
        found = number.get(function)
        if found is None:
            found = number[function] = len(number)
            pending.append(function)
        return found

    roots = [numbered(function) for function in functions]
    for function in pending:
        if len(rows) % 50_000 == 0:
            budget.tick("reading a BDD")
            if len(rows) > limits.BDD_NODES // 2:
                raise Declined(f"its static logic needs more than {limits.BDD_NODES // 2:,} BDD nodes")
        variable, cofactors = function.node_var(), function.cofactors()
        assert variable is not None and cofactors is not None
        rows.append((variable, numbered(cofactors[0]), numbered(cofactors[1])))
    table = np.array(rows, np.intp)
    return Graph(table[:, 0], table[:, 1], table[:, 2], np.array(roots, np.intp))
