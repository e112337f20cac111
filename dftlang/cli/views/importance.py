"""The view of `importance`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from dftlang.cli.tables import Cell, aligned, as_csv
from dftlang.cli.views.common import PRECISION, View, page
from dftlang.figures import brief, with_error

if TYPE_CHECKING:
    from dftlang.api.results import Importance


_MEANING = "Ranked by Fussell-Vesely: the share of the risk that goes if the event never fails of itself."


def _title(result: Importance) -> str:
    if result.mean_unavailability:
        span = f"from time 0 to {result.time:.10g}"
        return f"Mean unavailability of {result.top} {span}: {with_error(*result.mean_unavailability)}"
    assert result.unreliability is not None
    measure = "Unavailability" if result.can_mend else "Unreliability"
    return f"{measure} of {result.top} at time {result.time:.10g}: {with_error(*result.unreliability)}"


def importance(result: Importance) -> View:
    def text() -> str:
        header = (
            "event",
            "probability" if result.unreliability else "unavailability",
            "Birnbaum",
            "criticality",
            "Fussell-Vesely",
            "RAW",
            "RRW",
        )
        rows = [(name, *(brief(*figure) for figure in event)) for name, event in result.events.items()]
        notes = [_MEANING, PRECISION]
        if any(math.isnan(figure.value) for event in result.events.values() for figure in event):
            notes.append("A measure is undefined where it conditions on, or divides by, what cannot happen.")
        return page([_title(result)], aligned([header, *rows]), notes)

    def csv() -> str:
        fields = next(iter(result.events.values()))._fields
        rows: list[list[Cell]] = [
            [name, *(part for figure in event for part in figure)] for name, event in result.events.items()
        ]
        return as_csv(["event", *(field + suffix for field in fields for suffix in ("", "_error"))], rows)

    return View(result.diagnostics, result.to_json, text, csv)
