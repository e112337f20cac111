"""Markdown in which the user's text stays text."""

import re
from collections.abc import Sequence

from dftlang.wording import one_line, some

_ACTIVE = re.compile(r"[\\`*_\[\]<>&~|#$@]|:(?=/)|(?<=www)\.", re.IGNORECASE)
_MARKUP = re.compile(r"\\(?P<escaped>.)|(?P<fence>`+)(?P<pad> ?)(?P<code>.+?)(?P=pad)(?P=fence)|\*\*")
_LONGEST = 400
_MOST_LISTED = 8


def _one_line(text: str) -> str:
    return one_line(text if len(text) <= _LONGEST else text[:_LONGEST] + "…")


def escaped(text: str) -> str:
    """For use after the start of a line."""
    return _ACTIVE.sub(r"\\\g<0>", _one_line(text))


def code(text: str) -> str:
    text = _one_line(text) or '""'
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text or text != text.strip() else ""
    return f"{fence}{padding}{text}{padding}{fence}"


def listed(items: Sequence[str]) -> str:
    return some(items, _MOST_LISTED)


def names(items: Sequence[str]) -> str:
    return listed([code(name) for name in items])


def plain(markdown: str) -> str:
    """For an editor that shows no Markdown."""
    return _MARKUP.sub(lambda match: match["escaped"] or match["code"] or "", markdown)
