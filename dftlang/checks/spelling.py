"""'Did you mean' for names and keywords."""

from collections.abc import Collection
from difflib import get_close_matches

from dftlang.diagnostics import Fix, Span

_COMPARISONS = 60_000


class Speller:
    """Suggests words from one vocabulary, with bounded effort however many are misspelt."""

    def __init__(self, vocabulary: Collection[str]) -> None:
        self._vocabulary = vocabulary
        self._by_folded: dict[str, str] | None = None
        self._known: dict[str, str | None] = {}

    def closest(self, word: str) -> str | None:
        if word not in self._known:
            self._known[word] = self._search(word.casefold())
        return self._known[word]

    def _search(self, folded: str) -> str | None:
        if self._by_folded is None:
            self._by_folded = {word.casefold(): word for word in self._vocabulary}
        if folded in self._by_folded:
            return self._by_folded[folded]
        if len(self._known) * len(self._by_folded) > _COMPARISONS or len(folded) > 200:
            return None
        near = [word for word in self._by_folded if abs(len(word) - len(folded)) <= 3]
        matches = get_close_matches(folded, near, n=1, cutoff=0.65)
        return self._by_folded[matches[0]] if matches else None


def advice(word: str, vocabulary: Collection[str], span: Span, otherwise: str) -> tuple[str, list[Fix]]:
    """The hint and the fixes for a misspelt `word`."""
    closest = Speller(vocabulary).closest(word)
    if closest is None:
        return otherwise, []
    return f"did you mean '{closest}'?", [Fix(f"Change to '{closest}'", span, closest)]
