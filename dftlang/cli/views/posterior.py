"""The view of `posterior`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from dftlang.cli.tables import aligned, as_csv
from dftlang.cli.views.common import PRECISION, View, page
from dftlang.figures import brief, with_error

if TYPE_CHECKING:
    from dftlang.api.results import Posterior


def posterior(
    result: Posterior, failed: Iterable[str], working: Iterable[str], windows: Mapping[str, tuple[float, float]]
) -> View:
    names = sorted(result.values, key=lambda name: -float(f"{result.values[name][-1]:.9g}"))
    figures = {
        name: list(zip(result.values[name].tolist(), result.errors[name].tolist(), strict=True)) for name in names
    }

    def text() -> str:
        evidence = [f"{name} has failed by time {result.time:.10g}" for name in failed]
        evidence += [f"{name} still works at time {result.time:.10g}" for name in working]
        evidence += [
            f"{name} failed between times {start:.10g} and {end:.10g}" for name, (start, end) in windows.items()
        ]
        given = [f"Given that {', and '.join(evidence)}", f"(probability beforehand: {with_error(*result.evidence)})"]
        header = ("element", *(f"by {time:.6g}" for time in result.times))
        rows = [(name, *(brief(*figure) for figure in row)) for name, row in figures.items()]
        return page(
            given if evidence else ["With no evidence"],
            ["Probability of having failed:", *aligned([header, *rows])],
            [PRECISION],
        )

    def csv() -> str:
        rows = [
            (name, time, *figure)
            for name, row in figures.items()
            for time, figure in zip(result.times.tolist(), row, strict=True)
        ]
        return as_csv(["element", "time", "probability", "error"], rows)

    return View(result.diagnostics, result.to_json, text, csv)
