"""Runs every check, so that one run reports every mistake."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dftlang import limits
from dftlang.checks import curves, inspections, negation, restoring, shape, spares, ties
from dftlang.checks.elements import element_of
from dftlang.checks.names import Names, stand_in
from dftlang.checks.top import top_of
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import FILE_START, Diagnostic, Findings, Note, has_errors, in_file_order
from dftlang.ir.distributions import NOT_NEGATIVE, POSITIVE, SWITCH
from dftlang.ir.model import Gate, Tree
from dftlang.syntax.tree import Mission, Statement, SyntaxTree

_RULES = {"switch": SWITCH, "positive": POSITIVE}


@dataclass(frozen=True, slots=True)
class Checked:
    """`tree` is None if there are errors.

    `sketch` is then the structure that could be made out, with stand-ins for what is broken or missing; it
    serves an editor, and must never be solved. It is None if gates form a cycle or nothing is declared.
    """

    tree: Tree | None
    sketch: Tree | None
    diagnostics: tuple[Diagnostic, ...]


def check(syntax: SyntaxTree, overrides: Mapping[str, float] | None = None, top: str | None = None) -> Checked:
    """`top` takes the place of the one that the file states."""
    findings = Findings(syntax.diagnostics)
    sketch = _checked_sketch(syntax, overrides or {}, top, findings)
    return Checked(None if has_errors(findings) else sketch, sketch, in_file_order(findings))


def _checked_sketch(
    syntax: SyntaxTree, overrides: Mapping[str, float], chosen: str | None, findings: Findings
) -> Tree | None:
    statements = syntax.statements
    if len(statements) > limits.ELEMENTS:
        findings.error("limit", f"the model has more than the limit of {limits.ELEMENTS:,} statements", FILE_START)
        return None
    if not statements:
        if not has_errors(findings):
            findings.error("empty", "the file holds no model", FILE_START, "start with `toplevel NAME;`")
        return None
    values = Evaluator(statements, overrides, findings)
    for value, rule, what in syntax.requirements if not has_errors(findings) else ():
        values.within(value, _RULES[rule], what)
    names = Names(syntax, findings)
    elements = {name: element_of(declaration, names, values) for name, declaration in names.declarations.items()}
    mission = _mission(statements, findings)
    mission_time = values.within(mission.value, NOT_NEGATIVE, "the mission time") if mission else None
    gates = [element for element in elements.values() if type(element) is Gate]
    top = top_of(statements, names, gates, chosen, findings)
    for name, word in names.unresolved.items():
        elements.setdefault(name, stand_in(word))
    if top is None:
        return None
    tree = Tree(top, elements, mission_time, values.parameters)
    if not shape.check_cycles(tree, findings):
        return None
    is_whole = not has_errors(findings)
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
        if chosen is None:
            shape.check_reachability(tree, findings)
    return tree


def _mission(statements: Sequence[Statement], findings: Findings) -> Mission | None:
    found = [statement for statement in statements if isinstance(statement, Mission)]
    for extra in found[1:]:
        notes = [Note(found[0].span, "first given here")]
        findings.error("duplicate", "'mission' is given more than once", extra.span, "keep one", notes)
    return found[0] if found else None
