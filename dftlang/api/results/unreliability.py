"""The results of `analyze` and of its sweep."""

from dataclasses import dataclass
from typing import Any

from dftlang.api.results.common import Figure, Result, curve_json
from dftlang.backends.numerics.arrays import Floats


@dataclass(frozen=True, slots=True, eq=False)
class Analysis(Result):
    """`values` is the probability that the top has failed by each of `times`."""

    times: Floats
    values: Floats
    errors: Floats
    mttf: Figure | None

    def to_json(self) -> dict[str, Any]:
        mttf = {"mttf": self.mttf.to_json()} if self.mttf else {}
        return self._json(unreliability=curve_json(self.times, self.values, self.errors), **mttf)


@dataclass(frozen=True, slots=True, eq=False)
class Sweep(Result):
    """`times`, `values` and `errors` have a row for each of the param's `settings`, and a column for each time."""

    parameter: str
    settings: Floats
    times: Floats
    values: Floats
    errors: Floats
    mttf: tuple[Figure, ...] | None

    def to_json(self) -> dict[str, Any]:
        rows = [
            {"value": setting, "unreliability": curve_json(self.times[n], self.values[n], self.errors[n])}
            | ({"mttf": self.mttf[n].to_json()} if self.mttf else {})
            for n, setting in enumerate(self.settings.tolist())
        ]
        return self._json(parameter=self.parameter, sweep=rows)
