"""Lowers each declaration to an element, checking what can be seen from the statement and the names it uses."""

import math
from collections.abc import Iterable, Sequence
from typing import assert_never

from dftlang import limits
from dftlang.checks.attributes import by_key, label_of, report_clash
from dftlang.checks.events import event_of
from dftlang.checks.names import Names, stand_in
from dftlang.checks.schedules import schedule_of
from dftlang.checks.unknown_words import report_unknown_kind
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Fix, Note
from dftlang.ir.distributions import FRACTION
from dftlang.ir.model import Dependency, DependencyClass, Element, Gate, Inspection, Restriction
from dftlang.ir.upkeep import Schedule
from dftlang.kinds import (
    AND,
    CLASS,
    EVENT,
    HELD,
    INSPECTION,
    NAND,
    NOR,
    NOT,
    OR,
    PAND,
    PDEP,
    POR,
    SAND,
    SEQ,
    SPARE,
    VOTE,
    XOR,
    GateKind,
    Kind,
)
from dftlang.syntax.keywords import CLASS_KEYS, INSPECTION_KEYS, RDEP, Keyword
from dftlang.syntax.tree import Attribute, Call, Declaration, Reference, Value, Word

_OWN_KEYS = {CLASS: CLASS_KEYS, PDEP: ("pdep",), INSPECTION: INSPECTION_KEYS}
_RDEP = ("a rate dependency", "no other element changes a rate; an fdep fails its dependents outright")
_REPAIR_CREW = ("a repair crew", "without it, each event with repair= is mended without waiting for another")
_STAND_IN_SCHEDULE = Schedule(1.0, 1.0)


def element_of(declaration: Declaration, names: Names, values: Evaluator) -> Element:
    """The element. If it has errors, the nearest thing that lets the other checks go on."""
    name, words, findings = declaration.name, declaration.words, values.findings
    keyword = names.kinds[name.text]
    if keyword is None:
        report_unknown_kind(declaration, names.declarations, findings)
        return stand_in(name)
    kind = keyword.kind
    assert kind is not HELD
    if kind is EVENT:
        return event_of(declaration, values)
    if kind is None:
        word = words[0] if words and not declaration.attributes else declaration.attributes[0].key
        what, hint = _RDEP if keyword is RDEP else _REPAIR_CREW
        message = f"'{name.text}' is {what} ({word.text}), which is not supported"
        findings.error("unsupported", message, word.span, hint)
        return stand_in(name)
    known = ("label", *_OWN_KEYS.get(kind, ()))
    attributes = by_key(declaration.attributes, known, f"'{name.text}'", findings) if declaration.attributes else {}
    label = label_of(attributes, findings)
    if kind is AND or kind is OR or kind is VOTE or kind is PAND or kind is POR or kind is SPARE or kind is SAND:
        return _gate(declaration, kind, keyword, label, names, values)
    if kind is NOT or kind is XOR or kind is NAND or kind is NOR:
        return _gate(declaration, kind, keyword, label, names, values)
    listed = words if kind is PDEP else words[1:]
    may_repeat = kind.is_dependency or kind is INSPECTION
    members = _distinct([word for word in listed if names.can_fail(word, declaration)], may_repeat, values)
    if len(listed) < (2 if kind.is_dependency else 1):
        needs = "a trigger and at least one dependent" if kind.is_dependency else "members"
        findings.error("missing-inputs", f"'{name.text}' needs {needs}", name.span, "list them after the kind")
    match kind:
        case Kind.CLASS:
            return _class(name, members, attributes, label, values)
        case Kind.INSPECTION:
            schedule = schedule_of(name.text, words[0], attributes, values) or _STAND_IN_SCHEDULE
            return Inspection(name.text, name.span, members, schedule, label)
        case Kind.SEQ | Kind.MUTEX:
            return Restriction(name.text, name.span, kind, members, label)
        case Kind.FDEP | Kind.PDEP:
            stated = values.within(attributes["pdep"].value, FRACTION, "pdep") if kind is PDEP else None
            if not members:
                return Restriction(name.text, name.span, SEQ, ())
            return Dependency(name.text, name.span, members[0], members[1:], 1.0 if stated is None else stated, label)
        case _:
            assert_never(kind)


def _gate(
    declaration: Declaration, kind: GateKind, keyword: Keyword, label: str | None, names: Names, values: Evaluator
) -> Element:
    name, (kind_word, *listed), findings = declaration.name, declaration.words, values.findings
    may_repeat = kind in (AND, OR, NAND, NOR)
    inputs = _distinct([word for word in listed if names.is_input(word, declaration)], may_repeat, values)
    if not listed:
        findings.error("missing-inputs", f"the gate '{name.text}' has no inputs", name.span, "list them after the kind")
    elif kind is NOT and len(inputs) > 1:
        message, hint = f"a `not` has one input, but '{name.text}' has {len(inputs)}", "`nor` fails while none has"
        findings.error("negation", message, kind_word.span, f"{hint}, and `nand` unless all have")
    elif not inputs and kind.is_negating:
        message = f"'{name.text}' has nothing to negate: nothing that it lists has an output"
        findings.error("missing-inputs", message, name.span, "give it an event or a gate as an input")
    elif not inputs:
        message = f"'{name.text}' never fails: nothing that it lists has an output"
        findings.warning("no-output", message, name.span, "give it an event or a gate as an input")
    if not inputs:
        return stand_in(name)
    if keyword.threshold is not None:
        _check_vote(kind_word, keyword, len(listed), len(inputs), values)
    threshold = min(max(keyword.threshold, 1), len(inputs)) if keyword.threshold is not None else 0
    return Gate(name.text, name.span, kind, inputs, threshold, keyword.inclusive, label)


