"""Small dynamic trees over extreme lifetimes, each with its figures from a plain quadrature of its own.

The quadrature shares nothing with the product: it is Gauss-Legendre in time itself, on a fixed fine mesh of
quantiles, over SciPy's distributions. Run at two orders, it gives its own error.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

_TAILS = 10.0 ** -np.concatenate([np.arange(0.5, 4, 0.25), np.arange(4, 20, 1.0), np.arange(20, 300, 4.0)])
_CLOSING_IN = 2.0 ** -np.arange(1, 50, 1.0)


class Life(NamedTuple):
    """`text` is how a model says it. `always_usage` if it has no other way to age."""

    text: str
    law: object
    kinks: tuple = ()
    always_usage: bool = False

    def hazard(self, times):
        if self.law.dist.name != "gamma":
            return -self.law.logsf(times)
        # SciPy's tail underflows, so far out it is the asymptotic series of the incomplete gamma function.
        (shape,), x = self.law.args, np.maximum(times / self.law.kwds["scale"], 600)
        series = 1 + np.cumprod([(shape - n) / x for n in range(1, 12)], axis=0).sum(axis=0)
        return np.where(
            x > 600, x - (shape - 1) * np.log(x) + math.lgamma(shape) - np.log(series), -self.law.logsf(times)
        )

    def between(self, start, end):
        law = self.law
        return np.where(law.cdf(end) < 0.5, law.cdf(end) - law.cdf(start), law.sf(start) - law.sf(end))

    def landmarks(self, every=1):
        tails = _TAILS[::every]
        found = np.concatenate([self.law.ppf(tails), [self.law.median()], self.law.isf(tails), self.kinks])
        return found[np.isfinite(found) & (found > 1e-300)]


def _spread(random, low, high):
    return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.4g}")


def _gamma(shape, scale):
    return Life(f"dist=gamma({shape!r}, {scale!r})", stats.gamma(shape, scale=scale))


def random_life(random, scale):
    family = random.choice(
        ["weibull"] * 3 + ["lognormal"] * 3 + ["exponential", "erlang", "gamma", "bounded", "normal"]
    )
    if family == "weibull":
        shape = _spread(random, 0.3, 20)
        return Life(f"shape={shape} scale={scale}", stats.weibull_min(shape, scale=scale))
    if family == "lognormal":
        mean, deviation = round(math.log(scale), 3), _spread(random, 0.01, 6)
        return Life(f"mean={mean} stddev={deviation}", stats.lognorm(deviation, scale=math.exp(mean)))
    if family == "exponential":
        return Life(f"lambda={1 / scale!r}", stats.expon(scale=scale))
    if family == "erlang":
        phases = random.choice([2, 3, 9])
        return Life(f"lambda={1 / scale!r} phases={phases}", stats.gamma(phases, scale=scale), always_usage=True)
    if family == "gamma":
        return _gamma(_spread(random, 0.3, 30), scale)
    if family == "normal":
        deviation = scale * _spread(random, 0.01, 2)
        law = stats.truncnorm(-scale / deviation, np.inf, scale, deviation)
        return Life(f"dist=truncnormal({scale}, {deviation!r})", law)
    low, high = random.choice([0.0, 0.5 * scale, 0.98 * scale]), scale
    if random.random() < 0.5:
        return Life(f"dist=uniform({low!r}, {high!r})", stats.uniform(low, high - low), (low, high))
    knots = (low, (3 * low + high) / 4, (low + high) / 2, high)
    law = stats.rv_histogram(([0.5, 0.125, 0.375], knots), density=False).freeze()
    points = ", ".join(f"({time!r}, {chance})" for time, chance in zip(knots, (0, 0.5, 0.625, 1), strict=True))
    return Life(f"dist=table({points})", law, knots)


def _nodes(edges, order):
    """Points and weights (..., n) between `edges` (..., edges), which are sorted here."""
    edges = np.sort(edges)
    points, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], -1)
    return (edges[..., :-1, None] + half * (1 + points)).reshape(shape), (half * weights).reshape(shape)


def _filled(edges, ratio):
    low, high = np.log(edges[edges > 0].min()), np.log(edges.max())
    return np.unique(np.concatenate([[0], edges, np.exp(np.arange(low, high, math.log(ratio)))]))


def _integral(life, given, time, order, edges):
    """The integral over s up to `time` of given(s, time - s) dF(s). Near `time` the variable is time - s."""
    edges = np.concatenate([life.landmarks(), *edges])
    edges = edges[(edges > 0) & (edges < time)]
    early, weights = _nodes(_filled(np.append(edges[edges < time / 2], [time / 2, time * 1e-30]), 2.5), order)
    total = weights @ np.nan_to_num(life.law.pdf(early) * given(early, time - early), posinf=0)
    left, weights = _nodes(np.concatenate([[0], time - edges[edges > time / 2], time * _CLOSING_IN]), order)
    late = np.minimum(time - left, np.nextafter(time, 0))
    return float(total + weights @ np.nan_to_num(life.law.pdf(late) * given(late, left)))


class Waiting(NamedTuple):
    """A life in reserve."""

    life: Life
    dormancy: float
    by_usage: bool

    @property
    def text(self):
        return f"{self.life.text} aging={'usage' if self.by_usage else 'calendar'}"

    def exposure(self, switch, since):
        hazard = self.life.hazard
        if self.by_usage:
            return hazard(self.dormancy * switch + since)
        asleep = hazard(switch)
        return np.nan_to_num(self.dormancy * asleep + np.maximum(hazard(switch + since) - asleep, 0), nan=np.inf)

    def edges(self, time):
        marks = self.life.landmarks()
        closing = [kink * (1 - _CLOSING_IN) for kink in self.life.kinks[-1:]]
        return (time - marks) / (1 - self.dormancy) if self.by_usage else np.concatenate([marks, *closing])


class Case(NamedTuple):
    """`failed` takes a time and an order of quadrature; `mean` takes the order, or is None if there is no oracle."""

    text: str
    lives: list
    failed: Callable
    mean: Callable | None = None


def _waiting(random, life, dormancy):
    return Waiting(life, dormancy, life.always_usage or random.random() < 0.6)


def _standby(text, first, spares):
    """`first`, and then an OR of `spares`."""

    def given(switch, since):
        return -np.expm1(-sum(spare.exposure(switch, since) for spare in spares))

    def mean(order):
        if len(spares) == 1 and spares[0].by_usage and not spares[0].dormancy:
            return _mean_of(first) + _mean_of(spares[0].life)
        ages = np.concatenate([spare.life.landmarks(3) for spare in spares])
        ages = _filled(ages[ages > 1e-14 * min(spare.life.law.median() for spare in spares)], 6)
        marks = np.concatenate(
            [first.landmarks(2), *(ages / (s.dormancy if s.by_usage and s.dormancy else 1) for s in spares)]
        )
        switch, weights = _nodes(_filled(marks[marks > 1e-25 * first.law.median()], 6), order // 2)
        weights = np.nan_to_num(weights * first.law.pdf(switch))
        switch, weights = switch[weights > 1e-14, None], weights[weights > 1e-14]
        ends = [ages - switch * (spare.dormancy if spare.by_usage else 1) for spare in spares]
        since, inner = _nodes(np.maximum(np.hstack([*ends, switch * _CLOSING_IN[:30:3], 0 * switch]), 0), order // 2)
        working = np.exp(-sum(spare.exposure(switch + 0 * since, since) for spare in spares))
        return _mean_of(first) + float(weights @ (inner * working).sum(axis=1))

    def failed(time, order):
        return _integral(first, given, time, order, [spare.edges(time) for spare in spares])

    return Case(text, [first, *(spare.life for spare in spares)], failed, mean)


def _mean_of(life):
    return float(life.law.mean())


def random_case(random):
    """Half of them have scales up to a million apart."""
    base, apart = _spread(random, 1e-2, 1e5), random.choice([3, 1e3])
    a, b, c = (random_life(random, float(f"{base * _spread(random, 1 / apart, apart):.4g}")) for _ in range(3))
    dormancy = random.choice([0.0, 0.0, 0.01, 0.5])
    first, second = f"a {a.text};", _waiting(random, b, dormancy)
    shape = random.choice(["spare"] * 3 + ["seq", "train", "chain", "pand", "por", "pand3", "late", "shared"])
    if shape == "spare":
        return _standby(f"T wsp a b; {first} b {second.text} dorm={dormancy};", a, [second])
    if shape == "seq":
        return _standby(f"T and a b; S seq a b; {first} b {second.text};", a, [second._replace(dormancy=0.0)])
    if shape == "train":
        third = _waiting(random, c, 0.0)
        text = f"T wsp a G; G or b c; {first} b {second.text} dorm={dormancy}; c {third.text} dorm=0;"
        return _standby(text, a, [second, third])
    # Two gamma lives in a row are one.
    one, two = (_gamma(_spread(random, 0.3, 15), float(f"{a.law.median():.4g}")) for _ in range(2))
    both = _gamma(one.law.args[0] + two.law.args[0], one.law.kwds["scale"])
    pair = f"x {one.text}; y {two.text} dorm=0 aging=usage;"
    if shape == "chain":
        return _standby(f"T wsp x y b; {pair} b {second.text} dorm={dormancy};", both, [second])

    def case(text, lives, integrals, mean=None):
        def failed(time, order):
            edges = [marks for life in lives for marks in (life.landmarks(), time - life.landmarks())]
            return sum(_integral(life, given, time, order, edges) for life, given in integrals)

        return Case(text, lives, failed, mean)

    # A priority gate may never fail, unless bounded lives settle the order.
    never = None if any(life.kinks for life in (a, b, c)) else lambda _: math.inf
    events = f"{first} b {b.text};"
    if shape == "pand":
        return case(f"T pand a b; {events}", [a, b], [(b, lambda s, _: a.law.cdf(s))], never)
    if shape == "por":
        return case(f"T por a b; {events}", [a, b], [(a, lambda s, _: b.law.sf(s))], never)
    if shape == "pand3":
        integral = (b, lambda s, left: a.law.cdf(s) * c.between(s, s + left))
        return case(f"T pand a b c; {events} c {c.text};", [a, b, c], [integral], never)
    if shape == "late":
        text = f"T pand b G; G wsp x y; {pair} b {b.text};"
        return case(text, [both, b], [(both, lambda s, _: b.law.cdf(s))], never)
    # The first primary to fail takes the spare, so the top needs all three.
    integrals = [
        (mine, lambda s, left, other=other: other.between(s, s + left) * c.law.cdf(left))
        for mine, other in ((a, b), (b, a))
    ]
    return case(f"T and G H; G csp a c; H csp b c; {events} c {c.text} aging=usage;", [a, b, c], integrals)


def random_times(random, case):
    """One, a few or many; in the bulk, in a tail, or far beyond."""

    def one():
        law, total = random.choice(case.lives).law, sum(life.law.median() for life in case.lives)
        tail = 10.0 ** -random.choice([0.3, 1, 3, 8, 20])
        time = random.choice([law.ppf(tail), law.isf(tail), total * _spread(random, 0.3, 2), law.median()])
        # The oracle loses its digits just after the cut of a normal law, and at the very start of a bounded one.
        cuts = [1e-4 * life.law.std() for life in case.lives if life.law.dist.name == "truncnorm"]
        time = float(f"{np.clip(np.nan_to_num(time), max([total * 1e-7, *cuts]), total * 1e4):.5g}")
        return time * 1.0001 if any(life.kinks[:1] == (time,) for life in case.lives) else time

    count = random.choice([1, 1, 2, 3, 20])
    return (
        sorted({one() for _ in range(count)})
        if count < 20 or random.random() < 0.5
        else list(np.linspace(0, one(), 21)[1:])
    )


def settled(compute):
    """The oracle's value, and how far it may itself be off."""
    with np.errstate(all="ignore"):
        coarse, fine = compute(12), compute(20)
    return fine, 0.0 if fine == coarse == math.inf else 3 * abs(fine - coarse) + 2e-10 * fine + 1e-280


def misses(case, times, result, slack=1.0):
    """The figures of `result` that lie outside their error, in words."""
    figures = [
        (f"at {time!r}", value, error, lambda order, time=time: case.failed(time, order))
        for time, value, error in zip(times, result.values, result.errors, strict=True)
    ]
    figures += [("MTTF", *result.mttf, case.mean)] if result.mttf else []
    found = []
    for what, value, error, oracle in figures:
        expected, noise = settled(oracle)
        if not (value == expected or abs(value - expected) <= slack * error + noise):
            found.append(f"{what}: {value:.12g} ± {error:.2g}, but {expected:.12g} ± {noise:.2g}")
    return found
