"""Quick fixes: the compiler's own, and those that write a missing statement.

Each is tried on the text before it is offered, so that none adds an error.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from dftlang.diagnostics import Diagnostic
from dftlang.lsp.additions import Addition, Edit, additions_for, edited, mission_addition
from dftlang.lsp.analysis import Analysis
from dftlang.syntax.files import LIBRARY

# Each costs a check of the whole file.
_MOST_DIAGNOSTICS = 4


class QuickFix(NamedTuple):
    """`edits` do not overlap. The fix that writes the mission has no `diagnostic`."""

    title: str
    edits: tuple[Edit, ...]
    diagnostic: Diagnostic | None


def fixes_between(analysis: Analysis, start: int, end: int, cursor: int, time: float | None) -> list[QuickFix]:
    """For the diagnostics there, those nearest to the cursor first. `time` is one that the user has chosen."""
    if not analysis.is_source or analysis.place.startswith(LIBRARY):
        return []
    near = [d for d in analysis.diagnostics if d.span.start <= end and start <= d.span.end]
    near.sort(key=lambda d: max(d.span.start - cursor, cursor - d.span.end, 0))
    proposals = ((d, own) for d in near if (own := list(_proposals(analysis, d))))
    found: dict[tuple[Edit, ...], QuickFix] = {}
    for diagnostic, own in islice(proposals, _MOST_DIAGNOSTICS):
        for fix in _safe(analysis, own, diagnostic):
            found.setdefault(fix.edits, fix)
    missions = [] if time is None else _safe(analysis, mission_addition(analysis, time, start, end), None)
    return [*found.values(), *missions]


def _proposals(analysis: Analysis, diagnostic: Diagnostic) -> Iterator[Addition]:
    for title, span, text in diagnostic.fixes:
        if span.file == analysis.place:
            yield Addition(title, [(Edit(span.start, span.end, text),)])
    yield from additions_for(analysis, diagnostic)


def _safe(analysis: Analysis, proposals: Iterable[Addition], diagnostic: Diagnostic | None) -> Iterator[QuickFix]:
    """A fix for an error must also take one away: what is written into a comment that never closes does not."""
    before = _errors(analysis.document.checked.diagnostics)
    must_mend = diagnostic is not None and diagnostic.severity == "error"
    for title, ways in proposals:
        for edits in ways:
            after = _errors_after(analysis, edits)
            if after < before if must_mend else after <= before:
                yield QuickFix(title, edits, diagnostic)
                break


def _errors_after(analysis: Analysis, edits: tuple[Edit, ...]) -> Counter[tuple[str, str]]:
    """Editors ask for fixes at each move of the cursor, so the answer is kept with the analysis."""
    if edits not in analysis.trials:
        trial = analysis.model.with_texts({analysis.model.paths[analysis.place]: edited(analysis.text, edits)})
        analysis.trials[edits] = _errors(trial.document.checked.diagnostics)
    return analysis.trials[edits]


def _errors(diagnostics: Iterable[Diagnostic]) -> Counter[tuple[str, str]]:
    return Counter((each.code, each.message) for each in diagnostics if each.severity == "error")
