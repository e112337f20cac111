"""What one analysis leaves for the next: an edit or a new param value re-solves only what it changed.

Keys describe content and hold no names, so identical clusters within one model share entries too.
"""

from collections.abc import Callable, Hashable
from itertools import count
from typing import Any, TypeVar

Item = TypeVar("Item")

_MOST_ENTRIES = 20_000
_MOST_BYTES = 500_000_000
_MOST_IDENTITIES = 2_000_000


class Cache:
    """`solved` counts the clusters that an engine has had to solve."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, Any] = {}
        self._bytes: dict[Hashable, int] = {}
        self._total = 0
        self._identities: dict[Hashable, int] = {}
        self._numbers = count()
        self.solved = 0

    def get(self, key: Hashable, make: Callable[[], Item]) -> Item:
        if key not in self._entries:
            self._entries[key] = make()
            self.weigh(key, getattr(self._entries[key], "nbytes", 0))
        item: Item = self._entries[key]
        return item

    def weigh(self, key: Hashable, size: int) -> None:
        """Note the entry's present size, and drop the oldest others if there is too much."""
        self._total += size - self._bytes.pop(key, 0)
        self._bytes[key] = size
        while len(self._bytes) > _MOST_ENTRIES or (self._total > _MOST_BYTES and len(self._bytes) > 1):
            oldest = next(iter(self._bytes))
            self._total -= self._bytes.pop(oldest)
            self._entries.pop(oldest, None)

    def identity(self, description: Hashable) -> int:
        """A number that only equal descriptions share. It keeps keys shallow however deep the model is."""
        found = self._identities.get(description)
        if found is None:
            if len(self._identities) > _MOST_IDENTITIES:
                self._identities.clear()
            found = self._identities[description] = next(self._numbers)
        return found
