"""The bands of IEC 61508-1, tables 2 and 3, in which a mean unavailability or a mean frequency falls."""

from typing import Literal

Mode = Literal["low demand", "high demand"]

CAVEAT = "PFH takes the unit of time to be hours. A band alone is no SIL claim: the standard asks for much more."

# What a figure must be below for SIL 1, 2, 3 and 4. The last is where the table ends.
_CEILINGS: dict[Mode, tuple[float, ...]] = {
    "low demand": (1e-1, 1e-2, 1e-3, 1e-4, 1e-5),
    "high demand": (1e-5, 1e-6, 1e-7, 1e-8, 1e-9),
}
_NAMES = ("worse than SIL 1", "SIL 1", "SIL 2", "SIL 3", "SIL 4", "better than SIL 4")


def band_of(value: float, error: float, mode: Mode) -> str:
    """Both the worst and the best band, if the error leaves it open."""
    worst, best = (sum(figure < ceiling for ceiling in _CEILINGS[mode]) for figure in (value + error, value - error))
    return _NAMES[worst] if worst == best else f"{_NAMES[worst]} to {_NAMES[best]}"
