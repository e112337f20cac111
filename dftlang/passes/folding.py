"""Constant folding: events that never fail or start failed, and spare gates for which order is moot.

A constant is never restored, and each rule holds for the state at any one time, so all of them hold under repair.
"""

from dftlang.ir.distributions import ALWAYS, NEVER
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Element, Event, Gate, Tree, failures_needed
from dftlang.ir.structure import above_dormancy, inputs_in, restricted, spare_users
from dftlang.kinds import AND, NAND, OR, PAND, POR, SAND, SPARE, VOTE, XOR
from dftlang.passes.rewrite import Log

_CONSTANTS = {NEVER: False, ("exponential", (0.0,)): False, ALWAYS: True}


def fold_constants(tree: Tree, log: Log) -> Tree:
    constant = {e.name: _CONSTANTS[e.distribution] for e in tree.events() if e.distribution in _CONSTANTS}
    if not constant:
        return tree
    held, dormant = restricted(tree), above_dormancy(tree)
    dependents = {name for dependency in tree.dependencies() for name in dependency.dependents}
    constant = {n: failed for n, failed in constant.items() if n not in held and (failed or n not in dependents)}
    put: list[Element] = []
    for name in postorder([gate.name for gate in tree.gates()], inputs_in(tree)):
        gate = tree.elements[name]
        if type(gate) is not Gate or name in held or constant.keys().isdisjoint(gate.inputs):
            continue
        folded = _folded(gate, constant)
        if isinstance(folded, Gate):
            if folded != gate and dormant.isdisjoint(set(gate.inputs) - set(folded.inputs)):
                put.append(folded)
                kept = set(folded.inputs)
                log.note("constant folding", gate, "dropped {}", *(n for n in gate.inputs if n not in kept))
        elif name not in dormant and gate.kind is not SPARE:
            put.append(Event(name, gate.span, ALWAYS if folded else NEVER, label=gate.label))
            log.note("constant folding", gate, "is failed from the start" if folded else "cannot fail of itself")
            if folded or name not in dependents:
                constant[name] = folded
    idle = [dependency for dependency in tree.dependencies() if constant.get(dependency.trigger) is False]
    for dependency in idle:
        log.note("constant folding", dependency, "never fires")
    return tree.edited(put, [dependency.name for dependency in idle])


def _folded(gate: Gate, constant: dict[str, bool]) -> Gate | bool:
    """The gate without its constant inputs, or its own constant value."""
    if gate.kind.is_negating:
        return _folded_negation(gate, constant)
    if not gate.kind.is_counting:
        needed = gate.inputs if gate.kind is PAND else gate.inputs[:1] if gate.kind is POR else ()
        return False if any(constant.get(name) is False for name in needed) else gate
    open_inputs = tuple([name for name in gate.inputs if name not in constant])
    threshold = failures_needed(gate.kind, gate.inputs, gate.threshold)
    missing = threshold - sum(constant.get(name, False) for name in gate.inputs)
    if not 0 < missing <= len(open_inputs):
        return missing <= 0
    return gate._replace(inputs=open_inputs, threshold=missing if gate.kind is VOTE else 0)


def _folded_negation(gate: Gate, constant: dict[str, bool]) -> Gate | bool:
    if gate.kind is not XOR:
        plain = _folded(gate._replace(kind=AND if gate.kind is NAND else OR), constant)
        return plain._replace(kind=gate.kind) if isinstance(plain, Gate) else not plain
    open_inputs = [name for name in gate.inputs if name not in constant]
    failed = [name for name in gate.inputs if constant.get(name)]
    # Failed inputs cancel in pairs.
    odd_one = failed[: len(failed) % 2]
    return gate._replace(inputs=(*open_inputs, *odd_one)) if open_inputs else bool(odd_one)


def simplify_gates(tree: Tree, log: Log) -> Tree:
    """`1ofN` is an OR and `NofN` an AND; so is a spare gate that shares nothing and whose spares are hot,
    and a `sand` whose stages are."""
    users = spare_users(tree)
    dormant = above_dormancy(tree)
    put = []
    for gate in tree.gates():
        if gate.kind is VOTE and gate.threshold in (1, len(gate.inputs)):
            put.append(gate._replace(kind=OR if gate.threshold == 1 else AND, threshold=0))
        elif (
            gate.kind.is_standby
            and gate.name not in dormant
            and (gate.kind is SAND or all(len(users[n]) == 1 for n in gate.inputs))
        ):
            put.append(gate._replace(kind=AND))
        else:
            continue
        log.note("constant folding", gate, f"is an {put[-1].kind.upper()}")
    return tree.edited(put)
