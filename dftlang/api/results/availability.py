"""The results of `availability` and of its sweep."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from dftlang.api.results.common import Figure, Result, curve_json
from dftlang.backends.numerics.arrays import Floats
from dftlang.integrity import Mode, band_of


class LongRun(NamedTuple):
    unavailability: Figure
    frequency: Figure | None


@dataclass(frozen=True, slots=True, eq=False)
class Availability(Result):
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
        fields: dict[str, Any] = {"unavailability": curve_json(self.times, self.values, self.errors)}
        if self.frequencies is not None and self.frequency_errors is not None:
            fields["frequency"] = curve_json(self.times, self.frequencies, self.frequency_errors)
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
class AvailabilitySweep(Result):
    """`results` has one for each of the param's `settings`."""

    parameter: str
    settings: Floats
    results: tuple[Availability, ...]

    def to_json(self) -> dict[str, Any]:
        pairs = zip(self.settings.tolist(), self.results, strict=True)
        return self._json(parameter=self.parameter, sweep=[{"value": value} | row._figures() for value, row in pairs])
