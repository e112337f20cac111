"""Runs every check, so that one run reports every mistake."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING

from dftlang import limits
from dftlang.checks import curves, inspections, negation, restoring, shape, spares, ties
from dftlang.checks.elements import element_of
from dftlang.checks.expansion.need import needs_expansion
from dftlang.checks.expansion.reporting import Origin, blame, once_each
from dftlang.checks.names import Names, stand_in
from dftlang.checks.top import top_of
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import (
    FILE_START,
    Diagnostic,
    Findings,
    LimitError,
    Note,
    has_errors,
    in_file_order,
    too_many_statements,
)
from dftlang.ir.distributions import NOT_NEGATIVE, POSITIVE, SWITCH
from dftlang.ir.model import Element, Gate, Tree
from dftlang.syntax.tree import (
    Include,
    Mission,
    Opening,
    Parameter,
    Reference,
    Statement,
    SyntaxTree,
    Toplevel,
    parts_of,
)

if TYPE_CHECKING:
    from dftlang.checks.expansion.expansion import Trial

_RULES = {"switch": SWITCH, "positive": POSITIVE}


@dataclass(frozen=True, slots=True)
class Checked:
    """`tree` is None if there are errors, or if the file has only parts for others to include.

    `sketch` is then the structure that could be made out, with stand-ins for what is broken or missing; it
    serves an editor, and must never be solved. It is None if gates form a cycle or nothing is declared.
    `statements` are the model's with its templates and ranges written out, and `instances` has those by path.
    """

    tree: Tree | None
    sketch: Tree | None
    diagnostics: tuple[Diagnostic, ...]
    statements: Sequence[Statement] = ()
    instances: Mapping[str, Origin] = field(default_factory=dict)


def check(syntax: SyntaxTree, overrides: Mapping[str, float] | None = None, top: str | None = None) -> Checked:
    """`top` takes the place of the one that the file states."""
    findings, statements = Findings(syntax.diagnostics), syntax.statements
    if len(statements) > limits.ELEMENTS:
        findings += too_many_statements().diagnostics
    elif not statements and not has_errors(findings):
        findings.error("empty", "the file holds no model", FILE_START, "start with `toplevel NAME;`")
    if not 0 < len(statements) <= limits.ELEMENTS or syntax.lacks_a_file:
        return Checked(None, None, in_file_order(findings))
    return check_with(syntax, Evaluator(statements, overrides or {}, findings), top)


def check_with(syntax: SyntaxTree, values: Evaluator, top: str | None) -> Checked:
    """All the checks but those of the params, which `values` has made."""
    findings, statements = values.findings, syntax.statements
    for value, rule, what in syntax.requirements if not has_errors(findings) else ():
        values.within(value, _RULES[rule], what)
    is_parts = top is None and _is_parts_alone(statements)
    if needs_expansion(statements):
        return _expanded(syntax, values, top, is_parts=is_parts)
    sketch = _model(syntax, values, top, is_parts=is_parts)
    return Checked(None if has_errors(findings) or is_parts else sketch, sketch, in_file_order(findings), statements)


def _is_parts_alone(statements: Sequence[Statement]) -> bool:
    """True of a file without a top whose own statements are templates, or else only params and includes."""
    if any(type(statement) is Toplevel for statement in statements):
        return False
    own = {type(statement) for statement in statements if not statement.span.file}
    return Opening in own or bool(own and own <= {Parameter, Include})


def _expanded(syntax: SyntaxTree, values: Evaluator, top: str | None, *, is_parts: bool) -> Checked:
    from dftlang.checks.expansion.expansion import Expansion

    findings = values.findings
    try:
        expansion = Expansion(syntax.statements, values)
        sketch = _model(replace(syntax, statements=tuple(expansion.statements)), values, top, is_parts=is_parts)
        for trial in expansion.trials():
            _try(trial, values)
    except LimitError as error:
        return Checked(None, None, in_file_order(once_each([*findings, *error.diagnostics], {}, ())))
    found = once_each(findings, expansion.origins, expansion.ranges)
    if is_parts:
        found = [_left_to_the_includer(diagnostic) for diagnostic in found]
    tree = None if has_errors(found) or is_parts else sketch
    return Checked(tree, sketch, in_file_order(found), expansion.statements, expansion.origins)


def _left_to_the_includer(diagnostic: Diagnostic) -> Diagnostic:
    if diagnostic.code != "undefined-param" or diagnostic.fixes:
        return diagnostic
    return replace(diagnostic, severity="warning", hint="a model that includes this file must declare it")


def _model(syntax: SyntaxTree, values: Evaluator, chosen: str | None, *, is_parts: bool) -> Tree | None:
    statements, findings = syntax.statements, values.findings
    names = Names(syntax, findings)
    elements = _elements(names, values)
    mission = _mission(statements, findings)
    mission_time = values.within(mission.value, NOT_NEGATIVE, "the mission time") if mission else None
    gates = [element for element in elements.values() if type(element) is Gate]
    top = top_of(statements, names, gates, chosen, Findings() if is_parts else findings)
    if top is None:
        return None
    tree = Tree(top, _with_stand_ins(elements, names), mission_time, values.parameters, values.laws)
    return _settled(tree, names, values, is_whole=not has_errors(findings), has_own_top=chosen is None and not is_parts)


def _try(trial: "Trial", values: Evaluator) -> None:
    names = Names(SyntaxTree(tuple(trial.statements)), values.findings)
    tree = Tree(trial.top, _with_stand_ins(_elements(names, values), names))
    if trial.is_whole and trial.top in names.declarations:
        _settled(tree, names, values, is_whole=not has_errors(values.findings), has_own_top=False)
        return
    # The other checks depend on what the arguments are, and an expression is given up at its first stand-in.
    shape.check_cycles(tree, values.findings)
    for declaration in names.declarations.values():
        for _, value in declaration.attributes:
            for part in islice(parts_of(value), 1, None):
                if isinstance(part, Reference) and part.name != "time":
                    values.number(part)


def _elements(names: Names, values: Evaluator) -> dict[str, Element]:
    elements, findings = {}, values.findings
    for name, declaration in names.declarations.items():
        reported = len(findings)
        elements[name] = element_of(declaration, names, values)
        if len(findings) > reported and declaration.name.span.instance:
            blame(declaration, findings, reported)
    return elements


def _with_stand_ins(elements: dict[str, Element], names: Names) -> dict[str, Element]:
    for name, word in names.unresolved.items():
        elements.setdefault(name, stand_in(word))
    return elements


def _settled(tree: Tree, names: Names, values: Evaluator, *, is_whole: bool, has_own_top: bool) -> Tree | None:
    """The checks on the tree as a whole, some of which fill in what follows from its shape."""
    findings = values.findings
    if not shape.check_cycles(tree, findings):
        return None
    tree = inspections.settle_schedules(tree)
    inspections.check_intervals(tree, names.declarations, values)
    restoring.check_restoring(tree, findings)
    keywords = {g.name: names.declarations[g.name].words[0].text.lower() for g in tree.gates() if g.kind.is_standby}
    tree = spares.settle_dormancy(tree, keywords, findings)
    spares.check_aging(tree, findings)
    shape.check_exclusive_feedback(tree, findings)
    shape.check_beliefs(tree, findings)
    negation.check_negation(tree, findings)
    curves.check_curves(tree, findings)
    ties.check_ties(tree, findings)
    if is_whole:
        # With stand-ins in the tree these would only echo the errors.
        inspections.check_members(tree, findings)
        shape.check_classes(tree, findings)
        if has_own_top:
            shape.check_reachability(tree, findings)
    return tree


def _mission(statements: Sequence[Statement], findings: Findings) -> Mission | None:
    found = [statement for statement in statements if isinstance(statement, Mission)]
    for extra in found[1:]:
        notes = [Note(found[0].span, "first given here")]
        findings.error("duplicate", "'mission' is given more than once", extra.span, "keep one", notes)
    return found[0] if found else None
