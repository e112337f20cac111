"""The families of failure distributions, as data. `backends.lifetimes` has their mathematics."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple


class Distribution(NamedTuple):
    """`values` follow the family's parameters. A table has time, probability, time, probability..."""

    family: str
    values: tuple[float, ...]

    @property
    def is_belief(self) -> bool:
        return self.family.startswith("belief")

    @property
    def is_memoryless(self) -> bool:
        """True if the event's age makes no difference."""
        return self.family in ("exponential", "probability")

    @property
    def ages_by_usage(self) -> bool:
        """True for what is defined by exponential phases: dormancy slows those, and no calendar drives them."""
        return self.family in ("erlang", "defective")

    @property
    def at_time_zero(self) -> float:
        """The probability of being failed from the start."""
        if self.family == "probability":
            return self.values[0]
        return self.values[1] if self.family == "table" and self.values[0] == 0 else 0.0

    @property
    def if_ever(self) -> "Distribution":
        """Of a defective distribution: the lifetime of an event that does fail."""
        return simplest(Distribution("erlang", self.values[:2]))

    def __str__(self) -> str:
        if self.family == "defective":
            return f"{self.if_ever} with probability {self.values[2]:g}"
        if self.family == "curve":
            return "a formula of time"
        if self.family == "table":
            return f"table of {len(self.values) // 2} points"
        if self.family in ("probability", "belief"):
            return f"{self.family} {self.values[0]:g}"
        pairs = zip(FAMILIES[self.family].parameters, self.values, strict=True)
        return f"{self.family.replace('belief_', 'uncertain ')}({', '.join(f'{k}={v:g}' for k, v in pairs)})"


NEVER = Distribution("probability", (0.0,))
ALWAYS = Distribution("probability", (1.0,))
CURVE = Distribution("curve", ())
"""Stands in an event that has a `curve` instead."""


class Range(NamedTuple):
    holds: Callable[[float], bool]
    description: str


ANY = Range(lambda x: abs(x) < math.inf, "a finite number")
POSITIVE = Range(lambda x: x > 0, "above 0")
NOT_NEGATIVE = Range(lambda x: x >= 0, "0 or more")
FRACTION = Range(lambda x: 0 <= x <= 1, "between 0 and 1")
SWITCH = Range(lambda x: x in (0, 1), "0 (false) or 1 (true)")
COUNT = Range(lambda x: x >= 1 and x == int(x), "a whole number, 1 or more")


class Family(NamedTuple):
    parameters: dict[str, Range]
    increasing: bool = False


FAMILIES = {
    "probability": Family({"prob": FRACTION}),
    "exponential": Family({"lambda": NOT_NEGATIVE}),
    "erlang": Family({"lambda": NOT_NEGATIVE, "phases": COUNT}),
    # An Erlang lifetime with the probability `prob`, and otherwise no failure: F = prob * F_erlang.
    "defective": Family({"lambda": POSITIVE, "phases": COUNT, "prob": FRACTION}),
    "weibull": Family({"shape": POSITIVE, "scale": POSITIVE}),
    "lognormal": Family({"mean": ANY, "stddev": POSITIVE}),
    "gamma": Family({"shape": POSITIVE, "scale": POSITIVE}),
    "uniform": Family({"low": NOT_NEGATIVE, "high": POSITIVE}, increasing=True),
    "truncnormal": Family({"mean": ANY, "stddev": POSITIVE}),
    "belief": Family({"belief": FRACTION}),
    "belief_linear": Family({"a": ANY, "b": ANY}, increasing=True),
    "belief_zigzag": Family({"a": ANY, "b": ANY, "c": ANY}, increasing=True),
    "belief_normal": Family({"e": ANY, "sigma": POSITIVE}),
    "belief_lognormal": Family({"e": ANY, "sigma": POSITIVE}),
}


def is_increasing(values: tuple[float, ...]) -> bool:
    return all(earlier < later for earlier, later in pairwise(values))


def simplest(distribution: Distribution) -> Distribution:
    """The same distribution in the family that engines handle best."""
    family, values = distribution
    if family == "defective" and values[2] in (0, 1):
        return distribution.if_ever if values[2] else Distribution("exponential", (0.0,))
    if family == "erlang" and (values[1] == 1 or values[0] == 0):
        return Distribution("exponential", values[:1])
    if family in ("weibull", "gamma") and values[0] == 1 and math.isfinite(1 / values[1]):
        return Distribution("exponential", (1 / values[1],))
    return distribution
