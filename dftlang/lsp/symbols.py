"""What sort of thing each word is: the outline, and the semantic tokens that colour the text."""

import re
from collections.abc import Iterator
from typing import Literal

from lsprotocol import types

from dftlang.lsp.analysis import Analysis
from dftlang.lsp.glossary import kind_entry
from dftlang.syntax.roles import Token

Sort = Literal["event", "gate", "constraint"]

_TYPE_OF_SORT = {"event": "variable", "gate": "class", "constraint": "function"}
_TYPE_OF_ROLE = {
    "keyword": "keyword",
    "kind": "keyword",
    "key": "property",
    "parameter": "parameter",
    "function": "function",
    "choice": "enumMember",
    "number": "number",
    "label": "string",
    "comment": "comment",
}
_SYMBOL_KINDS = {
    "event": types.SymbolKind.Variable,
    "gate": types.SymbolKind.Class,
    "constraint": types.SymbolKind.Function,
}
_LINE = re.compile(r"[^\r\n]+")

LEGEND = types.SemanticTokensLegend(sorted({*_TYPE_OF_SORT.values(), *_TYPE_OF_ROLE.values()}), ["declaration"])


def sort_of(kind_word: str | None) -> Sort:
    """A constraint is an element without an output."""
    if kind_word in ("fdep", "pdep", "seq", "mutex", "class"):
        return "constraint"
    return "event" if kind_word in ("event", None) else "gate"


def outline(analysis: Analysis) -> list[types.DocumentSymbol]:
    modules = analysis.nesting.modules if analysis.nesting else {}
    symbols = []
    for token in analysis.tokens:
        statement = analysis.statement_at(token.start) if token.declares else None
        if statement is None:
            continue
        kind, detail = types.SymbolKind.Constant, "parameter"
        if token.role == "element":
            word = analysis.kind_word(token.text) or ""
            kind, detail = _SYMBOL_KINDS[sort_of(word)], entry.title if (entry := kind_entry(word)) else ""
            if module := modules.get(token.text):
                kind = types.SymbolKind.Module
                detail += ", top" if module.parent is None else f", {module.kind} module"
        whole, own = analysis.positions.range(statement.span), analysis.positions.range(token)
        # Editors refuse a symbol whose name is blank.
        name = token.text if token.text.strip() else f'"{token.text}"'
        symbols.append(types.DocumentSymbol(name, kind, whole, own, detail))
    return symbols


def semantic_tokens(analysis: Analysis) -> types.SemanticTokens:
    number = {name: index for index, name in enumerate(LEGEND.token_types)}
    names = [name for role, name in analysis.occurrences if role == "element"]
    type_of_element = {name: _TYPE_OF_SORT[sort_of(analysis.kind_word(name))] for name in names}
    data: list[int] = []
    last_line = last_unit = 0
    for token in sorted([*analysis.tokens, *_comment_lines(analysis)]):
        line, unit = analysis.positions.line_and_unit(token.start)
        length = analysis.positions.line_and_unit(token.end)[1] - unit
        name = type_of_element[token.text] if token.role == "element" else _TYPE_OF_ROLE[token.role]
        data += (line - last_line, unit - last_unit * (line == last_line), length, number[name], int(token.declares))
        last_line, last_unit = line, unit
    return types.SemanticTokens(data)


def _comment_lines(analysis: Analysis) -> Iterator[Token]:
    for span in analysis.document.syntax.comments if analysis.is_source else ():
        for line in _LINE.finditer(analysis.text, span.start, span.end):
            yield Token(*line.span(), "comment", "")
