"""Views of `importance`, `posterior` and `cutsets`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from dftlang.cli.tables import Cell, aligned, as_csv
from dftlang.cli.views.common import View, page
from dftlang.figures import NO_EVENTS, ONLY_A_RANK, brief, counted, cut_set_figure, remark_on, with_error
from dftlang.wording import some

if TYPE_CHECKING:
    from dftlang.api.results import CutSets, Importance, Posterior

_PRECISION = "Figures are right to the digits shown, unless an error is given; --json and --csv give all errors."


def importance(result: Importance) -> View:
    def text() -> str:
        header = ("event", "probability", "Birnbaum", "criticality", "Fussell-Vesely", "RAW", "RRW")
        rows = [(name, *(brief(*figure) for figure in event)) for name, event in result.events.items()]
        title = f"Unreliability of {result.top} at time {result.time:.10g}: {with_error(*result.unreliability)}"
        notes = [_PRECISION]
        if any(math.isnan(figure.value) for event in result.events.values() for figure in event):
            notes.append("A measure is undefined where it conditions on, or divides by, what cannot happen.")
        return page([title], aligned([header, *rows]), notes)

    def csv() -> str:
        fields = next(iter(result.events.values()))._fields
        rows: list[list[Cell]] = [
            [name, *(part for figure in event for part in figure)] for name, event in result.events.items()
        ]
        return as_csv(["event", *(field + suffix for field in fields for suffix in ("", "_error"))], rows)

    return View(result.diagnostics, result.to_json, text, csv)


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
            [_PRECISION],
        )

    def csv() -> str:
        rows = [
            (name, time, *figure)
            for name, row in figures.items()
            for time, figure in zip(result.times.tolist(), row, strict=True)
        ]
        return as_csv(["element", "time", "probability", "error"], rows)

    return View(result.diagnostics, result.to_json, text, csv)


def cutsets(result: CutSets, max_order: int | None, *, has_beliefs: bool) -> View:
    def text() -> str:
        bound = f" of at most {counted(max_order, 'event')}" if max_order else ""
        title = f"{result.top} has {counted(result.total, 'minimal cut set')}{bound}"
        shown = f"; the {len(result.sets):,} likeliest" if result.total > len(result.sets) else ""
        rows = [(cut_set_figure(s), ", ".join(s.events) or NO_EVENTS, remark_on(s)) for s in result.sets]
        table = aligned([("chance" if has_beliefs else "probability", "events", ""), *rows]) if rows else []
        notes = [f"Single points of failure: {some(result.single_points, 20) or 'none'}."]
        if any(cut_set.dynamic for cut_set in result.sets):
            notes.append(ONLY_A_RANK)
        return page([f"{title}{shown}, at time {result.time:.10g}:" if rows else f"{title}.", *table], notes)

    def csv() -> str:
        rows = [
            (
                s.probability,
                len(s.events),
                "; ".join(s.events),
                s.is_single_point,
                s.dynamic,
                s.order_matters,
                "; ".join(" -> ".join(order) for order in s.sequences or ()),
            )
            for s in result.sets
        ]
        return as_csv(["probability", "order", "events", "single_point", "dynamic", "order_matters", "sequences"], rows)

    return View(result.diagnostics, result.to_json, text, csv)
