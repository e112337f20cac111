"""Phrases that several sections share."""

from collections.abc import Callable, Sequence

from dftlang.diagram.text import number
from dftlang.figures import Method, is_estimate, is_only_a_bound
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.diagram.drawing import linked
from dftlang.report.findings import Gap
from dftlang.report.markup import Markup, joined, note, tag
from dftlang.wording import and_more, first_few

# Draws a chart if there is time to, or else says that there was not.
Chart = Callable[[Callable[[], Markup]], Markup]

PRECISION = "A figure is right to the digits shown, unless an error is given."
ESTIMATE = "Estimated by simulation: each error is a 99% confidence interval, not a bound."


def prose(text: str) -> Markup:
    """The report's own words, with commands between backticks. Not for anything that holds a name."""
    return joined(tag("code", part) if index % 2 else part for index, part in enumerate(text.split("`")))


def explained(gap: Gap) -> Markup:
    return joined([tag("strong", "Not computed:"), " ", gap.reason if gap.cause == "limit" else prose(gap.reason), "."])


def in_place_of(gap: Gap) -> Markup:
    return tag("p", explained(gap), class_="alert")


def estimate_notice(methods: Sequence[Method]) -> str:
    if is_only_a_bound(methods):
        bound = "Too few samples count for a confidence interval: rely on the error, a wide bound with 99% confidence."
        return tag("p", f"This is an estimate from simulation. {bound}", class_="alert")
    return tag("p", ESTIMATE, class_="alert") if is_estimate(methods) else ""


def failing(measure: str, time: float | None, usual_verb: str) -> str:
    """`fails by time 5`; but `is failed at time 5` where a failure need not last."""
    verb, preposition = ("is failed", "at") if measure == "unavailability" else (usual_verb, "by")
    return verb if time is None else f"{verb} {preposition} time {number(time)}"


def if_estimated(methods: Sequence[Method]) -> str:
    """Follows a figure within a line."""
    return " (estimated by simulation, 99% confidence)" * is_estimate(methods)


def names(atlas: Atlas, all_names: Sequence[str], most: int, separator: str = ", ") -> Markup:
    shown, more = first_few(all_names, most)
    return joined([joined((linked(atlas, name) for name in shown), separator), f" {and_more(more)}" if more else ""])


def rest(total: int, shown: int, command: str) -> str:
    """Says that a table was cut, if it was."""
    if total <= shown:
        return ""
    return note(prose(f"These are the first {shown:,} of {total:,}; `{command}` lists them all."))
