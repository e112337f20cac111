"""Reads one top of an Open-PSA model, with all that lies beneath it."""

from collections.abc import Iterator, Mapping, Sequence

from dftlang.checks.top import listed_tops, unknown_top
from dftlang.diagnostics import FILE_START, Findings, failure_of, has_errors, in_file_order, listing, model_error
from dftlang.formats.naming import FreshNames
from dftlang.formats.openpsa.definitions import EVENT_TYPES, Definitions, Scope
from dftlang.formats.openpsa.events import Events, Test
from dftlang.formats.openpsa.expressions import event_tree_test, wording_of
from dftlang.formats.openpsa.gates import Gates
from dftlang.formats.openpsa.includes import ROOTS, with_includes
from dftlang.formats.statements import declaration
from dftlang.ir.graphs import reachable
from dftlang.syntax.files import Files, SourceFile
from dftlang.syntax.tree import Declaration, Mission, Number, Statement, SyntaxTree, Toplevel, Word

MISSION = 8760.0


def read_openpsa(given: Sequence[SourceFile], files: Files, top: str | None) -> SyntaxTree:
    """Without `top`, it is the one gate that no other reads. Raises `DftError` with all the errors that it finds."""
    roots = [with_includes(file, files) for file in given]
    for root in roots:
        if root.tag not in ROOTS:
            message = f"this XML is not Open-PSA: it starts with <{root.tag}>, not with <opsa-mef>"
            raise model_error("bad-xml", message, root.span)
    findings = Findings(notice for file in files.read for notice in file.decoded.diagnostics)
    definitions = Definitions(roots, findings)
    # What refers to a definition that could not be read would only echo its error.
    _stop_at_errors(findings)
    names = FreshNames(definitions.events.all)
    gates, events = Gates(definitions, names), Events(definitions, names)
    _stop_at_errors(findings)
    inputs = {name: [word.text for word in gate.words[1:]] for name, gate in gates.declarations.items()}
    top, kept = _beneath_top(definitions, inputs, top)
    classes = [group for group in events.classes if any(word.text in kept for word in group.words[1:])]
    kept.update(word.text for group in classes for word in group.words[1:])
    declarations = [each for name, each in (gates.declarations | events.declarations).items() if name in kept]
    _check_values(definitions, kept, events, classes)
    _stop_at_errors(findings)
    statements: list[Statement] = [
        Toplevel(Word("STRING", top, FILE_START), FILE_START),
        Mission(Number(MISSION, FILE_START), FILE_START),
        *events.parameters,
        *declarations,
        *classes,
        *_inspections({name: test for name, test in events.tests.items() if name in kept}, names),
    ]
    return SyntaxTree(tuple(statements), (), tuple(findings), requirements=tuple(events.requirements))


def _stop_at_errors(findings: Findings) -> None:
    if has_errors(findings):
        raise failure_of(in_file_order(findings))


def _beneath_top(definitions: Definitions, inputs: Mapping[str, list[str]], chosen: str | None) -> tuple[str, set[str]]:
    """The top, and what to keep: all beneath it, and any cycle that is beneath no top, for the checks to report."""
    defined, findings = definitions.events.all, definitions.findings
    read = {name for listed in inputs.values() for name in listed}
    gates = [name for name, each in defined.items() if each.type == "gate"]
    tops = [name for name in gates if name not in read]
    if chosen is not None:
        found = definitions.events.find(chosen, Scope(), EVENT_TYPES)
        if not found and chosen not in inputs:
            raise unknown_top(chosen, defined, tops)
        top = found.name if found else chosen
    elif not gates:
        empty = model_error("empty", "the model has no gate", hint="name the file that has its fault tree too")
        raise failure_of([*empty.diagnostics, *findings])
    else:
        top = (tops or gates)[0]
        if len(tops) > 1:
            message = f"the model has {len(tops):,} top gates: {listed_tops(tops)}"
            findings.error("toplevel", message, defined[top].node.span, "choose one with --top NAME")
        elif unused := [name for name in defined if name not in read and name not in inputs]:
            members = {member.name for members in definitions.members.values() for member in members}
            if unused := [name for name in unused if name not in members]:
                message = f"no gate reads {listing(unused)}"
                findings.warning(
                    "unreachable", message, defined[unused[0]].node.span, "what no gate reads has no effect on the top"
                )

    def beneath(starts: list[str]) -> set[str]:
        return reachable(starts, lambda name: inputs.get(name, ()))

    under_any_top = beneath(tops)
    if tops == [top] and under_any_top.issuperset(gates):
        return top, under_any_top
    return top, beneath([top, *(name for name in gates if name not in under_any_top)])


def _check_values(definitions: Definitions, kept: set[str], events: Events, classes: list[Declaration]) -> None:
    """These matter only beneath the top."""
    findings, declared = definitions.findings, [*classes]
    for name, event in definitions.events.all.items():
        if event.type != "gate" and name in kept:
            if name in events.declarations:
                declared.append(events.declarations[name])
            else:
                hint = 'give it an expression, such as <float value="0.01"/>'
                findings.error("no-distribution", f"the basic event '{name}' has no probability", event.node.span, hint)
    values = [attribute.value for each in declared for attribute in each.attributes]
    values += [value for name, test in events.tests.items() if name in kept for value in test]
    for test in dict.fromkeys(event_tree_test(value) for value in values if type(value) is not Number):
        if test:
            message = f"<{test.function}> has a value only within an event tree, and those are not supported"
            findings.error("unsupported", message, test.span, "put true or false in its place")


def _inspections(tests: Mapping[str, Test], names: FreshNames) -> Iterator[Declaration]:
    """One for all the events whose dates are written alike."""
    alike: dict[str, list[str]] = {}
    for name, test in tests.items():
        alike.setdefault(repr([wording_of(value) for value in test]), []).append(name)
    for members in alike.values():
        period, first = tests[members[0]]
        words = [Word("WORD", "insp", period.span), *(Word("STRING", name, period.span) for name in members)]
        yield declaration(Word("STRING", names.like("Test"), period.span), words, {"period": period, "first": first})
