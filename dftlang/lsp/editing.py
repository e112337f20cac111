"""The edits that a user asks for: renaming and formatting."""

import re
from dataclasses import replace

from lsprotocol import types

from dftlang.diagnostics import DftError
from dftlang.lsp.analysis import NAMES, Analysis
from dftlang.lsp.fragments import QUOTED
from dftlang.lsp.navigation import occurrences
from dftlang.syntax.formatter import formatted
from dftlang.syntax.keywords import kind_of, quoted, spelled
from dftlang.syntax.roles import IDENTIFIER
from dftlang.syntax.scanner import normalised


class Refused(Exception):
    """The edit would damage the model. The message is for the user."""


def renamable(analysis: Analysis, offset: int) -> types.PrepareRenamePlaceholder | None:
    token = analysis.token_at(offset)
    if token is None or token.role not in NAMES:
        return None
    return types.PrepareRenamePlaceholder(analysis.positions.range(token), token.text)


def rename(analysis: Analysis, offset: int, typed: str) -> list[types.TextEdit]:
    """`typed` may come with its quotes or without. A name that had quotes keeps them."""
    found = occurrences(analysis, offset)
    if not found:
        raise Refused("Only the name of an element or a param can be renamed.")
    if any(token.role in ("template", "range", "file") for token in analysis.tokens):
        raise Refused("Names cannot be renamed in a file with templates, ranges or includes.")
    role, old, typed = found[0].role, found[0].text, typed.strip()
    name = normalised("STRING" if re.fullmatch(QUOTED, typed) else "WORD", typed)
    if not name or re.search(r"[\x00\r\n]", name):
        raise Refused("A name is one line of text, and cannot be empty.")
    if role == "parameter" and not IDENTIFIER.fullmatch(name):
        raise Refused("The name of a param has only letters, digits and '_', and does not start with a digit.")
    if name != old and (role, name) in analysis.declarations and (role, old) in analysis.declarations:
        raise Refused(f"'{name}' is already declared.")
    bare = name if role == "parameter" else quoted(name) if kind_of(name.lower()) else spelled(name)
    return [
        types.TextEdit(analysis.positions.range(token), quoted(name) if analysis.text[token.start] in '"“„＂' else bare)
        for token in found
    ]


def formatting(analysis: Analysis) -> list[types.TextEdit] | None:
    """None for a file that cannot be formatted: its diagnostics say why, and saving it must not nag."""
    if not analysis.is_source:
        return None
    try:
        text = formatted(analysis.text, replace(analysis.document.syntax, statements=analysis.statements))
    except DftError:
        return None
    start = int(analysis.text.startswith("\ufeff"))
    whole = analysis.positions.between(start, len(analysis.text))
    return [] if text == analysis.text[start:] else [types.TextEdit(whole, text)]
