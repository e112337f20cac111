"""The compiler's diagnostics and their fixes, as an editor takes them."""

from lsprotocol import types

from dftlang.diagnostics import Diagnostic
from dftlang.lsp.abilities import Abilities
from dftlang.lsp.analysis import Analysis
from dftlang.syntax.formatter import line_end_of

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


def quick_fixes(analysis: Analysis, uri: str, selected: types.Range, able: Abilities) -> list[types.CodeAction]:
    """For the diagnostics on the selected lines, the nearest first: a missing `;` is hard to put a cursor on."""
    if not analysis.is_source:
        return []
    positions, line_end = analysis.positions, line_end_of(analysis.text)
    cursor = positions.offset(selected.start)
    start = positions.offset(types.Position(selected.start.line, 0))
    end = positions.offset(types.Position(selected.end.line, len(analysis.text) * 4))
    near = [d for d in analysis.diagnostics if d.span.start <= end and start <= d.span.end]
    near.sort(key=lambda d: max(d.span.start - cursor, cursor - d.span.end, 0))
    return [
        types.CodeAction(
            title=fix.title,
            kind=types.CodeActionKind.QuickFix,
            diagnostics=[_converted(diagnostic, analysis, uri, able)],
            is_preferred=fix is diagnostic.fixes[0] if able.preferred_actions else None,
            edit=types.WorkspaceEdit(
                {uri: [types.TextEdit(positions.range(fix.span), fix.text.replace("\n", line_end))]}
            ),
        )
        for diagnostic in near
        for fix in diagnostic.fixes
    ]
