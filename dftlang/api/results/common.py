"""What all results share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dftlang.backends.numerics.arrays import Floats
from dftlang.diagnostics import Diagnostic
from dftlang.figures import Method


def number_json(value: float) -> float | None:
    """JSON has neither infinity nor NaN."""
    return float(value) if math.isfinite(value) else None


class Figure(NamedTuple):
    """A value and its error. The value may be infinite, or NaN where it is undefined."""

    value: float
    error: float

    def to_json(self) -> dict[str, Any]:
        return {"value": number_json(self.value), "error": number_json(self.error)}


def curve_json(times: Floats, values: Floats, errors: Floats) -> list[dict[str, Any]]:
    return [
        {"time": t, "value": number_json(v), "error": number_json(e)}
        for t, v, e in zip(times.tolist(), values.tolist(), errors.tolist(), strict=True)
    ]


@dataclass(frozen=True, slots=True, eq=False)
class Result:
    top: str
    methods: tuple[Method, ...]
    diagnostics: tuple[Diagnostic, ...]

    def _json(self, **fields: object) -> dict[str, Any]:
        methods = [method._asdict() for method in self.methods]
        return {"top": self.top, **fields, "methods": methods, "diagnostics": [d.to_json() for d in self.diagnostics]}


def joined(
    rows: Sequence[Result],
) -> tuple[tuple[Method, ...], tuple[Diagnostic, ...]]:
    """The methods and the diagnostics of several results."""
    methods = {method[:2]: method for row in rows for method in row.methods}
    diagnostics = {(d.code, d.span): d for row in rows for d in row.diagnostics}
    return tuple(methods.values()), tuple(diagnostics.values())
