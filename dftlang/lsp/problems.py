"""The compiler's diagnostics and their fixes, as an editor takes them."""

from lsprotocol import types

from dftlang.diagnostics import Diagnostic
from dftlang.lsp.abilities import Abilities
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.fixes import fixes_between
from dftlang.syntax.formatter import line_end_of
from dftlang.wording import one_line

_WRITE_MISSION = "quickfix.mission"
_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "hint": types.DiagnosticSeverity.Hint,
}


def diagnostics(analysis: Analysis, uri: str, able: Abilities) -> list[types.Diagnostic]:
    return [_converted(diagnostic, analysis, uri, able) for diagnostic in analysis.diagnostics]


def _converted(diagnostic: Diagnostic, analysis: Analysis, uri: str, able: Abilities) -> types.Diagnostic:
    notes = [] if able.related_information else [f"line {note.span.line}: {note.message}" for note in diagnostic.notes]
    related = [
        types.DiagnosticRelatedInformation(types.Location(uri, analysis.positions.range(note.span)), note.message)
        for note in diagnostic.notes
        if able.related_information
    ]
    return types.Diagnostic(
        range=analysis.positions.range(diagnostic.span),
        message="\n".join(filter(None, [diagnostic.message, diagnostic.hint, *notes])),
        severity=_SEVERITIES[diagnostic.severity],
        code=diagnostic.code,
        source="dftc",
        related_information=related or None,
    )


def quick_fixes(
    analysis: Analysis, uri: str, selected: types.Range, able: Abilities, chosen_time: float | None = None
) -> list[types.CodeAction]:
    """For the whole of the selected lines: a missing `;` is hard to put a cursor on."""
    positions, line_end = analysis.positions, line_end_of(analysis.text)
    start = positions.offset(types.Position(selected.start.line, 0))
    end = positions.offset(types.Position(selected.end.line, len(analysis.text) * 4))
    actions, seen = [], set()
    for title, edits, diagnostic in fixes_between(analysis, start, end, positions.offset(selected.start), chosen_time):
        changes = [types.TextEdit(positions.between(e.start, e.end), e.text.replace("\n", line_end)) for e in edits]
        action = types.CodeAction(one_line(title), _WRITE_MISSION, edit=types.WorkspaceEdit({uri: changes}))
        if diagnostic:
            action.kind, action.diagnostics = (
                types.CodeActionKind.QuickFix,
                [_converted(diagnostic, analysis, uri, able)],
            )
            action.is_preferred = diagnostic not in seen if able.preferred_actions else None
            seen.add(diagnostic)
        actions.append(action)
    return actions
