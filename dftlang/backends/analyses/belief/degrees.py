"""An event's belief degree at a time: the uncertainty distribution of its lifetime, in Liu's sense."""

import math

from dftlang.ir.distributions import Distribution


def degree_at(distribution: Distribution, time: float) -> float:
    family, values = distribution
    if family == "belief":
        return values[0]
    if family == "belief_linear":
        return _ramp(time, *values)
    if family == "belief_zigzag":
        return (_ramp(time, *values[:2]) + _ramp(time, *values[1:])) / 2
    if family == "belief_lognormal":
        return _normal(math.log(time), *values) if time > 0 else 0.0
    return _normal(time, *values)


def _ramp(time: float, start: float, end: float) -> float:
    return min(max((time - start) / (end - start), 0.0), 1.0)


def _normal(x: float, expected: float, sigma: float) -> float:
    """1 / (1 + exp(pi (e - x) / (sqrt(3) sigma)))"""
    z = math.pi * (x - expected) / (math.sqrt(3) * sigma)
    return 1 / (1 + math.exp(-z)) if z > 0 else math.exp(z) / (1 + math.exp(z))
