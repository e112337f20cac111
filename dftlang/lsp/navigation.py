"""Where a name is declared and used."""

from lsprotocol import types

from dftlang.lsp.analysis import Analysis
from dftlang.syntax.roles import Token


def occurrences(analysis: Analysis, offset: int) -> list[Token]:
    """Of the name at `offset`."""
    token = analysis.token_at(offset)
    return analysis.occurrences.get((token.role, token.text), []) if token else []


def definitions(analysis: Analysis, offset: int, uri: str) -> list[types.Location]:
    found = occurrences(analysis, offset)
    return [types.Location(uri, analysis.positions.range(token)) for token in found if token.declares]


def references(analysis: Analysis, offset: int, uri: str, *, with_declaration: bool) -> list[types.Location]:
    found = [token for token in occurrences(analysis, offset) if with_declaration or not token.declares]
    return [types.Location(uri, analysis.positions.range(token)) for token in found]


def highlights(analysis: Analysis, offset: int) -> list[types.DocumentHighlight]:
    kinds = {True: types.DocumentHighlightKind.Write, False: types.DocumentHighlightKind.Read}
    found = occurrences(analysis, offset)
    return [types.DocumentHighlight(analysis.positions.range(token), kinds[token.declares]) for token in found]


def element_at(analysis: Analysis, offset: int) -> str | None:
    """The element that the cursor names, or else the first in its statement."""
    statement, token = analysis.statement_at(offset), analysis.token_at(offset)
    tokens = [*([token] if token else []), *(analysis.tokens_in(statement) if statement else [])]
    return next((each.text for each in tokens if each.role == "element"), None)


def declaration_of(analysis: Analysis, name: str) -> types.Range | None:
    statement = analysis.declarations.get(("element", name))
    tokens = analysis.tokens_in(statement) if statement else []
    return next((analysis.positions.range(token) for token in tokens if token.declares), None)
