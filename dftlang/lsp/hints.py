"""The result of each module and instance, shown after its statement."""

from lsprotocol import types

from dftlang.lsp.analysis import Analysis
from dftlang.lsp.measures import key_to
from dftlang.lsp.outcome import Outcome
from dftlang.syntax.tree import Declaration, Instance, Statement


def inlay_hints(analysis: Analysis, shown: types.Range, outcome: Outcome, time: float | None) -> list[types.InlayHint]:
    if not outcome.readings or analysis.nesting is None:
        return []
    start, end = analysis.positions.offset(shown.start), analysis.positions.offset(shown.end)
    hints = []
    for statement in analysis.statements:
        place = statement.span.end
        if start <= place <= end and (told := _told(analysis, statement, outcome, time)):
            hints.append(
                types.InlayHint(analysis.positions.position(place), told[0], tooltip=told[1], padding_left=True)
            )
    return hints


def _told(analysis: Analysis, statement: Statement, outcome: Outcome, time: float | None) -> tuple[str, str] | None:
    """A label and its tooltip. A line of a template has none, since its instances differ."""
    if not isinstance(statement, (Declaration, Instance)) or analysis.opening_at(statement.span.start):
        return None
    word, modules = statement.name, analysis.nesting.modules if analysis.nesting else {}
    names = (
        analysis.model.written_out.names_at(analysis.place, word.span.start) if word.type == "RANGE" else [word.text]
    )
    if isinstance(statement, Declaration) and not all(name in modules for name in names):
        return None
    readings = [outcome.readings[name] for name in names if name in outcome.readings]
    if not names or len(readings) < len(names):
        return None
    if len(names) == 1:
        module = modules.get(names[0])
        what = "instance" if module is None else "top" if module.parent is None else f"{module.kind} module"
        return f"{readings[0].number_first()} · {what}", readings[0].sentence(time)
    least, most = (pick(readings).number_first() for pick in (min, max))
    label = f"{least} · each of {len(names):,}" if least == most else f"{least} to {most} · {len(names):,} of them"
    return label, key_to(readings, time)
