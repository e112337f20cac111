"""The inverse distribution function of each kind of uncertain param."""

from collections.abc import Mapping, Sequence

import numpy as np

from dftlang.backends.numerics.arrays import Floats
from dftlang.ir.laws import USUAL_LEVEL, Law

Values = Floats | float


def quantiles(law: Law, levels: Floats, values: Sequence[Values] | None = None) -> Floats:
    """The value below which the param lies with each of the probabilities `levels`.

    `values` take the place of the law's own; each is one number, or one for each level.
    """
    from scipy.special import betaincinv, gammaincinv, ndtri

    values = law.values if values is None else values
    match law.family, values:
        case "lognormal", _:
            return _lognormal(dict(zip(law.keys, values, strict=True)), ndtri(levels))
        case "normal", (mean, stddev):
            return np.asarray(mean + stddev * ndtri(levels))
        case "beta", (a, b):
            return np.asarray(betaincinv(a, b, levels))
        case "gamma", (shape, scale):
            return np.asarray(scale * gammaincinv(shape, levels))
        case "uniform", (low, high):
            return _between(low, high, levels)
        case "loguniform", (low, high):
            return np.clip(np.exp(_between(np.log(low), np.log(high), levels)), low, high)
        case "triangular", (low, mode, high):
            rising = low + np.sqrt(levels * (high - low) * (mode - low))
            falling = high - np.sqrt((1 - levels) * (high - low) * (high - mode))
            return np.clip(np.where(levels * (high - low) < mode - low, rising, falling), low, high)
    return _histogram(np.array(np.broadcast_arrays(levels, *values)[1:]), levels)


def usual_range(law: Law) -> list[float]:
    """The 5th percentile, the median and the 95th percentile."""
    with np.errstate(over="ignore"):
        return [float(each) for each in quantiles(law, np.array([0.05, 0.5, 0.95]))]


def _between(low: Values, high: Values, share: Floats) -> Floats:
    """Rounding must not carry a draw past an end, which may be that of the value's range too."""
    return np.clip(low + (high - low) * share, low, high)


def _lognormal(given: Mapping[str, Values], scores: Floats) -> Floats:
    """median e^(sigma z), with sigma = ln(ef) / z(level) and median = mean e^(-sigma^2 / 2)."""
    from scipy.special import ndtri

    if "mu" in given:
        return np.exp(given["mu"] + given["sigma"] * scores)
    sigma = np.log(given["ef"]) / ndtri(given.get("level", USUAL_LEVEL))
    median = given["median"] if "median" in given else given["mean"] * np.exp(-(sigma**2) / 2)
    return np.asarray(median * np.exp(sigma * scores))


def _histogram(values: Floats, levels: Floats) -> Floats:
    """`values` (1 + 2 bins, levels). A bin is picked by its weight, and within it all values are as likely."""
    edges, weights = np.vstack([values[:1], values[1::2]]), values[2::2]
    below = np.cumsum(weights, axis=0)
    wanted, columns = levels * below[-1], np.arange(len(levels))
    chosen = (below < wanted).sum(axis=0)
    rest = (below[chosen, columns] - wanted) / weights[chosen, columns]
    return _between(edges[chosen, columns], edges[chosen + 1, columns], 1 - rest)
