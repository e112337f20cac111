"""The view of `cutsets`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dftlang.cli.tables import aligned, as_csv
from dftlang.cli.views.common import View, page
from dftlang.figures import NO_EVENTS, ONLY_A_RANK, counted, cut_set_figure, remark_on
from dftlang.wording import some

if TYPE_CHECKING:
    from dftlang.api.results import CutSets


def cutsets(result: CutSets, max_order: int | None, *, has_beliefs: bool, has_repair: bool) -> View:
    def text() -> str:
        bound = f" of at most {counted(max_order, 'event')}" if max_order else ""
        bound += f" at or above the cut-off of {result.cutoff:g}" if result.cutoff else ""
        when = "on average from time 0 to" if has_repair else "at time"
        has, likeliest = ("has", "likeliest") if result.complete else ("has at least", "likeliest found")
        title = f"{result.top} {has} {counted(result.total, 'minimal cut set')}{bound}"
        shown = f"; the {len(result.sets):,} {likeliest}" if result.total > len(result.sets) else ""
        rows = [(cut_set_figure(s), ", ".join(s.events) or NO_EVENTS, remark_on(s)) for s in result.sets]
        table = (
            aligned(
                [("chance" if has_beliefs else "unavailability" if has_repair else "probability", "events", ""), *rows]
            )
            if rows
            else []
        )
        notes = [f"Single points of failure: {some(result.single_points, 20) or 'none'}."]
        if any(cut_set.dynamic for cut_set in result.sets):
            notes.append(ONLY_A_RANK)
        return page([f"{title}{shown}, {when} {result.time:.10g}:" if rows else f"{title}.", *table], notes)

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
