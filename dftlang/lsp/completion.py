"""What may be written at the cursor.

The place is read from the text as it is now, and the names come from an analysis that may be a few keystrokes
older: a large file takes longer to check than a word takes to type.
"""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from lsprotocol import types
from lsprotocol.types import CompletionItemKind as ItemKind

from dftlang.ir.distributions import FAMILIES
from dftlang.ir.laws import LAWS
from dftlang.kinds import Kind
from dftlang.lsp import glossary
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.calls import OpenInstance, formals_as_written, open_instance
from dftlang.lsp.fragments import QUOTED, Fragment, is_in_param, keyword_in, statement_start
from dftlang.lsp.markup import code, plain
from dftlang.lsp.positions import Positions
from dftlang.lsp.symbols import sort_declared_by, sort_of
from dftlang.syntax.files import library_paths
from dftlang.syntax.keywords import KINDS, quoted, spelled
from dftlang.syntax.roles import IDENTIFIER
from dftlang.syntax.sniffing import is_json, is_xml
from dftlang.syntax.tree import Statement

_MOST_ITEMS = 200
_REST_OF_QUOTED = re.compile(r'[^"”;；\r\n]*["”](?![^\s;；])')
_REST_OF_WORD = re.compile(r"\w*")
# Of the spellings of a rule for ties, one will do.
_KIND_WORDS = (*(word for word in KINDS if word.isalpha()), "2of3", *(word for word in KINDS if word.endswith("-excl")))


class _Offer(NamedTuple):
    label: str
    text: str
    kind: ItemKind
    entry: glossary.Entry | None = None
    snippet: str = ""


def completions(
    analysis: Analysis, positions: Positions, offset: int, *, with_snippets: bool = True
) -> types.CompletionList:
    text = positions.text
    start = statement_start(text, offset)
    if start is None or is_xml(text) or is_json(text):
        return types.CompletionList(False, [])
    last = Fragment(text, start, offset).tokens[-1:]
    is_in_word = bool(last) and last[0].end == offset and last[0].role != "sign"
    word_start = last[0].start if is_in_word else offset
    typed = text[word_start:offset]
    is_quoted = typed.startswith(('"', "“"))
    is_open = is_quoted and not re.fullmatch(QUOTED, typed)
    rest = (_REST_OF_QUOTED if is_open else _REST_OF_WORD).match(text, offset) if is_in_word else None
    replaced = positions.between(word_start, rest.end() if rest else offset)

    before, opening = Fragment(text, start, word_start), analysis.opening_at(word_start)
    offers = _offers(analysis, before, opening.name.text if opening else "", typed.strip('"“”'))
    is_include = bool(last) and last[0].role == "file"
    if text.endswith("/", 0, offset) and not is_include:
        # The editor asks after every `/`, for the sake of paths.
        return types.CompletionList(False, [])
    wanted = typed.strip('"“”').casefold()
    fitting = (
        o
        for o in offers
        if _holds_in_order(o.label.casefold(), wanted) and (_is_element(o) or is_include or not is_quoted)
    )
    # If the list is cut short, what starts with the typed letters must be in it.
    ranked = sorted(fitting, key=lambda offer: not offer.label.casefold().startswith(wanted))
    items = [
        _item(
            analysis,
            offer,
            replaced,
            rank,
            is_quoted=is_quoted,
            with_snippets=with_snippets and not text.startswith("(", rest.end() if rest else offset),
        )
        for rank, offer in enumerate(islice(ranked, _MOST_ITEMS))
    ]
    return types.CompletionList(len(ranked) > _MOST_ITEMS, items)


def _holds_in_order(label: str, letters: str) -> bool:
    remaining = iter(label)
    return all(letter in remaining for letter in letters)


def _is_element(offer: _Offer) -> bool:
    return offer.kind == ItemKind.Variable


def _item(
    analysis: Analysis, offer: _Offer, replaced: types.Range, rank: int, *, is_quoted: bool, with_snippets: bool
) -> types.CompletionItem:
    text = quoted(offer.label) if is_quoted else offer.text
    item = types.CompletionItem(
        offer.label,
        kind=offer.kind,
        text_edit=types.TextEdit(replaced, text),
        filter_text=text if is_quoted else offer.label,
        sort_text=f"{rank:03}",
    )
    if offer.snippet and with_snippets:
        item.text_edit, item.insert_text_format = (
            types.TextEdit(replaced, offer.snippet),
            types.InsertTextFormat.Snippet,
        )
    if offer.entry:
        item.detail, item.documentation = offer.entry.title, plain(offer.entry.meaning)
    elif _is_element(offer):
        if keyword := analysis.keyword_of(offer.label):
            item.detail = glossary.kind_entry(keyword).title
        elif ("element", offer.label) not in analysis.declarations:
            item.detail = "not declared yet"
        item.kind = ItemKind.Class if sort_of(analysis, offer.label) == "gate" else ItemKind.Variable
    return item


