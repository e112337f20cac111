"""The key to the symbols that a diagram uses."""

from typing import Literal, assert_never

from dftlang.diagram import shapes
from dftlang.diagram.boxes import LINE_HEIGHT, symbol_of
from dftlang.diagram.text import SMALLEST_FONT, wrapped
from dftlang.ir.model import Event
from dftlang.kinds import Kind
from dftlang.report.diagram import symbols
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.diagram.drawing import Picture
from dftlang.report.diagram.sheets import SHEET_WIDTH
from dftlang.report.markup import Markup, joined, tag

_COLUMNS = 2
_ROW_HEIGHT = 42
_Entry = Literal[shapes.Symbol, "repeated", "μ", "cov", "res", "transfer", "static", "dynamic"]
_LAST: tuple[_Entry, ...] = (Kind.EVENT, "belief", "repeated", "μ", "cov", "res", "transfer", "static", "dynamic")
_ORDER: tuple[_Entry, ...] = (*(kind for kind in Kind if kind is not Kind.HELD and kind not in _LAST), *_LAST)


def legend(atlas: Atlas) -> Picture:
    used = _used(atlas)
    kinds = [kind for kind in _ORDER if kind in used]
    width, parts = SHEET_WIDTH / _COLUMNS, []
    for index, kind in enumerate(kinds):
        x, y = index % _COLUMNS * width, index // _COLUMNS * _ROW_HEIGHT + 6
        title, meaning = _meaning(kind)
        parts.append(tag("g", _sample(kind, x + 28, y + 2), text_anchor="middle"))
        parts.append(tag("text", title, x=x + 60, y=y + 10, font_size=11, font_weight="bold"))
        for number, line in enumerate(wrapped(meaning, SMALLEST_FONT, width - 66, 2)):
            parts.append(tag("text", line, x=x + 60, y=y + 23 + number * LINE_HEIGHT, font_size=SMALLEST_FONT))
    return Picture(joined(parts, "\n"), SHEET_WIDTH, -(-len(kinds) // _COLUMNS) * _ROW_HEIGHT + 4)


def _used(atlas: Atlas) -> set[str]:
    used: set[str] = set()
    for node in (node for sheet in atlas.sheets for node in sheet.root.subtree()):
        element = atlas.tree.elements[node.name]
        used.add(symbol_of(element) if node.form == "drawn" else "transfer")
        if isinstance(element, Event) and atlas.readers[node.name] > 1:
            used.add("repeated")
        if isinstance(element, Event):
            values = {"μ": element.repair, "cov": element.uncovered, "res": element.transient}
            used.update(sign for sign, value in values.items() if value)
        if node.name in atlas.modules:
            used.add(atlas.modules[node.name].kind)
    return used


def _sample(kind: _Entry, x: float, y: float) -> Markup:
    if kind == "static" or kind == "dynamic":
        return symbols.shading(kind, f"M{x - 20:g} {y:g}h40v30h-40Z")
    if kind == "μ" or kind == "cov" or kind == "res":
        return tag("text", kind, x=x, y=y + 18, font_size=14)
    if kind == "repeated":
        return symbols.symbol(Kind.EVENT, x, y, fill=symbols.REPEATED)
    return symbols.symbol(kind, x, y, "k/n" if kind is Kind.VOTE else "n" if kind == "transfer" else "")


def _meaning(entry: _Entry) -> tuple[str, str]:
    match entry:
        case Kind.AND:
            return "AND", "Fails when all inputs have failed."
        case Kind.OR:
            return "OR", "Fails when any input fails."
        case Kind.VOTE:
            return "Voting", "Fails when k of its n inputs have failed."
        case Kind.NOT:
            return "NOT", "Is failed while its input is not."
        case Kind.XOR:
            return "Exclusive OR", "Is failed while an odd number of its inputs are."
        case Kind.NAND:
            return "NAND", "Is failed unless all inputs are."
        case Kind.NOR:
            return "NOR", "Is failed while no input is."
        case Kind.PAND:
            return "Priority AND", "Fails when all inputs have failed in the order of their numbers."
        case Kind.POR:
            return "Priority OR", "Fails when input 1 fails before any other."
        case Kind.SPARE:
            return "Spare", "Uses the primary, then the spares in order. Fails when none is left to claim."
        case Kind.SAND:
            return "Sequential AND", "Each input starts when those before it have failed. Fails when all have."
        case Kind.FDEP:
            return "Functional dependency", "The trigger fails every dependent (arrows), whose boxes name it."
        case Kind.PDEP:
            return "Probabilistic dependency", "With probability p, the trigger fails every dependent (arrows)."
        case Kind.SEQ:
            return "Sequence enforcer", "Its members can fail only in the order of their numbers."
        case Kind.MUTEX:
            return "Mutual exclusion", "At most one of its members can fail."
        case Kind.CLASS:
            return "Dependency class", "Events with a common cause. Its box gives the model, if it has one."
        case Kind.INSPECTION:
            return "Inspection", "Finds hidden failures in and beneath its members. Those events' boxes name it."
        case Kind.EVENT:
            return "Basic event", "Fails at random. λ is its failure rate, dorm its dormancy factor."
        case "belief":
            return "Belief event", "Has a belief degree b, or an uncertain lifetime."
        case "repeated":
            return "Repeated event", "One event that is an input of several gates."
        case "μ":
            return "Repair rate", "Repair starts at the failure or, if the event is inspected, when that finds it."
        case "cov":
            return "Coverage", "The share of failures that fail just the event. Uncovered ones fail the top too."
        case "res":
            return "Transient share", "The share of failures that pass, and change nothing."
        case "transfer":
            return "Transfer", "The gate is developed on the sheet with this number."
        case "static":
            return "Static module", "Independent of the rest; the order of failures in it does not matter."
        case "dynamic":
            return "Dynamic module", "Independent of the rest; the order of failures in it matters."
        case _:
            assert_never(entry)
