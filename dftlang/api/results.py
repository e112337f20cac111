"""What the analyses return. `to_json` gives what the command line prints with `--json`.

Every error is absolute. A result's `diagnostics` are the model's, and any that the analysis added.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dftlang.backends.analyses.cutsets.cut_set import CutSet
from dftlang.backends.numerics.arrays import Floats
from dftlang.diagnostics import Diagnostic
from dftlang.figures import Method
from dftlang.integrity import Mode, band_of


def _number(value: float) -> float | None:
    """JSON has neither infinity nor NaN."""
    return float(value) if math.isfinite(value) else None


class Figure(NamedTuple):
    """A value and its error. The value may be infinite, or NaN where it is undefined."""

    value: float
    error: float

    def to_json(self) -> dict[str, Any]:
        return {"value": _number(self.value), "error": _number(self.error)}


def _curve(times: Floats, values: Floats, errors: Floats) -> list[dict[str, Any]]:
    return [
        {"time": t, "value": _number(v), "error": _number(e)}
        for t, v, e in zip(times.tolist(), values.tolist(), errors.tolist(), strict=True)
    ]


@dataclass(frozen=True, slots=True, eq=False)
class _Result:
    top: str
    methods: tuple[Method, ...]
    diagnostics: tuple[Diagnostic, ...]

    def _json(self, **fields: object) -> dict[str, Any]:
        methods = [method._asdict() for method in self.methods]
        return {"top": self.top, **fields, "methods": methods, "diagnostics": [d.to_json() for d in self.diagnostics]}


@dataclass(frozen=True, slots=True, eq=False)
class Analysis(_Result):
    """`values` is the probability that the top has failed by each of `times`."""

    times: Floats
    values: Floats
    errors: Floats
    mttf: Figure | None

    def to_json(self) -> dict[str, Any]:
        mttf = {"mttf": self.mttf.to_json()} if self.mttf else {}
        return self._json(unreliability=_curve(self.times, self.values, self.errors), **mttf)


@dataclass(frozen=True, slots=True, eq=False)
class Sweep(_Result):
    """`times`, `values` and `errors` have a row for each of the param's `settings`, and a column for each time."""

    parameter: str
    settings: Floats
    times: Floats
    values: Floats
    errors: Floats
    mttf: tuple[Figure, ...] | None

    def to_json(self) -> dict[str, Any]:
        rows = [
            {"value": setting, "unreliability": _curve(self.times[n], self.values[n], self.errors[n])}
            | ({"mttf": self.mttf[n].to_json()} if self.mttf else {})
            for n, setting in enumerate(self.settings.tolist())
        ]
        return self._json(parameter=self.parameter, sweep=rows)


class LongRun(NamedTuple):
    unavailability: Figure
    frequency: Figure | None


@dataclass(frozen=True, slots=True, eq=False)
class Availability(_Result):
    """`values` is the probability that the top is failed at each of `times`, and `frequencies` the rate at which it
    fails. Their means are from 0 to the latest time, and None if there is no time. `long_run` has their limits.

    If an event has only a formula for its unavailability, all that is of frequency is None, and perhaps the mean too.
    """

    times: Floats
    values: Floats
    errors: Floats
    frequencies: Floats | None
    frequency_errors: Floats | None
    mean_unavailability: Figure | None
    mean_frequency: Figure | None
    long_run: LongRun | None

    def to_json(self) -> dict[str, Any]:
        return self._json(**self._figures())

    def _figures(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"unavailability": _curve(self.times, self.values, self.errors)}
        if self.frequencies is not None and self.frequency_errors is not None:
            fields["frequency"] = _curve(self.times, self.frequencies, self.frequency_errors)
        if self.mean_unavailability:
            fields["mean_unavailability"] = _banded(self.mean_unavailability, "low demand")
        if self.mean_frequency:
            fields["mean_frequency"] = _banded(self.mean_frequency, "high demand")
        if self.long_run:
            fields["long_run"] = {"unavailability": _banded(self.long_run.unavailability, "low demand")}
            if self.long_run.frequency:
                fields["long_run"]["frequency"] = _banded(self.long_run.frequency, "high demand")
        return fields


def _banded(figure: Figure, mode: Mode) -> dict[str, Any]:
    return figure.to_json() | {"band": band_of(*figure, mode)}


@dataclass(frozen=True, slots=True, eq=False)
class AvailabilitySweep(_Result):
    """`results` has one for each of the param's `settings`."""

    parameter: str
    settings: Floats
    results: tuple[Availability, ...]

    def to_json(self) -> dict[str, Any]:
        pairs = zip(self.settings.tolist(), self.results, strict=True)
        return self._json(parameter=self.parameter, sweep=[{"value": value} | row._figures() for value, row in pairs])


