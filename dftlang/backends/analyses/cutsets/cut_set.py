"""A cut set, as users get it."""

from typing import NamedTuple


class CutSet(NamedTuple):
    """Events whose failure fails the top, and of which none can be left out.

    `probability` is the product of the events' own probabilities, each as if in use from time 0 (for belief
    events, the least degree). For a `dynamic` set, one in which order, dormancy or a restriction matters, it only
    ranks the set. If `order_matters`, `sequences` are the orders that fail the top, or None if too many to try.
    """

    events: tuple[str, ...]
    probability: float
    dynamic: bool
    order_matters: bool
    sequences: tuple[tuple[str, ...], ...] | None

    @property
    def is_single_point(self) -> bool:
        return len(self.events) == 1