def _check_vote(word: Word, keyword: Keyword, listed: int, inputs: int, values: Evaluator) -> None:
    findings, threshold = values.findings, keyword.threshold or 0
    if inputs > limits.VOTING_WIDTH:
        message = f"a voting gate over {inputs} inputs is wider than the limit of {limits.VOTING_WIDTH}"
        findings.error("limit", message, word.span)
    elif keyword.width not in (None, listed, inputs):
        mended = f"{min(threshold, inputs)}of{inputs}"
        message = f"'{word.text}' expects {keyword.width} inputs, but has {inputs}"
        fixes = [Fix(f"Change to '{mended}'", word.span, mended)]
        findings.error("vote-mismatch", message, word.span, f"write {mended}, or mend the list", fixes=fixes)
    elif not 1 <= threshold <= inputs:
        message = f"'{word.text}' needs {threshold} failed inputs, out of {inputs}"
        findings.error("vote-mismatch", message, word.span, f"K must be between 1 and {inputs}")


def _distinct(words: Sequence[Word], repeats_are_harmless: bool, values: Evaluator) -> tuple[str, ...]:
    first: dict[str, Word] = {}
    for word in words:
        if first.setdefault(word.text, word) is not word:
            report = values.findings.warning if repeats_are_harmless else values.findings.error
            notes = [Note(first[word.text].span, "first listed here")]
            hint = "remove one; two alike components need two names"
            fixes = [Fix("Remove the repeat", word.span, "")]
            report("repeated-input", f"'{word.text}' is listed twice", word.span, hint, notes, fixes)
    return tuple(first)


def _class(
    name: Word, members: tuple[str, ...], attributes: dict[str, Attribute], label: str | None, values: Evaluator
) -> DependencyClass:
    bare = DependencyClass(name.text, name.span, members, label=label)
    schemes = [scheme for scheme in ("beta", "mgl", "alpha", "phi") if scheme in attributes]
    if not schemes:
        message = f"the class '{name.text}' has no common-cause model: figures treat its members as independent"
        values.findings.warning("class-without-model", message, name.span, "add beta=, mgl= or alpha= to quantify it")
        return bare
    if len(schemes) > 1:
        report_clash(attributes[schemes[0]], attributes[schemes[1]], "a class has one model", values.findings)
        return bare
    scheme, value = schemes[0], attributes[schemes[0]].value
    factors = [values.within(item, FRACTION, f"a factor of {scheme}") for item in _items(value)]
    numbers = tuple(factor for factor in factors if factor is not None)
    wanted = {"beta": 1, "mgl": len(members) - 1, "alpha": len(members), "phi": len(members)}[scheme]
    if len(numbers) < len(factors):
        return bare
    by_probability = _splits_probability(attributes, values)
    # Open-PSA leaves alpha factors free: their formula divides by a sum of them anyway.
    must_add_up = scheme == "phi" or (scheme == "alpha" and not (by_probability and any(numbers)))
    if len(members) < 2:
        problem = "a common-cause model needs at least two members"
    elif len(numbers) > wanted:
        problem = f"{scheme} takes at most {wanted} value{'s' * (wanted > 1)} for {len(members)} members"
    elif must_add_up and not math.isclose(sum(numbers), 1, abs_tol=1e-3):
        problem = f"{scheme} factors must add up to 1, but these make {sum(numbers):g}"
    else:
        return bare._replace(scheme=scheme, factors=numbers, splits_probability=by_probability)
    hint = "write beta=B, mgl=(beta, gamma, ...) or alpha=(a1, a2, ...)"
    values.findings.error("common-cause", problem, value.span, hint)
    return bare


def _splits_probability(attributes: dict[str, Attribute], values: Evaluator) -> bool:
    if "split" not in attributes:
        return False
    value = attributes["split"].value
    choice = value.name.lower() if isinstance(value, Reference) else None
    if choice not in ("hazard", "probability"):
        values.findings.error("bad-value", "split is 'hazard' or 'probability'", value.span, "write one of the two")
    return choice == "probability"


def _items(value: Value) -> Iterable[Value]:
    if isinstance(value, Call) and not value.function:
        items = [item for item in value.arguments if not isinstance(item, Attribute)]
        if len(items) == len(value.arguments):
            return items
    return [value]
