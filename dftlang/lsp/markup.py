"""Markdown in which the user's text stays text."""

import re
from collections.abc import Sequence

_ACTIVE = re.compile(r"[\\`*_\[\]<>&~|#$@]|:(?=/)|(?<=www)\.", re.IGNORECASE)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_MARKUP = re.compile(r"\\(?P<escaped>.)|(?P<fence>`+)(?P<pad> ?)(?P<code>.+?)(?P=pad)(?P=fence)|\*\*")
_LONGEST = 400
_MOST_LISTED = 8


def _one_line(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text if len(text) <= _LONGEST else text[:_LONGEST] + "…")


def escaped(text: str) -> str:
    """For use after the start of a line."""
    return _ACTIVE.sub(r"\\\g<0>", _one_line(text))


def code(text: str) -> str:
    text = _one_line(text) or '""'
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text or text != text.strip() else ""
    return f"{fence}{padding}{text}{padding}{fence}"


def listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def names(items: Sequence[str]) -> str:
    return listed([code(name) for name in items])


def plain(markdown: str) -> str:
    """For an editor that shows no Markdown."""
    return _MARKUP.sub(lambda match: match["escaped"] or match["code"] or "", markdown)
