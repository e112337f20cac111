"""One life of a part, from new and with nothing restored."""

from abc import ABC, abstractmethod

import numpy as np

from dftlang.backends.engines.quadrature.laws import Law, edges_up_to, event_law
from dftlang.backends.numerics.arrays import FAILED, FLOW, VALUE, WORKING, Floats, Ints
from dftlang.backends.numerics.integration import Pieces, integrate
from dftlang.backends.numerics.lifetimes import Parametric, signal_of

FOR_EVER = 1e280


class Life(ABC):
    @abstractmethod
    def law(self, horizon: float) -> Law:
        """Good up to `horizon`."""

    def failure_by(self, time: float) -> float:
        """Roughly."""
        return float(self.law(time).values_at(time)[FAILED, VALUE, 0])

    @abstractmethod
    def in_the_end(self) -> Floats:
        """Its signal (2, 2) once all that will happen has."""

    @abstractmethod
    def may_survive(self) -> bool: ...


class EventLife(Life):
    def __init__(self, lifetime: Parametric) -> None:
        self.lifetime = lifetime

    def law(self, horizon: float) -> Law:
        return event_law(self.lifetime, horizon)

    def in_the_end(self) -> Floats:
        if self.lifetime.surely_fails:
            return np.array([[1.0, 1.0], [0.0, 0.0]])
        return signal_of(self.lifetime, np.array([FOR_EVER]))[..., 0]

    def may_survive(self) -> bool:
        return not self.lifetime.surely_fails


def per_time(values: Floats, ages: Floats) -> Floats:
    """A law's values, with the flow made a frequency."""
    values[FLOW] /= np.maximum(ages, 1e-300)
    return values


def time_working(law: Law, horizon: float, tolerance: float) -> Floats:
    """The integral of R up to `horizon`, and that plus its error."""

    def integrand(_: Ints, points: Floats) -> Floats:
        times = np.exp(points).ravel()
        return np.asarray(law.at(times)[WORKING] * times).reshape(1, 2, *points.shape)

    pieces = Pieces.between(edges_up_to(np.log([horizon]), law.marks)[None])
    return integrate(integrand, pieces, np.zeros((1, 2, 1)), tolerance)[0, :, 0]


def quotient(above: Floats, below: Floats) -> Floats:
    """Of two figures that each come as (value, value plus error)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(above, np.array([below[0], max(2 * below[0] - below[1], 0.0)], np.float64))
