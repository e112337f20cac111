"""Formatting, as an edit."""

from lsprotocol import types

from dftlang.diagnostics import DftError
from dftlang.lsp.analysis import Analysis
from dftlang.syntax.formatter import formatted


def formatting(analysis: Analysis) -> list[types.TextEdit] | None:
    """None for a file that cannot be formatted: its diagnostics say why, and saving it must not nag."""
    if not analysis.is_source:
        return None
    try:
        text = formatted(analysis.text, analysis.syntax)
    except DftError:
        return None
    start = int(analysis.text.startswith("\ufeff"))
    whole = analysis.positions.between(start, len(analysis.text))
    return [] if text == analysis.text[start:] else [types.TextEdit(whole, text)]
