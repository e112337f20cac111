"""What sort of thing each word is, and the semantic tokens that colour the text."""

import re
from collections.abc import Iterator
from typing import Literal

from lsprotocol import types

from dftlang.kinds import Kind
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.fragments import keyword_in
from dftlang.syntax.keywords import Keyword
from dftlang.syntax.roles import Token
from dftlang.syntax.tree import Statement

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
    "template": "class",
    "argument": "parameter",
    "range": "variable",
    "element": "variable",
    "file": "string",
}
_LINE = re.compile(r"[^\r\n]+")

LEGEND = types.SemanticTokensLegend(sorted({*_TYPE_OF_SORT.values(), *_TYPE_OF_ROLE.values()}), ["declaration"])


def sort_of(analysis: Analysis, name: str) -> Sort:
    """A constraint is an element without an output. A name that is not declared is taken for an event."""
    return _sort(analysis.keyword_of(name), is_declared=("element", name) in analysis.declarations)


def sort_declared_by(analysis: Analysis, statement: Statement | None) -> Sort:
    return _sort(keyword_in(analysis.tokens_in(statement)) if statement else None, is_declared=statement is not None)


def _sort(keyword: Keyword | None, *, is_declared: bool) -> Sort:
    if keyword is None:
        return "gate" if is_declared else "event"
    if keyword.kind is None or not keyword.kind.has_output:
        return "constraint"
    return "event" if keyword.kind is Kind.EVENT else "gate"


def semantic_tokens(analysis: Analysis) -> types.SemanticTokens:
    number = {name: index for index, name in enumerate(LEGEND.token_types)}
    type_at = _types_of_names(analysis)
    data: list[int] = []
    last_line = last_unit = 0
    for token in sorted([*analysis.tokens, *_comment_lines(analysis)]):
        line, unit = analysis.positions.line_and_unit(token.start)
        length = analysis.positions.line_and_unit(token.end)[1] - unit
        name = type_at.get(token.start) or _TYPE_OF_ROLE[token.role]
        data += (line - last_line, unit - last_unit * (line == last_line), length, number[name], int(token.declares))
        last_line, last_unit = line, unit
    return types.SemanticTokens(data)


def _types_of_names(analysis: Analysis) -> dict[int, str]:
    """By where each starts."""
    found: dict[int, str] = {}
    for symbol, mentions in analysis.bindings.by_symbol.items():
        if symbol.sort in ("element", "range"):
            name = _TYPE_OF_SORT[sort_declared_by(analysis, analysis.bindings.declared.get(symbol))]
        else:
            name = _TYPE_OF_ROLE[symbol.sort]
        found.update((mention.start, name) for mention in mentions if mention.place == analysis.place)
    return found


def _comment_lines(analysis: Analysis) -> Iterator[Token]:
    for span in analysis.syntax.comments if analysis.is_source else ():
        for line in _LINE.finditer(analysis.text, span.start, span.end):
            yield Token(*line.span(), "comment", "")