def _offers(analysis: Analysis, before: Fragment, scope: str, typed: str) -> Iterator[_Offer]:
    """`scope` is the template that the cursor is in, if any."""
    tokens = before.tokens
    if call := open_instance(analysis, tokens):
        yield from _in_instance(analysis, before, call, scope, typed)
    elif [token.text.lower() for token in tokens] == ["include"]:
        yield from _files(analysis, typed)
    elif before.wants_value:
        yield from _values(analysis, before, scope)
    elif not tokens:
        yield from _undeclared(analysis, scope)
        yield from _words({} if scope else glossary.KEYWORDS, ItemKind.Keyword)
    elif tokens[0].role == "keyword":
        if len(tokens) == 1 and tokens[0].text == "toplevel":
            yield from _elements(analysis, set(), "", typed)
    elif not before.calls:
        yield from _in_declaration(analysis, before, scope, typed)


def _files(analysis: Analysis, typed: str) -> Iterator[_Offer]:
    paths, folder = library_paths(), typed[: typed.rfind("/") + 1]
    if own := analysis.place or analysis.model.name:
        with suppress(OSError, ValueError), os.scandir(os.path.join(os.path.dirname(own), folder)) as entries:
            shown = [e for e in entries if not e.name.startswith(".") and e.path != own]
            paths += sorted(folder + e.name + "/" * e.is_dir() for e in shown if e.is_dir() or e.name.endswith(".dft"))
    return (_Offer(path, quoted(path), ItemKind.Folder if path.endswith("/") else ItemKind.File) for path in paths)


def _templates(analysis: Analysis, scope: str) -> Iterator[_Offer]:
    for name, template in analysis.bindings.templates.items():
        if name != scope:
            required = [key for key, formal in template.formals.items() if formal.default is None]
            snippet = ", ".join(f"{key}=${number}" for number, key in enumerate(required, 1))
            entry = glossary.Entry(f"{name}({', '.join(formals_as_written(analysis, template))})", "A template.")
            yield _Offer(name, name, ItemKind.Struct, entry, f"{name}({snippet})")


def _in_instance(analysis: Analysis, before: Fragment, call: OpenInstance, scope: str, typed: str) -> Iterator[_Offer]:
    template, (*given, current) = call.template, call.given
    if call.depth == 1 and before.tokens[-1].text in ("(", ","):
        for name, written in zip(template.formals, formals_as_written(analysis, template), strict=True):
            if name not in given:
                entry = glossary.Entry(written, f"An argument of {code(template.name.text)}.")
                yield _Offer(f"{name}=", f"{name}=", ItemKind.Property, entry)
        if any(call.keys):
            return
    if template.sorts.get(current) == "element":
        for offer in _elements(analysis, {before.tokens[0].text}, scope, typed):
            is_plain = all(IDENTIFIER.fullmatch(step) for step in offer.label.split("."))
            yield offer if is_plain or ".." in offer.text else offer._replace(text=quoted(offer.label))
    else:
        yield from _values(analysis, before, scope)


def _in_declaration(analysis: Analysis, before: Fragment, scope: str, typed: str) -> Iterator[_Offer]:
    tokens = before.tokens
    if len(tokens) > 1 and tokens[1].role == "template":
        yield from _words({"label": glossary.KEYS["label"]}, ItemKind.Property, "=")
        return
    given = {token.text for token in tokens if token.role == "key"}
    keyword = keyword_in(tokens)
    kind = keyword.kind if keyword else Kind.EVENT
    own_keys = glossary.keys_of(kind)
    keys = [*own_keys, "label"]
    if kind is Kind.INSPECTION:
        keys = [key for key in keys if key not in _ruled_out_by(tokens[1].text, given)]
    if len(tokens) == 1:
        yield from (_Offer(word, word, ItemKind.Keyword, glossary.word_entry(word)) for word in _KIND_WORDS)
        yield from _templates(analysis, scope)
        keys.append("pdep")
    elif kind is not Kind.EVENT and given <= {"pdep"}:
        listed = {token.text for token in tokens if token.role == "element"}
        yield from _elements(analysis, listed, scope, typed, events_only=kind is Kind.CLASS)
    yield from _words(
        {key: (glossary.KEYS | own_keys)[key] for key in keys if key not in given}, ItemKind.Property, "="
    )


def _ruled_out_by(inspection_word: str, given: set[str]) -> set[str]:
    """The numbers in `insp3` and `2insp4` say when it takes place, and random intervals have no first date."""
    phases, _, number = inspection_word.partition("insp")
    is_random = bool(phases.strip("0")) or "phases" in given
    return {*["first"] * is_random, *["period"] * bool(number), *["phases"] * (bool(number) or "first" in given)}


