"""What may be written at the cursor.

The place is read from the text as it is now, and the names come from an analysis that may be a few keystrokes
older: a large file takes longer to check than a word takes to type.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from lsprotocol import types
from lsprotocol.types import CompletionItemKind as ItemKind

from dftlang.ir.distributions import FAMILIES
from dftlang.kinds import Kind
from dftlang.lsp import glossary
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.fragments import QUOTED, Fragment, keyword_in, statement_start
from dftlang.lsp.markup import plain
from dftlang.lsp.positions import Positions
from dftlang.lsp.symbols import sort_of
from dftlang.syntax.keywords import KINDS, quoted, spelled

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


def completions(analysis: Analysis, positions: Positions, offset: int) -> types.CompletionList:
    text = positions.text
    start = statement_start(text, offset)
    if start is None:
        return types.CompletionList(False, [])
    last = Fragment(text, start, offset).tokens[-1:]
    is_in_word = bool(last) and last[0].end == offset and last[0].role != "sign"
    word_start = last[0].start if is_in_word else offset
    typed = text[word_start:offset]
    is_quoted = typed.startswith(('"', "“"))
    is_open = is_quoted and not re.fullmatch(QUOTED, typed)
    rest = (_REST_OF_QUOTED if is_open else _REST_OF_WORD).match(text, offset) if is_in_word else None
    replaced = positions.between(word_start, rest.end() if rest else offset)

    offers = _offers(analysis, Fragment(text, start, word_start))
    wanted = typed.strip('"“”').casefold()
    fitting = (o for o in offers if _holds_in_order(o.label.casefold(), wanted) and (_is_element(o) or not is_quoted))
    # If the list is cut short, what starts with the typed letters must be in it.
    ranked = sorted(fitting, key=lambda offer: not offer.label.casefold().startswith(wanted))
    items = [
        _item(analysis, offer, replaced, rank, is_quoted=is_quoted)
        for rank, offer in enumerate(islice(ranked, _MOST_ITEMS))
    ]
    return types.CompletionList(len(ranked) > _MOST_ITEMS, items)


def _holds_in_order(label: str, letters: str) -> bool:
    remaining = iter(label)
    return all(letter in remaining for letter in letters)


def _is_element(offer: _Offer) -> bool:
    return offer.kind == ItemKind.Variable


def _item(
    analysis: Analysis, offer: _Offer, replaced: types.Range, rank: int, *, is_quoted: bool
) -> types.CompletionItem:
    text = quoted(offer.label) if is_quoted else offer.text
    item = types.CompletionItem(
        offer.label,
        kind=offer.kind,
        text_edit=types.TextEdit(replaced, text),
        filter_text=text if is_quoted else offer.label,
        sort_text=f"{rank:03}",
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


def _offers(analysis: Analysis, before: Fragment) -> Iterator[_Offer]:
    tokens = before.tokens
    if before.wants_value:
        yield from _values(analysis, before)
    elif not tokens:
        yield from _undeclared(analysis)
        yield from _words(glossary.KEYWORDS, ItemKind.Keyword)
    elif tokens[0].role == "keyword":
        if len(tokens) == 1 and tokens[0].text == "toplevel":
            yield from _elements(analysis, set())
    elif not before.calls:
        yield from _in_declaration(analysis, before)


def _in_declaration(analysis: Analysis, before: Fragment) -> Iterator[_Offer]:
    tokens = before.tokens
    given = {token.text for token in tokens if token.role == "key"}
    keyword = keyword_in(tokens)
    kind = keyword.kind if keyword else Kind.EVENT
    own_keys = glossary.keys_of(kind)
    keys = [*own_keys, "label"]
    if kind is Kind.INSPECTION:
        keys = [key for key in keys if key not in _ruled_out_by(tokens[1].text, given)]
    if len(tokens) == 1:
        yield from (_Offer(word, word, ItemKind.Keyword, glossary.word_entry(word)) for word in _KIND_WORDS)
        keys.append("pdep")
    elif kind is not Kind.EVENT and given <= {"pdep"}:
        listed = {token.text for token in tokens if token.role == "element"}
        yield from _elements(analysis, listed, events_only=kind is Kind.CLASS)
    yield from _words(
        {key: (glossary.KEYS | own_keys)[key] for key in keys if key not in given}, ItemKind.Property, "="
    )


def _ruled_out_by(inspection_word: str, given: set[str]) -> set[str]:
    """The numbers in `insp3` and `2insp4` say when it takes place, and random intervals have no first date."""
    phases, _, number = inspection_word.partition("insp")
    is_random = bool(phases.strip("0")) or "phases" in given
    return {*["first"] * is_random, *["period"] * bool(number), *["phases"] * (bool(number) or "first" in given)}


def _values(analysis: Analysis, before: Fragment) -> Iterator[_Offer]:
    last = before.tokens[-1].text
    key = before.key if last == "=" else ""
    if key in ("aging", "split"):
        yield from _words(glossary.CHOICES if key == "aging" else glossary.SPLITS, ItemKind.EnumMember)
    yield from _words(glossary.functions_after(key), ItemKind.Function)
    if key in ("aging", "split", "dist", "label"):
        return
    if before.calls and last in "(,":
        keys = [token.text for token in before.tokens if token.role == "key"]
        family = FAMILIES.get("belief_" * ("belief" in keys) + before.calls[-1])
        named = [name for name in (family.parameters if family else ()) if name not in keys]
        yield from _words({name: glossary.KEYS[name] for name in named}, ItemKind.Property, "=")
    own = {token.text for token in before.tokens if token.declares and token.role == "parameter"}
    for role, name in analysis.declarations:
        if role == "parameter" and name not in own:
            yield _Offer(name, name, ItemKind.Constant)
    yield from _words(glossary.ARITHMETIC, ItemKind.Function)


def _words(entries: Mapping[str, glossary.Entry], kind: ItemKind, ending: str = "") -> Iterator[_Offer]:
    return (_Offer(word + ending, word + ending, kind, entry) for word, entry in entries.items())


def _elements(analysis: Analysis, listed: set[str], *, events_only: bool = False) -> Iterator[_Offer]:
    for role, name in analysis.declarations:
        if role == "element" and name not in listed:
            sort = sort_of(analysis, name)
            if sort == "event" or (sort == "gate" and not events_only):
                yield _Offer(name, spelled(name), ItemKind.Variable)


def _undeclared(analysis: Analysis) -> Iterator[_Offer]:
    """A name that stands alone is not declared yet: it is the word being typed."""
    for (role, name), tokens in analysis.occurrences.items():
        if role == "element" and not all(token.declares for token in tokens):
            statement = analysis.declarations.get((role, name))
            if statement is None or len(analysis.tokens_in(statement)) == 1:
                yield _Offer(name, spelled(name), ItemKind.Variable)
