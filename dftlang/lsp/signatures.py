"""The parameters of the call that the cursor is in, or the attributes that belong with the one that it is at."""

import re
from collections.abc import Sequence

from lsprotocol import types

from dftlang.kinds import Kind
from dftlang.lsp import glossary
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.calls import formals_as_written, open_instance
from dftlang.lsp.fragments import Fragment, is_in_param, keyword_in, statement_start
from dftlang.lsp.markup import plain
from dftlang.syntax.roles import Token

_PARAMETER = re.compile(r"\([^()]*\)|\w+")
_GROUPS = {
    Kind.EVENT: ("repair=RATE", "cov=SHARE res=SHARE"),
    Kind.INSPECTION: ("period=TIME first=TIME phases=COUNT",),
}


def signature_help(text: str, offset: int, *, with_offsets: bool = True) -> types.SignatureHelp | None:
    """From the text alone, as a call that is being typed has no analysis worth waiting for."""
    start = statement_start(text, offset)
    tokens = [] if start is None else Fragment(text, start, offset).tokens
    call = _open_call(tokens)
    if call is None:
        return _attribute_help(tokens, with_offsets=with_offsets)
    place, arguments = call
    key = tokens[place - 2].text if place > 1 and tokens[place - 2].role == "key" else ""
    key, keys = ("~", glossary.LAW_KEYS) if is_in_param(tokens) else (key, glossary.KEYS)
    entry = (glossary.ARITHMETIC | glossary.functions_after(key)).get(tokens[place].text)
    if entry is None:
        return None
    found = list(_PARAMETER.finditer(entry.title, entry.title.index("(") + 1))
    parameters = [
        types.ParameterInformation(
            match.span() if with_offsets else match[0],
            plain(keys[match[0]].meaning) if match[0] in keys else None,
        )
        for match in found
    ]
    active = _active([match[0] for match in found], arguments)
    # A table and a histogram take any number of their last parameter.
    active = min(active, len(found) - 1) if entry.title.endswith("...)") else active
    # Left out of the signature, it would be sent as null there, which VS Code takes for no parameter.
    signature = types.SignatureInformation(entry.title, plain(entry.meaning), parameters, active)
    return types.SignatureHelp([signature], 0, active)


def instance_help(
    analysis: Analysis, text: str, offset: int, *, with_offsets: bool = True
) -> types.SignatureHelp | None:
    """The `analysis` may be older than the `text`."""
    start = statement_start(text, offset)
    call = None if start is None else open_instance(analysis, Fragment(text, start, offset).tokens)
    if call is None:
        return None
    template, parameters = call.template, []
    formals, place = formals_as_written(analysis, template), _units(template.name.text) + 1
    for name, written in zip(template.formals, formals, strict=True):
        sort = {"value": "A value.", "element": "An element."}.get(template.sorts.get(name, ""))
        parameters.append(
            types.ParameterInformation((place, place + _units(written)) if with_offsets else written, sort)
        )
        place += _units(written) + 2
    names = list(template.formals)
    active = names.index(call.given[-1]) if call.given[-1] in names else len(names)
    signature = types.SignatureInformation(f"{template.name.text}({', '.join(formals)})", None, parameters, active)
    return types.SignatureHelp([signature], 0, active)


def _units(text: str) -> int:
    """Offsets in a label count UTF-16 code units."""
    return len(text.encode("utf-16-le", "replace")) // 2


def _attribute_help(tokens: Sequence[Token], *, with_offsets: bool) -> types.SignatureHelp | None:
    keyword = keyword_in(tokens)
    kind = keyword.kind if keyword else Kind.EVENT
    key = next((token.text for token in reversed(tokens) if token.role == "key"), "")
    entries = glossary.keys_of(kind)
    for label in _GROUPS.get(kind, ()) if kind else ():
        found = {match[1]: match for match in re.finditer(r"(\w+)=\w+", label)}
        if key in found:
            parameters = [
                types.ParameterInformation(match.span() if with_offsets else match[0], plain(entries[name].meaning))
                for name, match in found.items()
            ]
            active = list(found).index(key)
            return types.SignatureHelp([types.SignatureInformation(label, None, parameters, active)], 0, active)
    return None


def _open_call(tokens: Sequence[Token]) -> tuple[int, list[str]] | None:
    """The place of the innermost open call's name, and the key of each argument so far, or '' if it has none."""
    brackets: list[tuple[int, list[str]]] = []
    for place, token in enumerate(tokens):
        sign = token.text if token.role == "sign" else ""
        if sign == "(":
            brackets.append((place - 1, [""]))
        elif brackets and sign == ")":
            brackets.pop()
        elif brackets and sign == ",":
            brackets[-1][1].append("")
        elif brackets and token.role == "key":
            brackets[-1][1][-1] = token.text
    return next((call for call in reversed(brackets) if call[0] >= 0 and tokens[call[0]].role == "function"), None)


def _active(names: Sequence[str], arguments: Sequence[str]) -> int:
    """As the compiler reads them: arguments without a key are the first parameters, whatever stands between."""
    if not arguments[-1]:
        return arguments[:-1].count("")
    return names.index(arguments[-1]) if arguments[-1] in names else len(names)
