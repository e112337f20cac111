"""Each module's result, shown after its statement."""

from lsprotocol import types

from dftlang.lsp.analysis import Analysis
from dftlang.lsp.outcome import Outcome


def inlay_hints(analysis: Analysis, shown: types.Range, outcome: Outcome, time: float | None) -> list[types.InlayHint]:
    if not outcome.readings or analysis.nesting is None:
        return []
    start, end = analysis.positions.offset(shown.start), analysis.positions.offset(shown.end)
    hints = []
    for name, module in analysis.nesting.modules.items():
        statement = analysis.declarations.get(("element", name))
        if statement is None or analysis.is_in_template(statement.span.start):
            continue
        place = statement.span.end
        if start <= place <= end and (reading := outcome.readings.get(name)):
            label = f"{reading.number_first()} · {'top' if module.parent is None else f'{module.kind} module'}"
            position = analysis.positions.position(place)
            hints.append(types.InlayHint(position, label, tooltip=reading.sentence(time), padding_left=True))
    return sorted(hints, key=lambda hint: hint.position)
