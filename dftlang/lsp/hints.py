"""Each module's result, shown after its statement."""

from lsprotocol import types

from dftlang.lsp.analysis import Analysis
from dftlang.lsp.outcome import Outcome

_DIGITS = 4
_SYMBOLS = {"probability": "P", "belief": "belief", "chance": "chance"}


def inlay_hints(analysis: Analysis, shown: types.Range, outcome: Outcome) -> list[types.InlayHint]:
    if not outcome.readings or analysis.nesting is None:
        return []
    start, end = analysis.positions.offset(shown.start), analysis.positions.offset(shown.end)
    hints = []
    for name, module in analysis.nesting.modules.items():
        place = analysis.declarations["element", name].span.end
        if start <= place <= end and (reading := outcome.readings.get(name)):
            figure = reading.written(_DIGITS)
            result = f"≈ {figure} (simulated)" if reading.is_estimate else f"= {figure}"
            what = "top" if module.parent is None else f"{module.kind} module"
            label = f"{what}: {_SYMBOLS[reading.measure]} {result}"
            hints.append(types.InlayHint(analysis.positions.position(place), label, padding_left=True))
    return sorted(hints, key=lambda hint: hint.position)
