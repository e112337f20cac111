"""Views of `analyze`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from dftlang.cli.tables import Cell, aligned, as_csv
from dftlang.cli.views.common import View, methods_section, page
from dftlang.figures import with_error, written

if TYPE_CHECKING:
    from dftlang.api.results import Analysis, Figure, Sweep

_FIRST_FAILURE = "This is the first failure of the top, with repair until then. For PFDavg, run `dftc availability`."


def _mean(mttf: Figure, digits: int) -> str:
    return "infinite (it may never fail)" if math.isinf(mttf.value) else with_error(*mttf, digits)


def analysis(result: Analysis, digits: int, *, has_repair: bool) -> View:
    points = list(zip(result.times.tolist(), result.values.tolist(), result.errors.tolist(), strict=True))

    def text() -> str:
        lines = []
        if len(points) == 1:
            time, value, error = points[0]
            lines.append(f"Unreliability of {result.top} at time {time:.10g}: {with_error(value, error, digits)}")
        elif points:
            rows = [(f"{time:.10g}", *written(value, error, digits)) for time, value, error in points]
            lines += [f"Unreliability of {result.top}:", *aligned([("time", "probability", "error"), *rows])]
        if result.mttf:
            lines.append(f"Mean time to failure of {result.top}: {_mean(result.mttf, digits)}")
        return page(lines, [_FIRST_FAILURE] * has_repair, methods_section(result.methods))

    def csv() -> str:
        header = ["time", "unreliability", "error", *(["mttf", "mttf_error"] if result.mttf else [])]
        rows: list[tuple[Cell, ...]] = [*points] or [(None, None, None)]
        return as_csv(header, [(*row, *(result.mttf or ())) for row in rows])

    return View(result.diagnostics, result.to_json, text, csv)


def sweep(result: Sweep, digits: int, *, has_repair: bool) -> View:
    rows = [
        (setting, point, result.mttf[number] if result.mttf else None)
        for number, setting in enumerate(result.settings.tolist())
        for point in list(
            zip(*(table[number].tolist() for table in (result.times, result.values, result.errors)), strict=True)
        )
        or [()]
    ]
    timed, means = bool(result.times.size), bool(result.mttf)

    def text() -> str:
        header = [result.parameter, *(["time", "probability", "error"] * timed), *(["MTTF"] * means)]
        table = [
            [
                f"{setting:.10g}",
                *([f"{point[0]:.10g}", *written(point[1], point[2], digits)] if point else []),
                *([_mean(mean, digits)] if mean else []),
            ]
            for setting, point, mean in rows
        ]
        lines = [f"Unreliability of {result.top}:", *aligned([header, *table])]
        return page(lines, [_FIRST_FAILURE] * has_repair, methods_section(result.methods))

    def csv() -> str:
        header = [result.parameter, *(["time", "unreliability", "error"] * timed), *(["mttf", "mttf_error"] * means)]
        return as_csv(header, [(setting, *point, *(mean or ())) for setting, point, mean in rows])

    return View(result.diagnostics, result.to_json, text, csv)
