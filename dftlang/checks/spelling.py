"""'Did you mean' for names and keywords.

A suggestion that is taken gives a model that checks, so a wrong one does more harm than none.
"""

import re
from collections.abc import Collection

from dftlang.diagnostics import Fix, Span

_COMPARISONS = 60_000
_LONGEST = 200
_MOST_CANDIDATES = 5
# `MainCPU_2a` is Main, CPU, 2 and a. Each character of a script without capitals is a part.
_PART = re.compile(r"[A-Z]?[a-zß-ÿ]+|[A-Z]+(?![a-zß-ÿ])|\d+|[^\s_.-]")


class Speller:
    """Suggests words from one vocabulary, with bounded effort however many are misspelt."""

    def __init__(self, vocabulary: Collection[str]) -> None:
        self._vocabulary = vocabulary
        self._by_folded: dict[str, str] | None = None
        self._known: dict[str, list[str]] = {}

    def closest(self, word: str) -> str | None:
        return next(iter(self.candidates(word)), None)

    def candidates(self, word: str) -> list[str]:
        """The words that look like it, the likest first."""
        if word not in self._known:
            self._known[word] = self._search(word.casefold())
        return self._known[word]

    def _search(self, folded: str) -> list[str]:
        if self._by_folded is None:
            self._by_folded = {word.casefold(): word for word in self._vocabulary}
        if folded in self._by_folded:
            return [self._by_folded[folded]]
        if len(self._known) * len(self._by_folded) > _COMPARISONS or len(folded) > _LONGEST:
            return []
        from difflib import get_close_matches

        near = [word for word in self._by_folded if abs(len(word) - len(folded)) <= 3]
        return [self._by_folded[match] for match in get_close_matches(folded, near, _MOST_CANDIDATES, cutoff=0.65)]


def is_slip(written: str, name: str) -> bool:
    """Whether `written` is `name` mistyped, as Pmup1 is Pump1, and not its sibling, as Pump2 and PumpB are."""
    ours, theirs = _PART.findall(written), _PART.findall(name)
    if written.casefold() == name.casefold():
        return True
    if len(ours) != len(theirs):
        return False
    differing = [(a, b) for a, b in zip(ours, theirs, strict=True) if a.casefold() != b.casefold()]
    if len(differing) != 1:
        return not differing
    if not all(part[-1].islower() for part in differing[0]):
        return False
    one, other = (part.casefold() for part in differing[0])
    longest = max(len(one), len(other))
    is_suffix = _same_at_start(one, other) == longest - 1
    return longest >= 4 and not is_suffix and _is_one_edit(one, other)


def _same_at_start(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(one), len(other)))


def _is_one_edit(one: str, other: str) -> bool:
    """One letter is added, left out or changed, or two neighbours are swapped."""
    same = _same_at_start(one, other)
    a, b = one[same:], other[same:]
    return a[1:] == b or a == b[1:] or a[1:] == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])


def advice(word: str, keywords: Collection[str], span: Span, otherwise: str) -> tuple[str, list[Fix]]:
    """The hint and the fixes for an unknown keyword: one that it alone is a slip or the start of.

    Mere likeness is not enough, for `median` is like `mean`, and `loguniform` like `uniform`.
    """
    word = word.lower()
    near = [keyword for keyword in keywords if _is_one_edit(word, keyword)]
    near = near or [keyword for keyword in keywords if len(word) >= 3 and keyword.startswith(word)]
    return suggestion(near[0], span) if len(near) == 1 else (otherwise, [])


def suggestion(word: str, span: Span, written: str | None = None) -> tuple[str, list[Fix]]:
    """`written` is the word as the file must have it, if that differs."""
    return f"did you mean '{word}'?", [Fix(f"Change to '{word}'", span, written or word)]
