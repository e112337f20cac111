"""Absorption: an input that can never be the one to decide its gate is dropped.

`or(x, and(x, y))` and `and(x, or(x, y))` are `x`. So is `or(x, pand(x, y))`, and `and(x, pand(x, y))` is the
`pand` alone.
"""

from functools import cache

from dftlang.ir.model import Tree
from dftlang.ir.structure import above_dormancy, restricted
from dftlang.passes.rewrite import Log


def absorb(tree: Tree, log: Log) -> Tree:
    gates = {gate.name: gate for gate in tree.gates()}

    @cache
    def related(name: str) -> frozenset[str]:
        """The inputs that fail no earlier than an OR, or no later than any other gate."""
        gate = gates[name]
        return frozenset(gate.inputs[:1] if gate.kind == "por" else gate.inputs)

    redundant: dict[str, set[str]] = {}
    for gate in gates.values():
        if gate.kind not in ("and", "or"):
            continue
        siblings = frozenset(gate.inputs)
        for name in gate.inputs:
            if (
                name in gates
                and gates[name].kind in ("and", "or", "pand", "por")
                and (both := siblings & related(name))
            ):
                is_earlier = gates[name].kind == "or"
                redundant.setdefault(gate.name, set()).update({name} if is_earlier == (gate.kind == "and") else both)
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
