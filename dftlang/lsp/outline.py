"""The outline: each declaration, under the module that holds it."""

from typing import NamedTuple

from lsprotocol import types

from dftlang.diagram.upkeep import timing
from dftlang.ir.model import Event, Inspection
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.fragments import keyword_in
from dftlang.lsp.glossary import kind_entry
from dftlang.lsp.symbols import sort_declared_by, sort_of
from dftlang.syntax.roles import Token
from dftlang.syntax.tree import Instance, Opening, Statement

_SYMBOL_KINDS = {
    "event": types.SymbolKind.Variable,
    "gate": types.SymbolKind.Class,
    "constraint": types.SymbolKind.Function,
}
# Editors and JSON libraries read an outline by recursion. Deeper modules stand side by side.
_DEEPEST = 20
# No element can have a name that starts so.
_TEMPLATE = "\0"


class _Entry(NamedTuple):
    """`holders` are the modules that it is listed under, the outermost first, or its template.

    `key` is how others name it as a holder.
    """

    key: str | None
    symbol: types.DocumentSymbol
    holders: tuple[str, ...]


def nested(analysis: Analysis) -> list[types.DocumentSymbol]:
    entries = _entries(analysis)
    first = {e.key: n for n, e in reversed(list(enumerate(entries))) if e.key is not None}
    members: dict[str | None, list[types.DocumentSymbol]] = {None: []}
    for entry in entries:
        members.setdefault(entry.holders[-1] if entry.holders else None, []).append(entry.symbol)
    ranges = [entry.symbol.range for entry in entries]
    for name, children in members.items():
        if name is not None:
            # Its members may lie anywhere. A range around them all would put a cursor in the wrong module.
            low = high = first[name]
            while low and name in entries[low - 1].holders:
                low -= 1
            while high + 1 < len(entries) and name in entries[high + 1].holders:
                high += 1
            symbol = entries[first[name]].symbol
            symbol.children, symbol.range = children, types.Range(ranges[low].start, ranges[high].end)
    return members[None]


def flat(analysis: Analysis, uri: str) -> list[types.SymbolInformation]:
    return [
        types.SymbolInformation(
            types.Location(uri, symbol.range),
            symbol.name,
            symbol.kind,
            container_name=holders[-1].removeprefix(_TEMPLATE) if holders else None,
        )
        for _, symbol, holders in _entries(analysis)
    ]


def _entries(analysis: Analysis) -> list[_Entry]:
    nesting, entries = analysis.nesting, []
    # For what lies directly in each module. A module comes after the one around it.
    within: dict[str | None, tuple[str, ...]] = {None: ()}
    for name, module in nesting.modules.items() if nesting else ():
        around = within[module.parent]
        declared = analysis.declarations.get(("element", name))
        is_listed = declared is not None and declared.span.file == analysis.place and len(around) < _DEEPEST
        within[name] = (*around, name) if is_listed else around
    for token in analysis.tokens:
        if token.declares and (statement := analysis.statement_at(token.start)):
            whole, own = analysis.positions.range(statement.span), analysis.positions.range(token)
            kind, detail = _described(analysis, token, statement)
            # Editors refuse a symbol whose name is blank.
            name = token.text if token.text.strip() else f'"{token.text}"'
            symbol, key = types.DocumentSymbol(name, kind, whole, own, detail), None
            if token.role == "template" and isinstance(statement, Opening):
                key, holders = _TEMPLATE + token.text, within[None]
            elif opening := analysis.opening_at(token.start):
                holders = (_TEMPLATE + opening.name.text,)
            else:
                key = token.text if token.role == "element" else None
                holders = within[nesting.home(key) if nesting and key is not None else None]
            entries.append(_Entry(key, symbol, holders))
    return entries


def _described(analysis: Analysis, token: Token, statement: Statement) -> tuple[types.SymbolKind, str]:
    if token.role == "template":
        return types.SymbolKind.Struct, "template"
    if token.role not in ("element", "range"):
        return types.SymbolKind.Constant, token.role
    if isinstance(statement, Instance):
        return types.SymbolKind.Object, f"instance of {statement.template.text}"
    if token.role == "range" or analysis.opening_at(token.start):
        written = keyword_in(analysis.tokens_in(statement))
        return _SYMBOL_KINDS[sort_declared_by(analysis, statement)], kind_entry(written).title if written else ""
    keyword = analysis.keyword_of(token.text)
    title = kind_entry(keyword).title if keyword else ""
    if analysis.nesting and (module := analysis.nesting.modules.get(token.text)):
        return types.SymbolKind.Module, f"{title}, {'top' if module.parent is None else f'{module.kind} module'}"
    return _SYMBOL_KINDS[sort_of(analysis, token.text)], ", ".join([title, *_upkeep(analysis, token.text)])


def _upkeep(analysis: Analysis, name: str) -> list[str]:
    element = analysis.tree.elements.get(name) if analysis.tree else None
    if isinstance(element, Event):
        return [*["inspected"] * bool(element.schedules), *["repaired"] * bool(element.repair)]
    return timing(element.schedule) if isinstance(element, Inspection) else []
