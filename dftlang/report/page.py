"""Puts the HTML report together."""

from collections.abc import Callable
from importlib.resources import files
from typing import NamedTuple

from dftlang.api.model import Model
from dftlang.api.options import DEFAULT_RTOL
from dftlang.api.results import Belief
from dftlang.diagnostics import Diagnostic
from dftlang.diagram.text import FONTS
from dftlang.figures import counted, digits_for
from dftlang.ir.structure import lacks_failure_time
from dftlang.report import model_sections, record_sections, result_sections, uncertainty_section
from dftlang.report.deadline import Deadline
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.findings import Findings, Gap, gather
from dftlang.report.markup import Markup, facts, joined, named, tag
from dftlang.report.subject import Subject
from dftlang.report.wording import in_place_of
from dftlang.version import __version__

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_NO_TIME_TO_DRAW = Gap("timeout", "no time was left to draw the chart")


class Report(NamedTuple):
    """`missing` says, by subject, what a limit or the timeout kept out. `has_result` is about the main result."""

    html: str
    diagnostics: tuple[Diagnostic, ...]
    missing: dict[str, Gap]
    has_result: bool


def build_report(model: Model, subject: Subject, time: float | None, deadline: Deadline) -> Report:
    tree, options = subject.tree, subject.options
    modules = model.modules(optimize=options.get("optimize", True))
    found = gather(model, subject, time, deadline)
    missing = {
        name: gap
        for name, gap in found.by_subject().items()
        if isinstance(gap, Gap) and gap.cause in ("limit", "timeout")
    }
    figures = model_sections.box_figures(found, tree)
    atlas = Atlas(tree, modules, figures, deadline.share(0.5), options.get("on_progress"))
    if atlas.omission:
        missing["the rest of the diagram"] = Gap("timeout" if atlas.cut_by == "timeout" else "limit", atlas.omission)

    def chart(plot: Callable[[], Markup]) -> Markup:
        if not deadline.has_passed:
            return plot()
        missing["a chart"] = _NO_TIME_TO_DRAW
        return in_place_of(_NO_TIME_TO_DRAW)

    measure, digits = _measure(subject, found), digits_for(options.get("rtol", DEFAULT_RTOL))
    results = {
        "time": (f"{measure.capitalize()} over time", result_sections.over_time(found, measure, digits, chart)),
        "uncertainty": ("Uncertainty", uncertainty_section.section(found.spread, digits, chart)),
        "importance": ("Importance", result_sections.importance(found.importance, atlas, measure, chart)),
        "sensitivity": ("Belief sensitivity", result_sections.sensitivity(found.sensitivity, atlas, measure, chart)),
        "cut-sets": ("Minimal cut sets", result_sections.cut_sets(found, atlas)),
    }
    added = record_sections.analysis_warnings(subject, found)
    span = tree.elements[tree.top].span
    diagnostics = [
        *subject.diagnostics,
        *added,
        *(
            Diagnostic("warning", "report-incomplete", f"the report lacks {name}: {gap.reason}", span)
            for name, gap in missing.items()
        ),
    ]
    *headline, figures_in_brief = result_sections.summary(found, atlas, measure, digits)
    spread = uncertainty_section.summary(found.spread, digits)
    summary = [*headline, *spread, figures_in_brief, _reservations(diagnostics, missing)]
    sections = {
        "summary": ("Summary", summary),
        "warnings": ("Warnings", record_sections.warnings(diagnostics, added)),
        "assumptions": ("Assumptions", record_sections.assumed(subject)),
        **{key: (title, parts) for key, (title, parts) in results.items() if parts},
        "tree": ("Fault tree", model_sections.diagram(atlas, found, measure)),
        "modules": ("Modules and methods", model_sections.modules(modules, atlas, found, measure)),
        "data": ("Model data", model_sections.data(subject, atlas, found, measure)),
    }
    return Report(_document(subject, sections), tuple(diagnostics), missing, not isinstance(found.main, Gap))


def _measure(subject: Subject, found: Findings) -> str:
    if not found.has_beliefs:
        return "unavailability" if found.has_repair or lacks_failure_time(subject.tree) else "unreliability"
    if isinstance(found.main, Belief):
        return "chance" if found.main.mixed else "belief"
    return "belief" if all(event.distribution.is_belief for event in subject.tree.events()) else "chance"


def _reservations(diagnostics: list[Diagnostic], missing: dict[str, Gap]) -> Markup:
    count = sum(diagnostic.severity == "warning" for diagnostic in diagnostics)
    link = tag("a", tag("strong", counted(count, "warning")), href="#warnings")
    rows: list[tuple[str, str]] = [("Warnings", link if count else "none")]
    if missing:
        rows.append(("Missing from this report", tag("strong", "; ".join(missing))))
    return facts(rows)


def _document(subject: Subject, sections: dict[str, tuple[str, list[str]]]) -> str:
    top = subject.tree.elements[subject.tree.top]
    style = files(__package__).joinpath("report.css").read_text("utf-8")
    # A page that is parted from the others still says which model it is about.
    footer = f"dftlang {__version__}, model SHA-256 {subject.sha256[:16]}"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", f"Fault tree analysis of {top.name}"),
        tag("style", Markup(style.replace("$FONTS", FONTS).replace("$FOOTER", footer))),
    ]
    numbered = [(key, f"{n}. {title}", parts) for n, (key, (title, parts)) in enumerate(sections.items(), start=1)]
    body = [
        tag("h1", "Fault tree analysis of ", named(top.name)),
        tag("p", top.label, class_="subtitle") if top.label else "",
        record_sections.identity(subject),
        tag("nav", joined((tag("a", title, href=f"#{key}") for key, title, _ in numbered), " ")),
        *(tag("section", tag("h2", title), joined(parts, "\n"), id=key) for key, title, parts in numbered),
    ]
    page = tag("html", tag("head", joined(head, "\n")), "\n", tag("body", joined(body, "\n")), lang="en")
    return f"<!DOCTYPE html>\n{page}\n"
