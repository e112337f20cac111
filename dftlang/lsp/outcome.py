"""What solving one version of a file has given so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from dftlang.figures import with_error

Measure = Literal["probability", "belief", "chance"]


class Reading(NamedTuple):
    """An element's figure at the mission time. The `error` of an estimate is a 99% confidence interval."""

    value: float
    error: float
    measure: Measure
    is_estimate: bool

    def written(self, digits: int) -> str:
        return with_error(self.value, self.error, digits)


@dataclass(frozen=True, slots=True)
class Outcome:
    """`lacking` is a sentence, in Markdown, for an element that has no reading."""

    readings: Mapping[str, Reading] = field(default_factory=dict)
    lacking: str = "Solving…"
