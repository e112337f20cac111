"""Writes the top and what lies beneath it as Open-PSA, within the narrower forms that SCRAM takes."""

import re
from collections.abc import Iterator
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from dftlang.diagnostics import listing
from dftlang.formats.openpsa.deviates import HAS_DEVIATE, deviate_for
from dftlang.formats.openpsa.events import SCHEMES
from dftlang.formats.openpsa.expression_writer import TIME, Tag, expression_of
from dftlang.formats.openpsa.reader import MISSION
from dftlang.formats.writing import Writing, unusual_lifetime
from dftlang.ir.graphs import reachable
from dftlang.ir.model import DependencyClass, Element, Event, Gate, Tree, generated_name, is_generated, kind_word
from dftlang.ir.structure import causes_in
from dftlang.kinds import AND, CLASS, INSPECTION, OR, VOTE, XOR
from dftlang.passes.dependencies import dependencies_to_or
from dftlang.passes.rewrite import Log
from dftlang.syntax.tree import Attribute, Call, Reference, Value, parts_of

_MODELS = {ours: theirs for theirs, ours in SCHEMES.items()}
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]")


def write_openpsa(writing: Writing) -> str:
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + "".join(_lines(_Writer(writing).model()))


def _identifier(name: str) -> str:
    """A dot would separate the names of containers."""
    name = re.sub(r"^(?=\d|$)", "_", re.sub(r"[^\w-]+|^-|-$|(?<=-)-", "_", name.rstrip("]")))
    try:
        expat.ParserCreate().Parse(f"<{name}/>", True)
    except expat.ExpatError:
        return re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return name


def _lines(root: Tag) -> Iterator[str]:
    pending: list[tuple[Tag | str, str]] = [(root, "")]
    while pending:
        tag, indent = pending.pop()
        if isinstance(tag, str):
            yield f"{indent}</{tag}>\n"
            continue
        opening = tag.name + "".join(f" {key}={quoteattr(value)}" for key, value in tag.attributes.items())
        if not tag.children:
            yield f"{indent}<{opening}/>\n"
        elif isinstance(text := tag.children[0], str):
            yield f"{indent}<{opening}>{escape(text)}</{tag.name}>\n"
        else:
            yield f"{indent}<{opening}>\n"
            pending += [(tag.name, indent), *((child, indent + "  ") for child in reversed(tag.children))]


def _references(value: Value) -> Iterator[Reference]:
    return (part for part in parts_of(value) if isinstance(part, Reference))


def _splits_as_openpsa(group: DependencyClass, tree: Tree) -> bool:
    member = tree.elements[group.members[0]]
    is_fixed = isinstance(member, Event) and member.distribution.family == "probability"
    return group.scheme is not None and (group.splits_probability or is_fixed)


def _lacking(element: Element) -> str | None:
    if not isinstance(element, Event):
        return None if element.kind.is_static else f"{kind_word(element)} gate"
    family, values = element.distribution
    is_exponential = family == "exponential" or (family == "defective" and values[1] == 1 and not element.repair)
    if not (is_exponential or family in ("probability", "weibull", "curve")) or element.share != 1:
        return unusual_lifetime(element)
    if element.transient or element.uncovered:
        return "coverage"
    if element.dormancy != 1:
        return "dormancy"
    if element.is_restored and not is_exponential:
        return f"repair or inspection of a {family} lifetime"
    if len(element.schedules) > 1:
        return "event with several inspections"
    return "inspection at random times" if any(each.is_random for each in element.schedules) else None