def _values(analysis: Analysis, before: Fragment, scope: str) -> Iterator[_Offer]:
    last = before.tokens[-1].text
    key = before.key if last in ("=", "~") else ""
    if key in ("aging", "split"):
        yield from _words(glossary.CHOICES if key == "aging" else glossary.SPLITS, ItemKind.EnumMember)
    yield from _words(glossary.functions_after(key), ItemKind.Function)
    if key in ("aging", "split", "dist", "label", "~"):
        return
    keys = [token.text for token in before.tokens if token.role == "key"]
    if before.calls and last in "(," and is_in_param(before.tokens):
        free = [name for name in LAWS.get(before.calls[-1], ()) if name not in keys]
        yield from _words({name: glossary.LAW_KEYS[name] for name in free}, ItemKind.Property, "=")
    elif before.calls and last in "(,":
        family = FAMILIES.get("belief_" * ("belief" in keys) + before.calls[-1])
        named = [name for name in (family.parameters if family else ()) if name not in keys]
        yield from _words({name: glossary.KEYS[name] for name in named}, ItemKind.Property, "=")
    own = {token.text for token in before.tokens if token.declares and token.role == "parameter"}
    arguments = _arguments(analysis, scope, "element")
    params = [name for role, name in analysis.declarations if role == "parameter" and name not in own]
    names = dict.fromkeys([*arguments, *params])
    yield from (_Offer(name, name, ItemKind.Constant) for name in names)
    yield from _words({name: unit for name, unit in glossary.UNITS.items() if name not in names}, ItemKind.Unit)
    yield from _words(glossary.ARITHMETIC, ItemKind.Function)


def _words(entries: Mapping[str, glossary.Entry], kind: ItemKind, ending: str = "") -> Iterator[_Offer]:
    return (_Offer(word + ending, word + ending, kind, entry) for word, entry in entries.items())


def _arguments(analysis: Analysis, scope: str, unless_used_as: str) -> list[str]:
    template = analysis.bindings.templates.get(scope)
    return [name for name in template.formals if template.sorts.get(name) != unless_used_as] if template else []


def _elements(
    analysis: Analysis, listed: set[str], scope: str, typed: str, *, events_only: bool = False
) -> Iterator[_Offer]:
    """After the dot of a path, the parts of that instance."""
    bindings, owner = analysis.bindings, typed.rpartition(".")[0]
    inner = bindings.template_of(owner, scope) if owner else ""
    prefix, holder = (f"{owner}.", inner) if inner else ("", scope)
    found = {name: statement for name, statement in bindings.members[holder].items() if not inner or name != inner}
    ranges = bindings.ranges_in(holder)
    for written, statement in ranges.items():
        found |= dict.fromkeys([written, *_names_of(analysis, statement, written)], statement)
    for name, statement in found.items():
        is_plain, label = not holder and name in bindings.members[holder], prefix + name
        sort = sort_of(analysis, name) if is_plain else sort_declared_by(analysis, statement)
        if label not in listed and (sort == "event" or (sort == "gate" and not events_only)):
            entry = None if is_plain else _entry_for(analysis, statement)
            yield _Offer(label, label if name in ranges or ".." in prefix else spelled(label), ItemKind.Variable, entry)
    for name in () if inner else _arguments(analysis, scope, "value"):
        if name not in listed:
            yield _Offer(name, name, ItemKind.Variable, glossary.Entry("argument", ""))


def _entry_for(analysis: Analysis, statement: Statement) -> glossary.Entry:
    keyword = keyword_in(analysis.tokens_in(statement))
    return glossary.kind_entry(keyword) if keyword else glossary.Entry("instance", "")


def _names_of(analysis: Analysis, statement: Statement, ranged: str) -> list[str]:
    """Those that a range makes, without the path of the instance that it is in."""
    made = analysis.model.written_out.names_at(statement.span.file, statement.span.start)[:_MOST_ITEMS]
    steps = ranged.replace("..", "").count(".") + 1
    return [".".join(name.split(".")[-steps:]) for name in made]


def _undeclared(analysis: Analysis, scope: str) -> Iterator[_Offer]:
    """A name that stands alone is not declared yet: it is the word being typed."""
    for symbol, mentions in analysis.bindings.by_symbol.items():
        if symbol[:2] == ("element", scope) and not all(mention.declares for mention in mentions):
            statement = analysis.bindings.declared.get(symbol)
            if statement is None or len(analysis.tokens_in(statement)) == 1:
                entry = glossary.Entry("not declared yet", "") if scope else None
                yield _Offer(symbol.name, spelled(symbol.name), ItemKind.Variable, entry)
