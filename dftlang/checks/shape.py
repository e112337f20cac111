"""Checks on the shape of the whole tree."""

from collections import defaultdict

from dftlang import limits
from dftlang.checks.names import enclosing
from dftlang.diagnostics import Findings, Note, listing
from dftlang.ir.curves import Curve
from dftlang.ir.distributions import Distribution
from dftlang.ir.graphs import components, is_cyclic, reachable, shortest_cycle
from dftlang.ir.model import (
    Dependency,
    DependencyClass,
    Event,
    Gate,
    Inspection,
    Restriction,
    Tree,
    kind_word,
    readers_of,
)
from dftlang.ir.structure import causes_in, inputs_in, restricted, uncovered_events
from dftlang.kinds import POR

_MOST_STEPS_SHOWN = 12


def check_cycles(tree: Tree, findings: Findings) -> bool:
    """True if no gate is beneath itself."""
    gates = {gate.name: gate for gate in tree.gates()}
    below = {name: [n for n in gate.inputs if n in gates] for name, gate in gates.items()}.__getitem__
    cycles = [group for group in components(gates, below) if is_cyclic(group, below)]
    for group in cycles:
        path = shortest_cycle(min(group, key=lambda name: gates[name].span), below, set(group))
        shown = path if len(path) <= _MOST_STEPS_SHOWN else [*path[: _MOST_STEPS_SHOWN - 2], "...", path[-1]]
        notes = [Note(gates[path[-2]].span, f"'{path[-2]}' closes it")] if len(path) > 2 else []
        hint = "a gate cannot be its own input; use fdep for failures that feed back"
        findings.error("cycle", f"gates form a cycle: {' -> '.join(shown)}", gates[path[0]].span, hint, notes)
    return not cycles


def check_exclusive_feedback(tree: Tree, findings: Findings) -> None:
    """An exclusive POR can be undone within an instant, so nothing that fails its inputs may wait on it."""
    exclusive = [gate for gate in tree.gates() if gate.kind is POR and not gate.inclusive]
    if not exclusive:
        return
    held = restricted(tree)
    waiting = {name for dependency in tree.dependencies() for name in dependency.dependents}
    waiting.update(event.name for event in tree.events() if event.at_time_zero)
    for gate in exclusive:
        if gate.name in held and not waiting.isdisjoint(reachable(gate.inputs[1:], inputs_in(tree))):
            message = f"the exclusive '{gate.name}' has a later input that may be held back, so a tie has no outcome"
            findings.error("unsupported", message, gate.span, "use the inclusive `por`")
    groups = components([gate.name for gate in exclusive], causes_in(tree))
    group_of = {name: number for number, group in enumerate(groups) for name in group}
    for gate in exclusive:
        if looped := [name for name in gate.inputs[1:] if group_of[name] == group_of[gate.name]]:
            message = f"the exclusive '{gate.name}' feeds back into its input '{looped[0]}', so a tie has no outcome"
            findings.error("cycle", message, gate.span, "use the inclusive `por`")


def check_reachability(tree: Tree, findings: Findings) -> None:
    elements, inputs = tree.elements, inputs_in(tree)
    readers = readers_of(tree)
    is_plain = len(tree.events()) + len(tree.gates()) == len(elements)
    if is_plain and all(readers[name] or name == tree.top for name in elements) and not readers[tree.top]:
        return
    spares = [gate.name for gate in tree.gates() if gate.kind.is_standby]
    looks_up = restricted(tree) | reachable(spares, inputs)

    def influences(name: str) -> list[str]:
        element = elements[name]
        found = [element.trigger] if type(element) is Dependency else list(element.references)
        for reader in readers[name]:
            if type(reader) is Gate:
                if name in looks_up and reader.name in looks_up:
                    found.append(reader.name)
            elif type(reader) is not Inspection and (type(reader) is not Dependency or reader.trigger != name):
                found.append(reader.name)
        return found

    relevant = reachable([tree.top, *uncovered_events(tree)], influences)
    if tree.inspections():
        restored = [event.name for event in tree.events() if event.is_restored and event.name in relevant]
        above = reachable(restored, lambda name: [reader.name for reader in readers[name] if type(reader) is Gate])
        relevant.update(each.name for each in tree.inspections() if not above.isdisjoint(each.members))
    idle = (name for name in elements if name not in relevant)
    highest = [name for name in idle if not any(r.name not in relevant and type(r) is Gate for r in readers[name])]
    _report_unreachable(tree, highest, findings)


def _report_unreachable(tree: Tree, names: list[str], findings: Findings) -> None:
    """An instance that has no effect is told once, not for each of its parts. Its own element has its path as name."""
    instances = {name for name in names if tree.elements[name].span.instance == name}
    for name in names:
        element = tree.elements[name]
        path = element.span.instance
        if instances.isdisjoint(enclosing(path)) and (name in instances or path not in instances):
            beneath = ", nor has anything that only it reads" if type(element) is Gate else ""
            message = f"'{name}' has no effect on the top event{beneath}"
            notes = [Note(element.span, "the whole instance is unused", "instance")] * (name in instances)
            findings.warning("unreachable", message, element.span, "connect it to the tree, or remove it", notes)


