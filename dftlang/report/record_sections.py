"""The sections that say how far the figures can be trusted: warnings, assumptions and how they were made."""

from dftlang.api.options import DEFAULT_RTOL
from dftlang.api.results import Analysis, Availability, Belief, CutSets, Importance, Uncertainty
from dftlang.diagnostics import Diagnostic
from dftlang.diagram.text import number
from dftlang.figures import counted
from dftlang.report.assumptions import assumptions
from dftlang.report.findings import Findings
from dftlang.report.markup import Markup, facts, joined, named, note, table, tag
from dftlang.report.subject import Subject
from dftlang.version import __version__

_HASHED = {"file": "SHA-256", "files": "SHA-256 of its files' hashes", "text": "SHA-256 of its text in UTF-8"}


def analysis_warnings(subject: Subject, found: Findings) -> dict[Diagnostic, list[str]]:
    """What the analyses added to the model's own diagnostics, and which results each concerns."""
    own = set(subject.diagnostics)
    added: dict[Diagnostic, list[str]] = {}
    for name, result in found.by_subject().items():
        if isinstance(result, (Analysis, Availability, Belief, CutSets, Importance, Uncertainty)):
            for diagnostic in result.diagnostics:
                if diagnostic not in own and diagnostic.code != "at-the-means":
                    added.setdefault(diagnostic, []).append(name)
    return added


def identity(subject: Subject) -> Markup:
    tree = subject.tree
    counts = [
        (len(tree.events()), "event", ""),
        (len(tree.gates()), "gate", ""),
        (len(tree.dependencies()), "dependency", "dependencies"),
        (len(tree.restrictions()), "restriction", ""),
        (len(tree.classes()), "class", "classes"),
        (len(tree.inspections()), "inspection", ""),
    ]
    size = ", ".join(counted(*entry) for entry in counts if entry[0])
    rows: list[tuple[str, str]] = [
        ("Model", joined([named(subject.file_name), f" ({size})"])),
        (_HASHED[subject.hashed], tag("code", subject.sha256)),
        *(("File", joined([named(name), " ", tag("code", digest)])) for name, digest in subject.files),
    ]
    if subject.overrides:
        settings = (joined([named(name), f" = {number(value)}"]) for name, value in subject.overrides.items())
        rows.append(("Changed by --set", tag("strong", joined(settings, ", "))))
    options = subject.options
    settings_used = (
        f"engine {options.get('engine', 'auto')}, relative error aimed for {options.get('rtol', DEFAULT_RTOL):g}, "
        f"seed {options.get('seed', 0)}, rewrites {'on' if options.get('optimize', True) else 'off'}"
    )
    return facts([*rows, ("Tool", f"dftlang {__version__}; {settings_used}")])


def warnings(diagnostics: list[Diagnostic], concerns: dict[Diagnostic, list[str]]) -> list[str]:
    if not diagnostics:
        return [tag("p", "There are no warnings.")]
    rows = []
    for each in sorted(diagnostics, key=lambda diagnostic: diagnostic.severity == "hint"):
        details = [f"{related.span.line_in_words.replace('l', 'L', 1)}: {related.message}" for related in each.notes]
        details += [f"Concerns {', '.join(concerns[each])}"] if each in concerns else []
        details += [each.hint] if each.hint else []
        message = joined([each.message, *(tag("div", detail, class_="detail") for detail in details)])
        line = (
            ""
            if each in concerns or each.code == "report-incomplete"
            else each.span.line_in_words.removeprefix("line ")
        )
        rows.append((line, joined([f"{each.severity} ", tag("code", each.code)]), message))
    return [tag("div", table(("Line", "Kind", "Message"), rows, (0,)), class_="warnings")]


def assumed(subject: Subject) -> list[str]:
    return [
        tag("ol", *(tag("li", text) for text in assumptions(subject.tree))),
        note(
            "An error, written after ±, is absolute. It is the solver's measure of its own numerical error, with the "
            "rounding of the figure as printed. For an estimate from simulation it is a 99% confidence interval."
        ),
    ]
