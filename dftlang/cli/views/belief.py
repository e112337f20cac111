"""The view of `belief`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dftlang.cli.tables import aligned, as_csv, capped
from dftlang.cli.views.common import View, methods_section, page
from dftlang.figures import with_error, written
from dftlang.wording import some

if TYPE_CHECKING:
    from dftlang.api.results import Belief, Index

_MOST_ROWS = 40


def belief(result: Belief, digits: int) -> View:
    measure = "Chance" if result.mixed else "Belief"
    points = list(zip(result.times.tolist(), result.values.tolist(), result.errors.tolist(), strict=True))

    def text() -> str:
        when = "" if result.time is None else f" by time {result.time:.10g}"
        facts = [("Reliability", with_error(*result.reliability, digits))]
        facts += [("Decided by", some(result.deciding, 8))] * bool(result.deciding)
        facts += [("Simplified", result.expression)] if result.expression else []
        facts += (
            [("If read as probabilities", with_error(*result.as_probability, digits))] if result.as_probability else []
        )
        exactness = "" if result.belief.error else " (exact)"
        headline = f"{measure} that {result.top} fails{when}: {with_error(*result.belief, digits)}{exactness}"
        curve = [("time", measure.lower(), "error"), *((f"{t:.10g}", *written(v, e, digits)) for t, v, e in points)]
        gates = [(name, with_error(*figure, digits)) for name, figure in result.gates.items()]
        return page(
            [headline, *aligned(facts)],
            ["Over time:", *aligned(curve)] * (len(points) > 1),
            ["Gates:", *capped(gates, _MOST_ROWS)] * bool(gates),
            _sensitivity(result),
            methods_section(result.methods),
        )

    def csv() -> str:
        if len(points) > 1 or not result.sensitivity:
            return as_csv(["time", "belief", "error"], points or [(None, *result.belief)])
        indices = [f"sobol_{kind}{end}" for kind in ("first", "total") for end in ("", "_low", "_high")]
        rows = [
            (name, s.degree, s.at_zero, s.at_one, *s.sobol_first, *s.sobol_total)
            for name, s in result.sensitivity.items()
        ]
        return as_csv(["event", "degree", "at_zero", "at_one", *indices], rows)

    return View(result.diagnostics, result.to_json, text, csv)


def _index(index: Index) -> str:
    return f"{index.value:.2f} ({index.low:.2f} to {index.high:.2f})" if index.high else "0"


def _sensitivity(result: Belief) -> list[str]:
    if not result.sensitivity:
        return []
    rows: list[tuple[str, ...]] = [("event", "degree", "top if 0", "top if 1", "Sobol first-order", "Sobol total")]
    for name, entry in result.sensitivity.items():
        rows.append(
            (name, *(f"{value:.4g}" for value in entry[:3]), _index(entry.sobol_first), _index(entry.sobol_total))
        )
    title = f"What to test first (each degree varied by {result.spread:.0%} of its value; 95% intervals):"
    return [title, *capped(rows, _MOST_ROWS)]
