"""What the terminal, the editor and the report share in showing a model's own words: long lists, and odd characters."""

import re
from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")

# What would drive a terminal, break a line or reorder the text after it, and what XML or UTF-8 cannot hold.
_UNSHOWABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Names and labels come from files, and must stay text. Line feeds are kept, and a tab becomes a space."""
    return _UNSHOWABLE.sub("\ufffd", text).replace("\t", " ")


def one_line(text: str) -> str:
    """As `printable`, with a space for all that it would mark or keep."""
    return printable(_UNSHOWABLE.sub(" ", text)).replace("\n", " ")


def first_few(items: Sequence[Item], most: int) -> tuple[Sequence[Item], int]:
    """The items to show, and how many are left out. One over `most` is shown, as "and 1 more" is no shorter."""
    return (items, 0) if len(items) <= most + 1 else (items[:most], len(items) - most)


def and_more(count: int) -> str:
    return f"and {count:,} more"


def some(names: Sequence[str], most: int) -> str:
    """`a, b, c and 5 more`."""
    shown, more = first_few(names, most)
    return ", ".join(shown) + (f" {and_more(more)}" if more else "")


def rows_left_out(count: int, of_what: str = "") -> str:
    """Ends a list that the terminal cuts short."""
    return f"... {and_more(count)}{of_what and ' of ' + of_what}; --json lists them all"
