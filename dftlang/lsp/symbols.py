"""What sort of thing each word is, and the semantic tokens that colour the text."""

import re
from collections.abc import Iterator
from typing import Literal

from lsprotocol import types

from dftlang.kinds import Kind
from dftlang.lsp.analysis import Analysis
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
    "template": "class",
    "argument": "parameter",
    "range": "variable",
    "file": "string",
}
_LINE = re.compile(r"[^\r\n]+")

LEGEND = types.SemanticTokensLegend(sorted({*_TYPE_OF_SORT.values(), *_TYPE_OF_ROLE.values()}), ["declaration"])


def sort_of(analysis: Analysis, name: str) -> Sort:
    """A constraint is an element without an output. A name that is not declared is taken for an event."""
    keyword = analysis.keyword_of(name)
    if keyword is None:
        return "gate" if ("element", name) in analysis.declarations else "event"
    if keyword.kind is None or not keyword.kind.has_output:
        return "constraint"
    return "event" if keyword.kind is Kind.EVENT else "gate"


def semantic_tokens(analysis: Analysis) -> types.SemanticTokens:
    number = {name: index for index, name in enumerate(LEGEND.token_types)}
    names = [name for role, name in analysis.occurrences if role == "element"]
    type_of_element = {name: _TYPE_OF_SORT[sort_of(analysis, name)] for name in names}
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
