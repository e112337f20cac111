"""Phrases that several sections share."""

from collections.abc import Sequence

from dftlang.figures import Method, is_estimate, is_only_a_bound
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.diagram.drawing import linked
from dftlang.report.findings import Gap
from dftlang.report.markup import Markup, joined, note, tag
from dftlang.wording import and_more, first_few

PRECISION = "A figure is right to the digits shown, unless an error is given."
ESTIMATE = "Estimated by simulation: each error is a 99% confidence interval, not a bound."


def prose(text: str) -> Markup:
    """The report's own words, with commands between backticks. Not for anything that holds a name."""
    return joined(tag("code", part) if index % 2 else part for index, part in enumerate(text.split("`")))


def explained(gap: Gap) -> Markup:
    heading = "Not applicable" if gap.cause == "meaningless" else "Not computed"
    return joined([tag("strong", f"{heading}:"), " ", gap.reason if gap.cause == "limit" else prose(gap.reason), "."])


def in_place_of(gap: Gap) -> Markup:
    return tag("p", explained(gap), class_="note" if gap.cause == "meaningless" else "alert")


def estimate_notice(methods: Sequence[Method]) -> str:
    if is_only_a_bound(methods):
        bound = "Too few samples count for a confidence interval: rely on the error, a wide bound with 99% confidence."
        return tag("p", f"This is an estimate from simulation. {bound}", class_="alert")
    return tag("p", ESTIMATE, class_="alert") if is_estimate(methods) else ""


def names(atlas: Atlas, all_names: Sequence[str], most: int, separator: str = ", ") -> Markup:
    shown, more = first_few(all_names, most)
    return joined([joined((linked(atlas, name) for name in shown), separator), f" {and_more(more)}" if more else ""])


def rest(total: int, shown: int, command: str) -> str:
    """Says that a table was cut, if it was."""
    if total <= shown:
        return ""
    return note(prose(f"These are the first {shown:,} of {total:,}; `{command}` lists them all."))
