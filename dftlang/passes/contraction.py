"""Contraction: a gate takes over the inputs of a gate of its own kind that nothing else reads.

Under repair only AND and OR do: the rules for the others assume that each input fails once.
"""

from collections.abc import Sequence
from typing import assert_never

from dftlang.ir.isolation import isolate
from dftlang.ir.model import Element, Gate, Tree, is_generated, readers_of
from dftlang.ir.structure import above_dormancy, always_active, restricted
from dftlang.kinds import AND, NAND, NOR, NOT, OR, PAND, POR, SAND, SPARE, VOTE, XOR
from dftlang.passes.rewrite import Log


def contract(tree: Tree, log: Log) -> Tree:
    readers = readers_of(tree)
    inner = {
        gate.name: gate
        for gate in tree.gates()
        if len(found := readers[gate.name]) == 1 and gate.name != tree.top and _merges(gate, found[0], readers)
        if gate.kind.is_static or not tree.has_repair
    }
    if not all(map(is_generated, inner)):
        # A module that the user named stays, so that results can speak of it.
        tied = _surely_no_modules(tree)
        inner = {name: gate for name, gate in inner.items() if name in tied or is_generated(name)}
    put = []
    for gate in tree.gates():
        if gate.name in inner or inner.keys().isdisjoint(gate.inputs):
            continue
        inputs, absorbed, pending = [], [], list(reversed(gate.inputs))
        while pending:
            name = pending.pop()
            if name in inner:
                absorbed.append(name)
                pending += reversed(inner[name].inputs)
            else:
                inputs.append(name)
        put.append(gate._replace(inputs=tuple(dict.fromkeys(inputs) if gate.kind in (AND, OR) else inputs)))
        log.note("contraction", gate, "took over the inputs of {}", *absorbed)
    return tree.edited(put, inner)


def _surely_no_modules(tree: Tree) -> set[str]:
    """Gates that share an input with the outside, or that a restriction or a spare gate holds back."""
    names = list(tree.elements)
    number = {name: index for index, name in enumerate(names)}
    edges: list[Sequence[int]] = [()] * len(names)
    for gate in tree.gates():
        edges[number[gate.name]] = [number[name] for name in gate.inputs]
    spares = {name for gate in tree.gates() if gate.kind.is_standby for name in gate.inputs[1:]}
    dormant = (
        spares & above_dormancy(tree) - always_active(tree)
        if any(type(tree.elements[n]) is Gate for n in spares)
        else set()
    )
    return {names[index] for index in isolate(number[tree.top], edges).crossing} | restricted(tree) | dormant


def _merges(gate: Gate, parent: Element, readers: dict[str, list[Element]]) -> bool:
    if type(parent) is not Gate or (gate.kind, gate.inclusive) != (parent.kind, parent.inclusive):
        return False
    kind = gate.kind
    if kind is AND or kind is OR:
        return True
    if kind is PAND or kind is POR:
        # In any later place the inner gate would also accept orders that the flat gate does not.
        return parent.inputs[0] == gate.name
    if kind is SPARE:
        return all(len(readers[name]) == 1 for name in gate.inputs)
    if kind is VOTE or kind is SAND or kind is NOT or kind is XOR or kind is NAND or kind is NOR:
        return False
    assert_never(kind)
