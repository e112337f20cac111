"""The distributions of uncertain params, as data. `backends.numerics.quantiles` draws from them."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from dftlang.ir.distributions import ANY, NOT_NEGATIVE, POSITIVE, Range

USUAL_LEVEL = 0.95
_ERROR_FACTOR = Range(lambda x: x >= 1, "1 or more")
_LEVEL = Range(lambda x: 0.5 < x < 1, "above 0.5 and below 1")

LAWS: dict[str, dict[str, Range]] = {
    "lognormal": {
        "mean": POSITIVE,
        "median": POSITIVE,
        "ef": _ERROR_FACTOR,
        "level": _LEVEL,
        "mu": ANY,
        "sigma": NOT_NEGATIVE,
    },
    "beta": {"a": POSITIVE, "b": POSITIVE},
    "gamma": {"shape": POSITIVE, "scale": POSITIVE},
    "uniform": {"low": ANY, "high": ANY},
    "loguniform": {"low": POSITIVE, "high": POSITIVE},
    "triangular": {"low": ANY, "mode": ANY, "high": ANY},
    "normal": {"mean": ANY, "stddev": NOT_NEGATIVE},
    "histogram": {},
}
"""Each takes all of its values, but for the lognormal, which takes one of `LOGNORMAL_FORMS`."""
LOGNORMAL_FORMS = (
    {"mean", "ef"},
    {"median", "ef"},
    {"mean", "ef", "level"},
    {"median", "ef", "level"},
    {"mu", "sigma"},
)


class Law(NamedTuple):
    """`keys` name the `values`. A histogram has none: its values are its lower end, then bound, weight, bound..."""

    family: str
    keys: tuple[str, ...]
    values: tuple[float, ...]

    @property
    def given(self) -> Mapping[str, float]:
        return dict(zip(self.keys, self.values, strict=False))

    @property
    def mean(self) -> float:
        """Raises `OverflowError` if it is too large."""
        match self.family, self.values:
            case "lognormal", _:
                return _lognormal_mean(self.given)
            case "beta", (a, b):
                return a / (a + b)
            case "gamma", (shape, scale):
                return shape * scale
            case "loguniform", (low, high):
                return (high - low) / math.log1p((high - low) / low) if high > low else low
            case "normal", (mean, _):
                return mean
            case "histogram", (low, *bins):
                middles = (sum(ends) / 2 for ends in pairwise([low, *bins[::2]]))
                return math.fsum(map(math.prod, zip(middles, bins[1::2], strict=True))) / math.fsum(bins[1::2])
        return math.fsum(self.values) / len(self.values)

    def __str__(self) -> str:
        if self.family == "histogram":
            return f"histogram of {len(self.values) // 2} bins"
        return f"{self.family}({', '.join(f'{key}={value:g}' for key, value in self.given.items())})"


def normal_score(level: float) -> float:
    """How many standard deviations above the mean the share `level` of a normal distribution ends."""
    from statistics import NormalDist

    return NormalDist().inv_cdf(level)


def _lognormal_mean(given: Mapping[str, float]) -> float:
    if "mean" in given:
        return given["mean"]
    if "mu" in given:
        return math.exp(given["mu"] + given["sigma"] ** 2 / 2)
    sigma = math.log(given["ef"]) / normal_score(given.get("level", USUAL_LEVEL))
    return given["median"] * math.exp(sigma**2 / 2)
