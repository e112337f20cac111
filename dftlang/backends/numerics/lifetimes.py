"""The mathematics of each distribution. To the engines a lifetime is its cumulative hazard H = -ln R.

SciPy is imported only by the families that need it: it takes longer to load than most models take to solve.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from dftlang.backends.numerics.arrays import EPSILON, Floats
from dftlang.ir.distributions import Distribution

CERTAIN = 1e12
"""Stands in for an infinite H. It keeps rising, so that a spare woken after the end of its life fails at once."""

_HUGE = 1e100
# So many mean phases outlast any Erlang lifetime within the limit on phases.
_SPENT = 1e6
_PEAK_LEVELS = np.array([1e-9, 1e-6, 1e-3, 0.03, 0.3, 1.0, 3.0, 8.0, 20.0, 40.0])


class Landmarks(NamedTuple):
    """What a time grid must respect.

    `powers` are exponents k of terms t^k at 0 that are not whole; `kinks` are where the hazard jumps; `peaks`
    span a narrow distribution; at `ends` failure becomes certain.
    """

    powers: frozenset[float] = frozenset()
    kinks: frozenset[float] = frozenset()
    peaks: frozenset[float] = frozenset()
    ends: frozenset[float] = frozenset()


class Lifetime(Protocol):
    def __hash__(self) -> int: ...

    @property
    def at_zero(self) -> float:
        """The probability of being failed from the start."""

    @property
    def rate(self) -> float | None:
        """The hazard after time 0, if it is constant."""

    @property
    def error(self) -> float:
        """The relative error of its probabilities."""

    def hazard(self, times: Floats) -> Floats:
        """H at `times`, of any shape, without the jump at 0. Always finite."""

    def landmarks(self) -> Landmarks: ...


@dataclass(frozen=True, slots=True)
class Parametric:
    """A distribution of the source, with its hazard scaled by `share`."""

    distribution: Distribution
    share: float
    at_zero: float

    @property
    def rate(self) -> float | None:
        family, values = self.distribution
        return {"exponential": values[0] * self.share, "probability": 0.0}.get(family)

    @property
    def surely_fails(self) -> bool:
        """In the end, if it is kept in use."""
        family, values = self.distribution
        return self.at_zero == 1 or (self.rate != 0 and (family not in ("table", "defective") or values[-1] == 1))

    @property
    def if_ever(self) -> "Parametric":
        """A lifetime whose reliability bounds the chance that this one works and will yet fail."""
        return (
            replace(self, distribution=self.distribution.if_ever) if self.distribution.family == "defective" else self
        )

    @property
    def error(self) -> float:
        family, values = self.distribution
        if self.distribution.is_memoryless:
            return 2 * EPSILON
        if family == "truncnormal":
            return 1e-9
        # A steep distribution magnifies the rounding of the time.
        steepness = 1 / values[1] if family == "lognormal" else values[0] if family in ("weibull", "gamma") else 1
        return 1e-13 * max(1.0, steepness / 10)

    def hazard(self, times: Floats) -> Floats:
        family, values = self.distribution
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            hazard = _FORMULAS[family].hazard(times, *values)
            if not (hazard < _HUGE).all():
                # Past the end of its life, or of floating point, H must still rise.
                end = min(self.landmarks().ends, default=None)
                stand_in = np.minimum(CERTAIN * times / end, 1e200) if end else _HUGE * (800 + np.log(times))
                hazard = np.where(hazard < _HUGE, hazard, stand_in)
        return hazard * self.share

    def pace(self, times: Floats) -> Floats:
        """t h(t): the slope of H in logarithmic time."""
        family, values = self.distribution
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            pace = _FORMULAS[family].pace(times, *values)
            if not (pace < _HUGE).all():
                end = min(self.landmarks().ends, default=None)
                pace = np.where(pace < _HUGE, pace, np.minimum(CERTAIN * times / end, _HUGE) if end else _HUGE)
        return pace * self.share

    def time_of(self, hazard: Floats) -> Floats:
        """The inverse of `hazard`; infinite where it is never reached."""
        family, values = self.distribution
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return _FORMULAS[family].time(hazard / self.share, *values)

    def landmarks(self) -> Landmarks:
        family, values = self.distribution
        if self.distribution.is_memoryless:
            return Landmarks()
        if family == "defective":
            # Its hazard may stay too small to set a grid's scale, so the grid is told where it rises and levels off.
            return Landmarks(peaks=frozenset(self.if_ever.time_of(_PEAK_LEVELS * self.share).tolist()))
        if family in ("uniform", "table"):
            times, probabilities = (values, (0, 1)) if family == "uniform" else (values[::2], values[1::2])
            ends = [time for time, probability in zip(times, probabilities, strict=True) if probability == 1]
            return Landmarks(kinks=frozenset(times), ends=frozenset(ends[:1]))
        # A lognormal is flat at 0, but a grid for it needs as much grading as one for this power.
        power = {"weibull": values[0], "gamma": values[0], "lognormal": 0.99 / values[-1]}.get(family, 1.0)
        quantiles = self.time_of(_PEAK_LEVELS * self.share)
        is_narrow = quantiles[6] < 4 * quantiles[3]
        return Landmarks(
            powers=frozenset([power] if power % 1 else []),
            peaks=frozenset(quantiles.tolist() if is_narrow else []),
        )


def exponential(rate: float) -> Parametric:
    return Parametric(Distribution("exponential", (rate,)), 1.0, 0.0)


def hazards_of(family: str, times: Floats, values: Sequence[Floats | float]) -> Floats:
    """H where the distribution's `values` may be arrays too, but for a table's. It is infinite past the end of life."""
    return _FORMULAS[family].hazard(times, *values)


def signal_of(lifetime: Lifetime, times: Floats) -> Floats:
    if times.shape == (1,) and not lifetime.at_zero and (rate := lifetime.rate) is not None:
        # Most events are like this, and for one number NumPy is ten times as slow.
        hazard, slack = rate * times.item(), 1 + lifetime.error
        failed, working = -math.expm1(-hazard), math.exp(-hazard)
        return np.array([failed, failed * slack, working, working * slack]).reshape(2, 2, 1)
    return signal_from_hazard(lifetime.hazard(times), lifetime.at_zero, lifetime.error)


def signal_from_hazard(hazard: Floats, start: Floats | float, error: float) -> Floats:
    """F = p0 + (1 - p0)(1 - e^-H) and R = (1 - p0) e^-H, where p0 is the chance of being failed at the `start`."""
    failed, working, slack = -np.expm1(-hazard), np.exp(-hazard), 1 + error
    if not isinstance(start, float) or start:
        failed, working = start + (1 - start) * failed, (1 - start) * working
    return np.array([[failed, failed * slack], [working, working * slack]])


def hazard_from(failed: Floats, working: Floats) -> Floats:
    """H from whichever of F and R is the more exact."""
    return np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -np.log(working))


def _gamma_hazard(times: Floats, shape: float, scale: float) -> Floats:
    from scipy.special import gammainc, gammaincc, gammaln

    x = times / scale
    failed, working = np.asarray(gammainc(shape, x), float), np.asarray(gammaincc(shape, x), float)
    far_tail = x - (shape - 1) * np.log(x) + gammaln(shape) + np.log1p(-(shape - 1) / x)
    return np.where(working > 1e-300, hazard_from(failed, working), far_tail)


def _gamma_pace(times: Floats, shape: float, scale: float) -> Floats:
    x = times / scale
    far_tail = x - (shape - 1) * (1 - 1 / x)
    exact = np.exp(shape * np.log(x) - x - math.lgamma(shape) + _gamma_hazard(times, shape, scale))
    return np.where(x < 2e4 * max(shape, 1) ** 0.7 + 2 * shape, exact, far_tail)


def _gamma_time(hazard: Floats, shape: float, scale: float) -> Floats:
    from scipy.special import gammainccinv, gammaincinv

    early, x = hazard < 1, np.empty_like(hazard)
    x[early] = gammaincinv(shape, -np.expm1(-hazard[early]))
    x[~early] = gammainccinv(shape, np.exp(-np.minimum(hazard[~early], 690))) + np.maximum(hazard[~early] - 690, 0)
    return x * scale


def _phases_hazard(times: Floats, rate: float, phases: float) -> Floats:
    spent = np.minimum(times, _SPENT / rate)
    return rate * spent if phases == 1 else _gamma_hazard(spent, phases, 1 / rate)


def _defective_hazard(times: Floats, rate: float, phases: float, prob: float) -> Floats:
    """F = p F0 and R = 1 - p + p R0, where F0 and R0 are Erlang."""
    certain = _phases_hazard(times, rate, phases)
    return hazard_from(-prob * np.expm1(-certain), 1 - prob + prob * np.exp(-certain))


def _defective_pace(times: Floats, rate: float, phases: float, prob: float) -> Floats:
    """t p f0 / R, where f0 is the Erlang density."""
    x = rate * np.minimum(times, _SPENT / rate)
    flow = prob * np.exp(phases * np.log(x) - x - math.lgamma(phases))
    return np.asarray(flow / (1 - prob + prob * np.exp(-_phases_hazard(times, rate, phases))))


def _defective_time(hazard: Floats, rate: float, phases: float, prob: float) -> Floats:
    failed = -np.expm1(-hazard) / prob
    is_reached = failed < 1
    certain = -np.log1p(-np.where(is_reached, failed, 0.0))
    return np.where(is_reached, certain / rate if phases == 1 else _gamma_time(certain, phases, 1 / rate), np.inf)


def _normal_hazard(z: Floats | float) -> Floats:
    from scipy.special import log_ndtr

    return -np.asarray(log_ndtr(-z), dtype=float)


def _normal_rate(z: Floats) -> Floats:
    """The hazard rate of the standard normal distribution."""
    from scipy.special import erfcx

    return np.asarray(math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2)), dtype=float)


def _normal_quantile(hazard: Floats) -> Floats:
    from scipy.special import ndtri_exp

    return -np.asarray(ndtri_exp(-hazard), dtype=float)


def _truncated_hazard(times: Floats, mean: float, stddev: float) -> Floats:
    start, width = -mean / stddev, times / stddev
    before = _normal_hazard(start)
    # Just after 0 the difference would cancel, so the hazard rate is integrated by the midpoint rule.
    middle = start + width / 2
    nearby = width * np.exp(_normal_hazard(middle) - middle**2 / 2) / math.sqrt(2 * math.pi)
    return np.where(width * (1 + abs(start)) < 1e-5, nearby, _normal_hazard(start + width) - before)


def _table_points(values: tuple[float, ...]) -> tuple[Floats, Floats]:
    """The table from time 0, given that the event works then."""
    times, failed = np.array(values[::2]), np.array(values[1::2])
    if times[0] > 0:
        return np.append(0.0, times), np.append(0.0, failed)
    return times, (failed - failed[0]) / (1 - failed[0]) if failed[0] < 1 else np.zeros_like(failed)


def _table_hazard(times: Floats, *values: float) -> Floats:
    knots, failed = _table_points(values)
    return hazard_from(np.interp(times, knots, failed), np.interp(times, knots, 1 - failed))


def _table_pace(times: Floats, *values: float) -> Floats:
    knots, failed = _table_points(values)
    slopes = np.concatenate([[0.0], np.diff(failed) / np.diff(knots), [0.0]])
    return np.asarray(times * slopes[np.searchsorted(knots, times)] / np.interp(times, knots, 1 - failed))


def _table_time(hazard: Floats, *values: float) -> Floats:
    knots, failed = _table_points(values)
    wanted = -np.expm1(-hazard)
    after = np.clip(np.searchsorted(failed, wanted), 1, len(knots) - 1)
    fraction = np.nan_to_num((wanted - failed[after - 1]) / (failed[after] - failed[after - 1]))
    return np.where(wanted > failed[-1], np.inf, knots[after - 1] + fraction * (knots[after] - knots[after - 1]))


class _Formulas(NamedTuple):
    hazard: Callable[..., Floats]
    pace: Callable[..., Floats]
    time: Callable[..., Floats]


_FORMULAS = {
    "probability": _Formulas(
        lambda t, _: np.zeros_like(t), lambda t, _: np.zeros_like(t), lambda h, _: np.full_like(h, np.inf)
    ),
    "exponential": _Formulas(lambda t, rate: rate * t, lambda t, rate: rate * t, lambda h, rate: h / rate),
    "erlang": _Formulas(
        lambda t, rate, phases: _gamma_hazard(t, phases, 1 / rate),
        lambda t, rate, phases: _gamma_pace(t, phases, 1 / rate),
        lambda h, rate, phases: _gamma_time(h, phases, 1 / rate),
    ),
    "weibull": _Formulas(
        lambda t, shape, scale: (t / scale) ** shape,
        lambda t, shape, scale: shape * (t / scale) ** shape,
        lambda h, shape, scale: scale * h ** (1 / shape),
    ),
    "gamma": _Formulas(_gamma_hazard, _gamma_pace, _gamma_time),
    "lognormal": _Formulas(
        lambda t, mean, stddev: _normal_hazard((np.log(t) - mean) / stddev),
        lambda t, mean, stddev: _normal_rate((np.log(t) - mean) / stddev) / stddev,
        lambda h, mean, stddev: np.exp(mean + stddev * _normal_quantile(h)),
    ),
    "truncnormal": _Formulas(
        _truncated_hazard,
        lambda t, mean, stddev: _normal_rate((t - mean) / stddev) * t / stddev,
        lambda h, mean, stddev: np.maximum(mean + stddev * _normal_quantile(h + _normal_hazard(-mean / stddev)), 0),
    ),
    "uniform": _Formulas(
        lambda t, low, high: hazard_from(np.maximum(t - low, 0) / (high - low), np.maximum(high - t, 0) / (high - low)),
        lambda t, low, high: np.where(t > low, t / np.maximum(high - t, 0), 0.0),
        lambda h, low, high: low - (high - low) * np.expm1(-h),
    ),
    "defective": _Formulas(_defective_hazard, _defective_pace, _defective_time),
    "table": _Formulas(_table_hazard, _table_pace, _table_time),
}
