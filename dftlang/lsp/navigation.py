"""Where a name is declared and used, in any file."""

from typing import Any

from lsprotocol import types

from dftlang.diagnostics import Span
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.bindings import Mention, is_among
from dftlang.lsp.compilation import Compilation
from dftlang.lsp.neighbours import Workspace, mentions_across, models_around
from dftlang.syntax.tree import Closing, Opening


def location(model: Compilation, place: str, where: Span | Mention) -> types.Location:
    uri, positions = model.files[place]
    return types.Location(uri, positions.between(where.start, where.end))


def definitions(analysis: Analysis, offset: int) -> list[types.Location]:
    model, token = analysis.model, analysis.token_at(offset)
    if token and token.role == "file":
        place = model.place_included(analysis.place, token.text)
        return [] if place is None else [location(model, place, Span(0, 0, 1, 1))]
    if (mention := analysis.mention_at(offset)) is None:
        return []
    found = [each for each in analysis.bindings.by_symbol[mention.symbol] if each.declares]
    if mention.symbol.sort == "range":
        written = analysis.text[mention.start : mention.end].strip('"')
        texts = {each: model.files[each.place].positions.text[each.start : each.end] for each in found}
        found = [each for each in found if is_among(written, texts[each])] or found
        # A range may also list names that are declared one by one.
        found = found or [
            each
            for each in analysis.bindings.mentions
            if each.declares and each.symbol[:2] == ("element", mention.symbol.scope)
            if is_among(each.symbol.name, written)
        ]
    return [location(model, each.place, each) for each in found]


def references(
    analysis: Analysis, offset: int, workspace: Workspace, *, with_declaration: bool
) -> list[types.Location]:
    mention = analysis.mention_at(offset)
    found = mentions_across(models_around(analysis.model, workspace), mention) if mention else []
    return [location(model, each.place, each) for model, each in found if with_declaration or not each.declares]


def highlights(analysis: Analysis, offset: int) -> list[types.DocumentHighlight]:
    kinds = {True: types.DocumentHighlightKind.Write, False: types.DocumentHighlightKind.Read}
    mention = analysis.mention_at(offset)
    return [
        types.DocumentHighlight(analysis.positions.between(each.start, each.end), kinds[each.declares])
        for each in (analysis.bindings.by_symbol[mention.symbol] if mention else ())
        if each.place == analysis.place
    ]


def element_at(analysis: Analysis, offset: int) -> str | None:
    """The element that the cursor names, or else the first in its statement. Of several, the first instance's."""
    statement, token = analysis.statement_at(offset), analysis.token_at(offset)
    if statement is None or isinstance(statement, (Opening, Closing)):
        return None
    for each in (*([token] if token else []), *analysis.tokens_in(statement)):
        if each.role == "element" and not analysis.opening_at(each.start):
            return each.text
        names = analysis.model.written_out.names_at(analysis.place, each.start)
        if names and each.role in ("element", "range", "parameter"):
            return names[0]
    return None


def declaration_of(analysis: Analysis, name: str) -> dict[str, Any] | None:
    """A range, with the `uri` of its file."""
    model = analysis.model
    statement = analysis.declarations.get(("element", name))
    mention = next((m for m in analysis.bindings.mentions_in(statement) if m.declares), None) if statement else None
    if mention:
        found = location(model, mention.place, mention)
    elif analysis.is_source and (span := model.written_out.span_of(name)):
        found = location(model, span.file, span)
    else:
        return None
    return {"uri": found.uri, "start": found.range.start, "end": found.range.end}