@dataclass(frozen=True, slots=True, eq=False)
class ElementFigures(_Result):
    """For each event and gate, the probability (or the belief, or the chance) that it has failed by `time`.
    In a model with repair, its mean unavailability from 0 to `time`."""

    time: float
    figures: Mapping[str, Figure]

    def to_json(self) -> dict[str, Any]:
        return self._json(time=self.time, figures={name: figure.to_json() for name, figure in self.figures.items()})


class EventImportance(NamedTuple):
    probability: Figure
    birnbaum: Figure
    criticality: Figure
    fussell_vesely: Figure
    raw: Figure
    rrw: Figure


@dataclass(frozen=True, slots=True, eq=False)
class Importance(_Result):
    """`events` are ranked by Fussell-Vesely, and then by Birnbaum importance.

    They are measures of the `unreliability`; or, in a model with repair, of the `mean_unavailability` up to `time`.
    The other of the two is None. If a failure `can_mend` the top, through a negation, `unreliability` is the
    probability that it is failed at `time`, and JSON calls it the unavailability.
    """

    time: float
    unreliability: Figure | None
    events: Mapping[str, EventImportance]
    mean_unavailability: Figure | None = None
    can_mend: bool = False

    def to_json(self) -> dict[str, Any]:
        events = {
            name: {key: _number(figure.value) for key, figure in event._asdict().items()}
            | {
                "errors": {key: _number(figure.error) for key, figure in event._asdict().items()},
                "infinite": [key for key, figure in event._asdict().items() if math.isinf(figure.value)],
            }
            for name, event in self.events.items()
        }
        top: dict[str, object] = {}
        if self.unreliability:
            top["unavailability" if self.can_mend else "unreliability"] = [
                {"time": self.time, **self.unreliability.to_json()}
            ]
        if self.mean_unavailability:
            top["mean_unavailability"] = self.mean_unavailability.to_json()
        return self._json(time=self.time, **top, importance=events)


@dataclass(frozen=True, slots=True, eq=False)
class Posterior(_Result):
    """Given the evidence, `values[name]` is the probability of having failed by each of `times`.

    The last of `times` is `time`. `evidence` is the probability that the evidence had beforehand.
    """

    time: float
    evidence: Figure
    times: Floats
    values: Mapping[str, Floats]
    errors: Mapping[str, Floats]

    def to_json(self) -> dict[str, Any]:
        return self._json(
            time=self.time,
            evidence=self.evidence.to_json(),
            posterior={name: float(values[-1]) for name, values in self.values.items()},
            errors={name: float(errors[-1]) for name, errors in self.errors.items()},
            distribution={name: _curve(self.times, values, self.errors[name]) for name, values in self.values.items()},
        )


@dataclass(frozen=True, slots=True, eq=False)
class CutSets(_Result):
    """`sets` are the likeliest of the `total` that are within the limit on order, and whose events' figures have a
    product of at least `cutoff`.

    Unless `exact`, they only approximate the top: negated events are left out, or a cluster was too large to explore,
    or they are not `complete`. In that last case they were found by sampling, and `total` counts only those found.
    """

    time: float
    sets: tuple[CutSet, ...]
    total: int
    single_points: tuple[str, ...]
    exact: bool
    complete: bool = True
    cutoff: float = 0.0

    @property
    def caveats(self) -> list[Diagnostic]:
        """The warnings that say why the sets are not `exact`."""
        return [each for each in self.diagnostics if each.code in ("cutsets-approximate", "estimate")]

    def to_json(self) -> dict[str, Any]:
        sets = [
            {
                "events": list(each.events),
                "probability": each.probability,
                "single_point": each.is_single_point,
                "dynamic": each.dynamic,
                "order_matters": each.order_matters,
                "sequences": None if each.sequences is None else [list(order) for order in each.sequences],
            }
            for each in self.sets
        ]
        return self._json(
            time=self.time,
            cutsets=sets,
            total=self.total,
            single_points=list(self.single_points),
            exact=self.exact,
            complete=self.complete,
            cutoff=self.cutoff,
        )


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
class Belief(_Result):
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
            over_time=_curve(self.times, self.values, self.errors),
            gates={name: figure.to_json() for name, figure in self.gates.items()},
            deciding=list(self.deciding),
            expression=self.expression,
            as_probability=self.as_probability.to_json() if self.as_probability else None,
            spread=self.spread,
            sensitivity={name: entry.to_json() for name, entry in self.sensitivity.items()},
        )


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
class Uncertainty(_Result):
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
            fields["over_time"] = {key: _curve(band.times, *getattr(band, key)) for key in statistics}
        return self._json(figure=self.figure, time=self.time, samples=len(self.values), seed=self.seed, **fields)


def joined(
    rows: Sequence[Analysis | Availability],
) -> tuple[tuple[Method, ...], tuple[Diagnostic, ...]]:
    """The methods and the diagnostics of several results."""
    methods = {method[:2]: method for row in rows for method in row.methods}
    diagnostics = {(d.code, d.span): d for row in rows for d in row.diagnostics}
    return tuple(methods.values()), tuple(diagnostics.values())