def check_beliefs(tree: Tree, findings: Findings) -> None:
    """A belief degree says whether an event fails, not in which order."""
    beliefs = [event for event in tree.events() if event.distribution.is_belief]
    if not beliefs:
        return
    causes = causes_in(tree)
    ordered: list[Gate | Restriction] = [gate for gate in tree.gates() if gate.kind.is_order_dependent]
    above: dict[str, Gate | Restriction] = {}
    for element in [*ordered, *tree.restrictions()]:
        for name in reachable(element.references, lambda name: () if name in above else causes(name)):
            above.setdefault(name, element)
    for event in beliefs:
        if culprit := above.get(event.name):
            message = (
                f"the belief event '{event.name}' lies under the order-dependent '{culprit.name}' "
                f"({kind_word(culprit)})"
            )
            hint = "belief degrees combine through and, or, voting and fdep only"
            findings.error("belief-order", message, event.span, hint, [Note(culprit.span, "declared here")])


def check_classes(tree: Tree, findings: Findings) -> None:
    quantified: dict[str, list[DependencyClass]] = defaultdict(list)
    for group in tree.classes():
        events = [member for name in group.members if type(member := tree.elements[name]) is Event]
        if gates := [name for name in group.members if type(tree.elements[name]) is not Event]:
            message = f"a class holds basic events, but '{group.name}' lists {listing(gates)}"
            findings.error("common-cause", message, group.span, "list the events beneath instead")
        elif group.scheme:
            _check_quantified(group, events, findings)
            for event in events:
                quantified[event.name].append(group)
    for name, groups in quantified.items():
        if len(groups) > 1:
            message = f"'{name}' is in two classes with a common-cause model, and its hazard cannot be split twice"
            hint = "keep the model on one class, and write the other cause as an event with an fdep"
            findings.error("common-cause", message, groups[1].span, hint, [Note(groups[0].span, "the other class")])


def _law(event: Event) -> tuple[Distribution, Curve | None]:
    return event.distribution, event.curve


def _obstacle_to_splitting(group: DependencyClass, member: Event) -> str | None:
    """See `passes.thinning.scaled` for the events of which a share of the probability is an event again."""
    if not group.splits_probability:
        return f"the hazard of '{member.name}', which has only an unavailability" if member.curve else None
    if not member.curve and not member.distribution.is_memoryless:
        return f"the probability of '{member.name}', which is {member.distribution}"
    if member.repair and member.schedules:
        return f"the probability of '{member.name}', which is both inspected and repaired"
    return None


def _check_quantified(group: DependencyClass, events: list[Event], findings: Findings) -> None:
    for event in events:
        if event.distribution.is_belief:
            message = f"the belief event '{event.name}' cannot be in '{group.name}', which has a common-cause model"
            hint = "a belief degree is no hazard that could be split"
            findings.error("common-cause", message, group.span, hint, [Note(event.span, "declared here")])
            return
        if event.transient or event.uncovered:
            message = f"'{event.name}' has coverage (cov= or res=) in '{group.name}', which has a common-cause model"
            hint = "what is covered of a common cause is not defined; write it as an event with an fdep"
            findings.error("common-cause", message, group.span, hint, [Note(event.span, "declared here")])
            return
    if odd := next((event for event in events if _law(event) != _law(events[0])), None):
        message = f"the members of '{group.name}' must have the same distribution"
        notes = [Note(event.span, f"'{event.name}' is {event.distribution}") for event in (events[0], odd)]
        findings.error("common-cause", message, group.span, "the model splits one hazard among alike members", notes)
    elif odd := next((e for e in events if (e.repair, e.schedules) != (events[0].repair, events[0].schedules)), None):
        what = "repair rate" if odd.repair != events[0].repair else "inspections"
        message = f"the members of '{group.name}' must have the same {what}, but '{odd.name}' differs"
        hint = "a common cause is restored as the members are; else write it as an event with an fdep"
        notes = [Note(event.span, f"'{event.name}' is declared here") for event in (events[0], odd)]
        findings.error("common-cause", message, group.span, hint, notes)
    elif problem := _obstacle_to_splitting(group, events[0]):
        hint = "give the members unavailability=, and the class split=probability"
        findings.error("common-cause", f"'{group.name}' cannot split {problem}", group.span, hint)
    elif group.scheme != "beta" and len(events) > limits.COMMON_CAUSE_MEMBERS:
        message = (
            f"'{group.name}' has {len(events)} members; {group.scheme} expands into an event for each subset, "
            f"and is limited to {limits.COMMON_CAUSE_MEMBERS}"
        )
        findings.error("limit", message, group.span, "use beta=, which has no such limit")
    elif dormant := [event.name for event in events if event.dormancy != 1]:
        message = f"the common causes of '{group.name}' strike {listing(dormant)} at full hazard even while dormant"
        findings.warning("common-cause-dormant", message, group.span, "dorm scales only a member's own failures")
