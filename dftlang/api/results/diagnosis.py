"""The results that tell of each element, or of sets of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from dftlang.api.results.common import Figure, Result, curve_json, number_json
from dftlang.backends.analyses.cutsets.cut_set import CutSet
from dftlang.backends.numerics.arrays import Floats
from dftlang.diagnostics import Diagnostic


@dataclass(frozen=True, slots=True, eq=False)
class ElementFigures(Result):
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
class Importance(Result):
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
            name: {key: number_json(figure.value) for key, figure in event._asdict().items()}
            | {
                "errors": {key: number_json(figure.error) for key, figure in event._asdict().items()},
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
class Posterior(Result):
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
            distribution={
                name: curve_json(self.times, values, self.errors[name]) for name, values in self.values.items()
            },
        )


@dataclass(frozen=True, slots=True, eq=False)
class CutSets(Result):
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
