"""The compiler's diagnostics and their fixes, as an editor takes them."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lsprotocol import types

from dftlang.diagnostics import Diagnostic, Note
from dftlang.lsp.abilities import Abilities
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.compilation import Compilation
from dftlang.lsp.fixes import fixes_between
from dftlang.lsp.navigation import location
from dftlang.syntax.files import LIBRARY
from dftlang.syntax.formatter import line_end_of
from dftlang.syntax.tree import Include
from dftlang.wording import one_line

_WRITE_MISSION = "quickfix.mission"
_MOST_LINKED = 10
_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "hint": types.DiagnosticSeverity.Hint,
}


def diagnostics(analysis: Analysis, able: Abilities) -> dict[str, list[types.Diagnostic]]:
    """By URI. Those of a model's first file take in the files that it includes."""
    model, found = analysis.model, analysis.diagnostics
    if analysis.is_source:
        everywhere = [_outside_the_library(d) for d in analysis.document.checked.diagnostics]
        found = [*everywhere, *_signs_on_includes(model, everywhere)]
    by_uri: dict[str, list[types.Diagnostic]] = {model.files[analysis.place].uri: []}
    for each in found:
        if analysis.place in ("", each.span.file) and each.span.file in model.files:
            by_uri.setdefault(model.files[each.span.file].uri, []).append(_converted(each, model, able))
    return by_uri


def _outside_the_library(diagnostic: Diagnostic) -> Diagnostic:
    """What the library complains of is mended where it is used."""
    own = next((note for note in diagnostic.notes if not note.span.file.startswith(LIBRARY)), None)
    if own is None or not diagnostic.span.file.startswith(LIBRARY):
        return diagnostic
    notes = (Note(diagnostic.span, "found in the library"), *(note for note in diagnostic.notes if note is not own))
    return replace(diagnostic, span=own.span, notes=notes)


def _signs_on_includes(model: Compilation, found: Sequence[Diagnostic]) -> Iterator[Diagnostic]:
    """On each include that leads to a file with errors."""
    brought_by: dict[str, Include] = {}
    for statement in model.statements:
        if type(statement) is Include and (place := model.place_included(statement.span.file, statement.path.text)):
            brought_by.setdefault(place, statement)
    behind: dict[Include, list[Diagnostic]] = defaultdict(list)
    for error in (each for each in found if each.severity == "error"):
        place, seen = error.span.file, set()
        while place in brought_by and place not in seen:
            seen.add(place)
            behind[brought_by[place]].append(error)
            place = brought_by[place].span.file
    for include, errors in behind.items():
        count = "an error" if len(errors) == 1 else f"{len(errors):,} errors, the first"
        message = f"'{include.path.text}' has {count}: {errors[0].message}"
        notes = tuple(Note(error.span, error.message) for error in errors[:_MOST_LINKED])
        yield Diagnostic("error", "include", message, include.path.span, notes=notes)


def _converted(diagnostic: Diagnostic, model: Compilation, able: Abilities) -> types.Diagnostic:
    known = [note for note in diagnostic.notes if note.span.file in model.files]
    notes = [] if able.related_information else [f"{_line_of(n, diagnostic, model)}: {n.message}" for n in known]
    related = [
        types.DiagnosticRelatedInformation(location(model, note.span.file, note.span), note.message)
        for note in known
        if able.related_information
    ]
    return types.Diagnostic(
        range=location(model, diagnostic.span.file, diagnostic.span).range,
        message="\n".join(filter(None, [diagnostic.message, diagnostic.hint, *notes])),
        severity=_SEVERITIES[diagnostic.severity],
        code=diagnostic.code,
        source="dftc",
        related_information=related or None,
    )


def _line_of(note: Note, diagnostic: Diagnostic, model: Compilation) -> str:
    is_elsewhere = note.span.file != diagnostic.span.file
    return f"line {note.span.line}" + f" of {os.path.basename(note.span.file or model.name)}" * is_elsewhere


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
                [_converted(diagnostic, analysis.model, able)],
            )
            action.is_preferred = diagnostic not in seen if able.preferred_actions else None
            seen.add(diagnostic)
        actions.append(action)
    return actions
