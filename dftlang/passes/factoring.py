"""Factoring: what all inputs of a static gate have in common moves above it.

`and(or(x, a), or(x, b))` becomes `or(x, and(a, b))`, and `or(pand(a, x), pand(b, x))` becomes
`pand(or(a, b), x)`. The repeated `x` then occurs once. Under repair a `pand` stays: `or(a, b)` may have
been failed since before `x`, though the one that is failed now came after it.
"""

from dftlang.ir.model import Gate, Tree, readers_of
from dftlang.kinds import AND, OR, PAND
from dftlang.passes.rewrite import Log, fresh_name


def factor(tree: Tree, log: Log) -> Tree:
    gates = {gate.name: gate for gate in tree.gates()}
    readers = readers_of(tree)
    put: dict[str, Gate] = {}
    removed: set[str] = set()
    for gate in gates.values():
        if not gate.kind.is_counting or len(gate.inputs) < 2 or not all(map(gates.__contains__, gate.inputs)):
            continue
        if len(readers[gate.inputs[0]]) > 1:
            continue
        terms = [gates[name] for name in gate.inputs]
        common = _common_inputs(gate, terms)
        if not common or gate.name in removed or (tree.has_repair and not terms[0].kind.is_static):
            continue
        if any(len(readers[name]) > 1 or name == tree.top or name in put for name in gate.inputs):
            continue
        rests = []
        for term in terms:
            rest = tuple([name for name in term.inputs if name not in common])
            rests.append(term._replace(name=fresh_name(term.name, "rest", tree.elements), inputs=rest))
        core = gate._replace(name=fresh_name(gate.name, "core", tree.elements), inputs=tuple(r.name for r in rests))
        outer = terms[0]._replace(name=gate.name, span=gate.span, label=gate.label, inputs=(core.name, *common))
        put.update((made.name, made) for made in (*rests, core, outer))
        removed.update(gate.inputs)
        log.note("factoring", gate, "factored out {}", *common)
    return tree.edited(put.values(), removed)


def _common_inputs(gate: Gate, terms: list[Gate]) -> dict[str, None]:
    """The inputs that can be factored out of `terms`, in order; none if that would empty a term."""
    first = terms[0]
    if any((term.kind, term.inclusive) != (first.kind, first.inclusive) for term in terms):
        return {}
    if first.kind is PAND:
        fits = all(len(term.inputs) == 2 and term.inputs[0] != term.inputs[1] == first.inputs[1] for term in terms)
        return {first.inputs[1]: None} if fits else {}
    if first.kind not in (AND, OR) or first.kind == gate.kind:
        return {}
    shared = set(min(terms, key=lambda term: len(term.inputs)).inputs)
    for term in terms:
        shared = shared.intersection(term.inputs) if shared else shared
    if not shared or any(len(term.inputs) == len(shared) for term in terms):
        return {}
    return dict.fromkeys(name for name in first.inputs if name in shared)
