"""The result of `uncertainty`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from dftlang.api.results.common import Figure, Result, curve_json
from dftlang.backends.numerics.arrays import Floats
from dftlang.figures import STATISTICS


class Band(NamedTuple):
    """A statistic over the samples, at each of some times."""

    values: Floats
    errors: Floats


class OverTime(NamedTuple):
    """Of the unreliability; or, if the top can work again, of the unavailability at each of the `times`."""

    times: Floats
    point: Band
    mean: Band
    p05: Band
    median: Band
    p95: Band


class Target(NamedTuple):
    """The `chance` that the figure meets the `threshold`."""

    threshold: float
    chance: Figure


class UncertainParameter(NamedTuple):
    """Its `share` of the figure's variance is its first-order Sobol index. `draws` has its value in each sample."""

    distribution: str
    share: Figure
    draws: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Uncertainty(Result):
    """The distribution of a `figure`: 'unreliability', 'unavailability', 'mean_unavailability' or 'mttf'.

    `point` has each param at its mean. The other errors hold with 99% confidence, and include those of solving. They
    are infinite where the samples are too few to tell. `values` has the figure in each sample, with its `errors`.
    `parameters` are ranked by their shares.
    """

    figure: str
    time: float | None
    point: Figure
    mean: Figure
    p05: Figure
    median: Figure
    p95: Figure
    target: Target | None
    parameters: Mapping[str, UncertainParameter]
    values: Floats
    errors: Floats
    over_time: OverTime | None
    seed: int

    @property
    def statistics(self) -> Mapping[str, Figure]:
        """The five figures, by what they are called in prose."""
        return dict(zip(STATISTICS, (self.point, self.mean, self.p05, self.median, self.p95), strict=True))

    def to_json(self) -> dict[str, Any]:
        statistics = OverTime._fields[1:]
        fields: dict[str, Any] = {key: getattr(self, key).to_json() for key in statistics}
        if self.target:
            fields["target"] = {"threshold": self.target.threshold, **self.target.chance.to_json()}
        fields["parameters"] = {
            name: {"distribution": each.distribution, "share": each.share.to_json()}
            for name, each in self.parameters.items()
        }
        if band := self.over_time:
            fields["over_time"] = {key: curve_json(band.times, *getattr(band, key)) for key in statistics}
        return self._json(figure=self.figure, time=self.time, samples=len(self.values), seed=self.seed, **fields)