class _Writer:
    def __init__(self, writing: Writing) -> None:
        self._writing, source = writing, writing.tree
        tree = writing.with_classes_written_out(g.name for g in source.classes() if not _splits_as_openpsa(g, source))
        tree = dependencies_to_or(tree, Log())
        if isinstance(top := tree.elements[tree.top], Event):
            gate = Gate(generated_name(top.name, "top"), top.span, OR, (top.name,))
            tree = tree.edited([gate], top=gate.name)
        kept = reachable([tree.top], causes_in(tree))
        self._groups = [group for group in tree.classes() if not kept.isdisjoint(group.members)]
        self._members = {name for group in self._groups for name in group.members}
        kept |= self._members
        self._tree, self._kept = tree, [each for name, each in tree.elements.items() if name in kept]
        self._written: set[Reference] = set()
        self._refuse_or_note(kept)
        self._names = writing.names(
            [each.name for each in self._kept] + [each.name for each in self._groups], _identifier
        )
        self._switches = {each.value[0] for each in writing.syntax.requirements if each.rule == "switch"}
        self._parameters = writing.names(
            [name for name in writing.parameters if name not in self._switches], _identifier
        )

    def _refuse_or_note(self, kept: set[str]) -> None:
        writing, tree = self._writing, self._tree
        for name, element in tree.elements.items():
            if (name in kept or (isinstance(element, Event) and element.uncovered)) and (lacking := _lacking(element)):
                writing.refuse(element, lacking)
        for rule in tree.restrictions():
            writing.refuse(rule, rule.kind)
        for dependency in tree.dependencies():
            if not kept.isdisjoint(dependency.dependents):
                writing.refuse(dependency, "pdep" if dependency.probability < 1 else "fdep that an OR cannot stand for")
        writing.stop_if_refused()
        writing.note_mission(MISSION)
        failing = (name for name, element in tree.elements.items() if element.kind.has_output)
        if left_out := [name for name in failing if name not in kept and not is_generated(name)]:
            writing.note_loss(f"what is not beneath the top: {listing(left_out)}")

    def model(self) -> Tag:
        gates = [self._defined("gate", each, self._formula(each)) for each in self._kept if isinstance(each, Gate)]
        data = [self._event(each) for each in self._kept if isinstance(each, Event) and each.name not in self._members]
        data += [
            Tag("define-parameter", [self._parameter(name)], {"name": written})
            for name, written in self._parameters.items()
        ]
        self._writing.note_certainty([name for name, law in self._tree.laws.items() if law.family not in HAS_DEVIATE])
        tree = Tag("define-fault-tree", gates, {"name": self._names[self._tree.top]})
        groups = [self._group(group) for group in self._groups]
        self._note_numbers_for_uncertain_values()
        return Tag("opsa-mef", [tree, *groups, *[Tag("model-data", data)] * bool(data)])

    def _parameter(self, name: str) -> Tag:
        value, law = self._writing.parameters[name], self._tree.laws.get(name)
        if law and isinstance(value, Call):
            return self._expression(deviate_for(value, law) if law.family in HAS_DEVIATE else law.mean)
        return self._expression(value)

    def _note_numbers_for_uncertain_values(self) -> None:
        writing, kept = self._writing, {each.name for each in self._kept}
        for name, element in writing.tree.elements.items() if writing.tree.laws else ():
            if name in kept or (element.kind in (CLASS, INSPECTION) and not kept.isdisjoint(element.references)):
                values = [each for key, each in writing.values_of(name).items() if key != "dorm"]
                lost = [each for each in values if not {*_references(each)} <= self._written]
                writing.note_certainty(writing.varying.behind(lost), f" in '{name}'")

    def _defined(self, type_: str, element: Element, *body: Tag, **attributes: str) -> Tag:
        name = self._names[element.name]
        label = element.label or (element.name if name != element.name and not is_generated(element.name) else "")
        label = _NOT_IN_XML.sub(" ", label).strip()
        return Tag(f"define-{type_}", [*[Tag("label", [label])] * bool(label), *body], {"name": name, **attributes})

    def _reference(self, name: str) -> Tag:
        element = self._tree.elements[name]
        type_ = "gate" if isinstance(element, Gate) else "house-event" if self._is_house(element) else "basic-event"
        return Tag(type_, (), {"name": self._names[name]})

    def _formula(self, gate: Gate) -> Tag:
        inputs = [self._reference(name) for name in gate.inputs]
        if len(inputs) == 1:
            return Tag("not", inputs) if gate.kind.is_negating and gate.kind is not XOR else inputs[0]
        if gate.kind is VOTE and 1 < gate.threshold < len(inputs):
            return Tag("atleast", inputs, {"min": str(gate.threshold)})
        if gate.kind is VOTE:
            return Tag(OR if gate.threshold == 1 else AND, inputs)
        while gate.kind is XOR and len(inputs) > 2:
            pairs = (inputs[n : n + 2] for n in range(0, len(inputs), 2))
            inputs = [Tag(XOR, pair) if len(pair) == 2 else pair[0] for pair in pairs]
        return Tag(gate.kind, inputs)

    def _is_house(self, element: Element) -> bool:
        value = self._writing.values_of(element.name).get("prob") if self._switches else None
        return isinstance(value, Reference) and value.name in self._switches

    def _event(self, event: Event) -> Tag:
        if self._is_house(event):
            truth = "true" if event.at_time_zero else "false"
            return self._defined("house-event", event, Tag("constant", (), {"value": truth}))
        return self._defined("basic-event", event, self._probability(event))

    def _expression(self, value: Value | Attribute | float) -> Tag:
        if not isinstance(value, (float, int, Attribute)):
            self._written.update(_references(value))
        return expression_of(value, self._parameters)

    def _probability(self, event: Event) -> Tag:
        """With the params that it was written with, unless a class has changed it."""
        written = self._writing.values_of(event.name) if self._writing.tree.elements.get(event.name) == event else {}
        family, values = event.distribution

        def given(key: str, number: float) -> Tag:
            return self._expression(written.get(key, number))

        if "unavailability" in written:
            return self._expression(written["unavailability"])
        if family == "probability":
            return given("prob", values[0])
        if family == "weibull":
            return Tag("Weibull", [given("scale", values[1]), given("shape", values[0]), self._expression(0), TIME])
        # prob=0 beside a rate leaves an event that never fails.
        rate = given("lambda", values[0]) if values[0] or "prob" not in written else self._expression(0)
        repair = [given("repair", event.repair)] * bool(event.repair)
        if event.schedules:
            law = Tag("periodic-test", [rate, *repair, *self._dates(event), TIME])
        else:
            law = Tag("GLM", [self._expression(0), rate, *repair, TIME]) if repair else Tag("exponential", [rate, TIME])
        return Tag("mul", [given("prob", values[2]), law]) if family == "defective" else law

    def _dates(self, event: Event) -> list[Tag]:
        """The period and the first date."""
        (schedule,) = event.schedules
        alike = [each for each in self._tree.inspections() if each.schedule == schedule]
        own = alike if len(alike) == 1 else [each for each in alike if event.name in each.members]
        written = self._writing.values_of(own[0].name) if own else {}
        period = written.get("period", schedule.period)
        return [self._expression(period), self._expression(written.get("first", period if written else schedule.first))]

    def _group(self, group: DependencyClass) -> Tag:
        member = self._tree.elements[group.members[0]]
        assert group.scheme and isinstance(member, Event)
        value, size = self._writing.values_of(group.name)[group.scheme], len(group.members)
        given = list(value.arguments) if isinstance(value, Call) and not value.function else [value]
        levels = [size] if group.scheme == "beta" else range(2 if group.scheme == "mgl" else 1, size + 1)
        factors = [
            Tag("factor", [self._expression(given[n] if n < len(given) else 0)], {"level": str(level)})
            for n, level in enumerate(levels)
        ]
        return self._defined(
            "CCF-group",
            group,
            Tag("members", [self._reference(name) for name in group.members]),
            Tag("distribution", [self._probability(member)]),
            Tag("factors", factors),
            model=_MODELS[group.scheme],
        )
