"""Macro events: basic events that always occur together, under one kind of gate, are read as one."""

from collections import defaultdict

from dftlang.ir.distributions import Distribution
from dftlang.ir.graphs import postorder, reachable
from dftlang.ir.model import Element, Event, Gate, Tree, readers_of
from dftlang.ir.structure import causes_in
from dftlang.kinds import AND, OR
from dftlang.passes.rewrite import Log, fresh_name


def form_macro_events(tree: Tree, log: Log) -> Tree:
    """They get a gate of their own, and each keeps its repair."""
    readers = readers_of(tree)
    together: dict[frozenset[str], list[str]] = defaultdict(list)
    for event in tree.events():
        if event.name != tree.top and not event.uncovered:
            together[frozenset([reader.name for reader in readers[event.name]])].append(event.name)
    macros: dict[str, Gate] = {}
    macro_of: dict[str, str] = {}
    for names, events in together.items():
        if len(events) < 2 or not names:
            continue
        gates = [gate for name in sorted(names) if type(gate := tree.elements[name]) is Gate]
        first = gates[0] if len(gates) == len(names) else None
        if first is None or first.kind not in (AND, OR) or any(gate.kind != first.kind for gate in gates):
            continue
        if len(gates) > 1 or len(events) < len(first.inputs):
            macro = Gate(fresh_name(events[0], "macro", tree.elements), first.span, first.kind, tuple(events))
            macros[macro.name] = macro
            macro_of.update(dict.fromkeys(events, macro.name))
            log.note("macro events", first, "reads {} as one event", *events)
    affected = {gate.name: gate for macro in macros.values() for gate in readers[macro.inputs[0]] if type(gate) is Gate}
    regrouped = [
        gate._replace(inputs=tuple(dict.fromkeys([macro_of.get(name, name) for name in gate.inputs])))
        for gate in affected.values()
    ]
    return tree.edited([*regrouped, *macros.values()])


def pool_exponentials(tree: Tree, log: Log) -> Tree:
    """Beneath order-dependent elements, the exponential events that only one OR reads become one event.

    Their rates add up. Unlike the other passes this keeps the distribution of failure times, not each
    sampled time. An event that is restored or may fail uncovered stays apart, since it matters which one failed.
    """
    ordered = [gate.name for gate in tree.gates() if gate.kind.is_order_dependent]
    ordered += [name for rule in tree.restrictions() for name in rule.members]
    causes = causes_in(tree)
    beneath = reachable(ordered, causes)
    if not any(gate.kind is OR and gate.name in beneath for gate in tree.gates()):
        return tree
    readers = readers_of(tree)
    put: dict[str, Element] = {}
    pooled_names: list[str] = []
    for name in postorder(ordered, causes):
        gate = tree.elements[name]
        if type(gate) is not Gate or gate.kind is not OR:
            continue
        private = (put.get(n, tree.elements[n]) for n in gate.inputs if len(readers[n]) == 1 and n != tree.top)
        events = [e for e in private if type(e) is Event and _can_be_pooled(e)]
        names = dict.fromkeys(event.name for event in events)
        if len(events) == len(gate.inputs):
            put[name] = _pooled(name, gate, events)
        elif len(events) > 1:
            pool = _pooled(fresh_name(name, "pool", tree.elements), gate, events)
            put[pool.name] = pool
            put[name] = gate._replace(inputs=(*(n for n in gate.inputs if n not in names), pool.name))
        else:
            continue
        pooled_names += names
        log.note("macro events", gate, "adds up the rates of {}", *names)
    for name in pooled_names:
        put.pop(name, None)
    return tree.edited(put.values(), pooled_names)


def _can_be_pooled(event: Event) -> bool:
    return event.distribution.family == "exponential" and not event.is_restored and not event.uncovered


def _pooled(name: str, gate: Gate, events: list[Event]) -> Event:
    rate = sum(event.distribution.values[0] for event in events)
    dormant_rate = sum(event.distribution.values[0] * event.dormancy for event in events)
    dormancies = {event.dormancy for event in events}
    dormancy = 1.0 if not rate else dormancies.pop() if len(dormancies) == 1 else dormant_rate / rate
    return Event(name, gate.span, Distribution("exponential", (rate,)), dormancy)
