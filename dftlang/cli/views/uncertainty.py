"""The view of `uncertainty`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dftlang.cli.tables import aligned, as_csv, capped
from dftlang.cli.views.common import View, methods_section, page
from dftlang.figures import STATISTICS, counted, percentage, title_of, with_error

if TYPE_CHECKING:
    from dftlang.api.results import OverTime, Uncertainty

_MOST_ROWS = 21


def uncertainty(result: Uncertainty, digits: int, *, is_timeless: bool) -> View:
    def text() -> str:
        title = title_of(result.figure, result.top, result.time, is_timeless=is_timeless)
        rows = [(name, with_error(*figure, digits)) for name, figure in result.statistics.items()]
        shares = [(name, percentage(*each.share), each.distribution) for name, each in result.parameters.items()]
        samples = f"From {counted(len(result.values), 'sample')}, seed {result.seed}."
        return page(
            [f"{title}:", *aligned(rows)],
            _target(result),
            ["What is worth measuring:", *capped([("param", "share of the variance", ""), *shares], _MOST_ROWS)]
            * bool(shares),
            _over_time(result.over_time, result.figure) if result.over_time else (),
            methods_section(result.methods),
            [f"{samples} The errors hold with 99% confidence; more --samples narrow them."] * bool(shares),
        )

    def csv() -> str:
        columns = [*(each.draws for each in result.parameters.values()), result.values, result.errors]
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return as_csv([*result.parameters, result.figure, "error"], rows)

    return View(result.diagnostics, result.to_json, text, csv)


def _target(result: Uncertainty) -> list[str]:
    if not result.target:
        return []
    (threshold, chance), side = result.target, "least" if result.figure == "mttf" else "most"
    return [f"Chance that it is at {side} {threshold:.10g}: {percentage(*chance)}"]


def _over_time(curve: OverTime, figure: str) -> list[str]:
    bands = (curve.mean, curve.p05, curve.median, curve.p95)
    rows = [
        (f"{time:.10g}", *(with_error(band.values[n], band.errors[n], 4) for band in bands))
        for n, time in enumerate(curve.times.tolist())
    ]
    title = f"The {figure.removeprefix('mean_')} at each time:"
    return [title, *aligned([("time", *STATISTICS[1:]), *rows])]
