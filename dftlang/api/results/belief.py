"""The result of `belief`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from dftlang.api.results.common import Figure, Result, curve_json
from dftlang.backends.numerics.arrays import Floats


class Index(NamedTuple):
    """A Sobol index, and the ends of its 95% confidence interval."""

    value: float
    low: float
    high: float


class Sensitivity(NamedTuple):
    """`curve` (corners, 2) is the top's belief against the event's, straight between the corners."""

    degree: float
    at_zero: float
    at_one: float
    curve: Floats
    sobol_first: Index
    sobol_total: Index

    def to_json(self) -> dict[str, Any]:
        return {
            "degree": self.degree,
            "at_zero": self.at_zero,
            "at_one": self.at_one,
            "curve": self.curve.tolist(),
            "sobol_first": self.sobol_first.value,
            "sobol_first_interval": list(self.sobol_first[1:]),
            "sobol_total": self.sobol_total.value,
            "sobol_total_interval": list(self.sobol_total[1:]),
        }


@dataclass(frozen=True, slots=True, eq=False)
class Belief(Result):
    """`values` is the belief (in a `mixed` model, the chance) that the top has failed by each of `times`.

    All else is for the latest of them, `time`, which is None if nothing in the model depends on time.
    `sensitivity` is ranked by total Sobol index, with each degree within `spread` of its value.
    """

    time: float | None
    belief: Figure
    mixed: bool
    times: Floats
    values: Floats
    errors: Floats
    gates: Mapping[str, Figure]
    deciding: tuple[str, ...]
    expression: str | None
    as_probability: Figure | None
    spread: float
    sensitivity: Mapping[str, Sensitivity]

    @property
    def reliability(self) -> Figure:
        return Figure(1 - self.belief.value, self.belief.error)

    def to_json(self) -> dict[str, Any]:
        return self._json(
            time=self.time,
            belief=self.belief.value,
            reliability=self.reliability.value,
            error=self.belief.error,
            mixed=self.mixed,
            over_time=curve_json(self.times, self.values, self.errors),
            gates={name: figure.to_json() for name, figure in self.gates.items()},
            deciding=list(self.deciding),
            expression=self.expression,
            as_probability=self.as_probability.to_json() if self.as_probability else None,
            spread=self.spread,
            sensitivity={name: entry.to_json() for name, entry in self.sensitivity.items()},
        )
