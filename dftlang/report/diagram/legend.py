"""The key to the symbols that a diagram uses."""

from dftlang.ir.model import Event
from dftlang.report.diagram import symbols
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.diagram.boxes import LINE_HEIGHT, symbol_of
from dftlang.report.diagram.drawing import Picture
from dftlang.report.diagram.sheets import SHEET_WIDTH
from dftlang.report.markup import Markup, joined, tag
from dftlang.report.text import wrapped

_COLUMNS = 3
_ROW_HEIGHT = 48
_MEANINGS = {
    "and": ("AND", "Fails when all inputs have failed."),
    "or": ("OR", "Fails when any input fails."),
    "vote": ("Voting", "Fails when k of its n inputs have failed."),
    "pand": ("Priority AND", "Fails when all inputs have failed in the order of their numbers."),
    "por": ("Priority OR", "Fails when input 1 fails before any other."),
    "spare": ("Spare", "Uses the primary, then the spares in order. Fails when none is left to claim."),
    "fdep": ("Functional dependency", "The trigger fails every dependent (arrows), whose boxes name it."),
    "pdep": ("Probabilistic dependency", "With probability p, the trigger fails every dependent (arrows)."),
    "seq": ("Sequence enforcer", "Its members can fail only in the order of their numbers."),
    "mutex": ("Mutual exclusion", "At most one of its members can fail."),
    "class": ("Dependency class", "Events with a common cause. Its box gives the model, if it has one."),
    "event": ("Basic event", "Fails at random. λ is its failure rate, dorm its dormancy factor."),
    "belief": ("Belief event", "Has a belief degree b, or an uncertain lifetime."),
    "repeated": ("Repeated event", "One event that is an input of several gates."),
    "transfer": ("Transfer", "The gate is developed on the sheet with this number."),
    "static": ("Static module", "Independent of the rest; the order of failures in it does not matter."),
    "dynamic": ("Dynamic module", "Independent of the rest; the order of failures in it matters."),
}


def legend(atlas: Atlas) -> Picture:
    used = _used(atlas)
    kinds = [kind for kind in _MEANINGS if kind in used]
    width, parts = SHEET_WIDTH / _COLUMNS, []
    for index, kind in enumerate(kinds):
        x, y = index % _COLUMNS * width, index // _COLUMNS * _ROW_HEIGHT + 6
        title, meaning = _MEANINGS[kind]
        parts.append(tag("g", _sample(kind, x + 28, y + 2), text_anchor="middle"))
        parts.append(tag("text", title, x=x + 60, y=y + 10, font_size=11.5, font_weight="bold"))
        for number, line in enumerate(wrapped(meaning, 11, width - 66, 2)):
            parts.append(tag("text", line, x=x + 60, y=y + 23 + number * LINE_HEIGHT, font_size=11))
    return Picture(joined(parts, "\n"), SHEET_WIDTH, -(-len(kinds) // _COLUMNS) * _ROW_HEIGHT + 4)


def _used(atlas: Atlas) -> set[str]:
    used: set[str] = set()
    for node in (node for sheet in atlas.sheets for node in sheet.root.subtree()):
        element = atlas.tree.elements[node.name]
        used.add(symbol_of(element) if node.form == "drawn" else "transfer")
        if isinstance(element, Event) and atlas.readers[node.name] > 1:
            used.add("repeated")
        if node.name in atlas.modules:
            used.add(atlas.modules[node.name].kind)
    return used


def _sample(kind: str, x: float, y: float) -> Markup:
    if kind in symbols.SHADES:
        return symbols.shading(kind, f"M{x - 20:g} {y:g}h40v30h-40Z")
    if kind == "repeated":
        return symbols.symbol("event", x, y, fill=symbols.REPEATED)
    return symbols.symbol(kind, x, y, {"vote": "k/n", "transfer": "n"}.get(kind, ""))
