"""Warns of values that a quick fix had to make up, so that none gets into a result unnoticed."""

from collections.abc import Iterable

from dftlang.diagnostics import Findings, Span

MARK = "/* placeholder */"


def report_placeholders(text: str, comments: Iterable[Span], findings: Findings) -> None:
    for comment in comments:
        if text[comment.start : comment.end] == MARK:
            message = "this value is a placeholder, so no figure that depends on it means anything"
            findings.warning("placeholder", message, comment, "write the real value, and delete the comment")
