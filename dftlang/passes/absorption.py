"""Absorption: an input that can never be the one to decide its gate is dropped.

`or(x, and(x, y))` and `and(x, or(x, y))` are `x`. So is `or(x, pand(x, y))`, and `and(x, pand(x, y))` is the
`pand` alone. That holds under repair too, where a priority gate is failed only while those inputs are.
"""

from collections.abc import Collection

from dftlang.ir.model import Tree
from dftlang.ir.structure import above_dormancy, restricted
from dftlang.kinds import AND, OR, PAND, POR
from dftlang.passes.rewrite import Log


def absorb(tree: Tree, log: Log) -> Tree:
    gates = {gate.name: gate for gate in tree.gates()}

    # The inputs that fail no earlier than an OR, or no later than any other gate. Intersecting costs the
    # length of a tuple, but only that of the smaller of two sets.
    related: dict[str, Collection[str]] = {
        gate.name: gate.inputs[:1] if gate.kind is POR else gate.inputs if len(gate.inputs) < 16 else set(gate.inputs)
        for gate in gates.values()
        if gate.kind in (AND, OR, PAND, POR)
    }

    redundant: dict[str, set[str]] = {}
    for gate in gates.values():
        if gate.kind not in (AND, OR):
            continue
        siblings = set(gate.inputs)
        for name in gate.inputs:
            if name in related and not siblings.isdisjoint(related[name]):
                both = siblings.intersection(related[name])
                is_earlier = gates[name].kind is OR
                redundant.setdefault(gate.name, set()).update({name} if is_earlier == (gate.kind is AND) else both)
    if not redundant:
        return tree
    # A gate that is a dependent can fail before its inputs, and these edges carry activation or restrictions.
    dependents = {name for dependency in tree.dependencies() for name in dependency.dependents}
    held, dormant = restricted(tree), above_dormancy(tree)
    put = []
    for name, candidates in redundant.items():
        gate, dropped = gates[name], candidates - dormant
        if dropped and name not in held and dependents.isdisjoint(gate.inputs):
            put.append(gate._replace(inputs=tuple([n for n in gate.inputs if n not in dropped])))
            log.note("absorption", gate, "dropped {}", *(n for n in gate.inputs if n in dropped))
    return tree.edited(put)
