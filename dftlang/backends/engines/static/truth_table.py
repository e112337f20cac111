"""The BDD of a few variables, from its truth table. Loading the BDD library takes longer than most models do."""

import numpy as np

from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.engines.static.graph import FALSE, TRUE, Graph
from dftlang.backends.numerics.bits import at_least

_MOST_VARIABLES = 14
_MOST_GATES = 200


def is_small(logic: StaticLogic) -> bool:
    """True for few variables, under few gates that do not feed each other."""
    levels = sum(logic.widths)
    is_few = levels <= _MOST_VARIABLES and len(logic.gates) <= _MOST_GATES
    return is_few and all(term < own for own, (_, inputs) in enumerate(logic.gates, levels) for term in inputs)


def graph_from_tables(logic: StaticLogic, terms: tuple[int, ...]) -> Graph:
    """With the variables in their own order. A table has a bit for each state. Its upper half is where the first
    variable is true, so the two halves are the tables of a node's children."""
    levels = sum(logic.widths)
    everywhere = (1 << (1 << levels)) - 1
    tables = [_table_of_variable(level, levels) for level in range(levels)]
    for threshold, inputs in logic.gates:
        is_negation = threshold == NEGATION
        tables.append(
            everywhere ^ tables[inputs[0]] if is_negation else at_least(threshold, tables, inputs, everywhere)
        )
    met, halves = dict.fromkeys(tables[term] for term in terms), []
    for level in range(levels):
        width = 1 << (levels - level - 1)
        halves.append({table: (table >> width, table & ((1 << width) - 1)) for table in met})
        met = dict.fromkeys(half for pair in halves[-1].values() for half in pair)
    nodes, node_of = [(levels, FALSE, FALSE), (levels, TRUE, TRUE)], {0: FALSE, 1: TRUE}
    for level in reversed(range(levels)):
        below, node_of = node_of, {}
        for table, (high, low) in halves[level].items():
            node_of[table] = below[low] if high == low else len(nodes)
            nodes += [(level, below[high], below[low])] * (high != low)
    level_of, high_of, low_of = np.array(nodes, np.intp).T
    return Graph(level_of, high_of, low_of, np.array([node_of[tables[term]] for term in terms], np.intp))


def _table_of_variable(level: int, levels: int) -> int:
    width = 1 << (levels - level - 1)
    table = ((1 << width) - 1) << width
    for doubling in range(level):
        table |= table << (2 * width << doubling)
    return table
