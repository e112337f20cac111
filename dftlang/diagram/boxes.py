"""What is written in the box above each symbol."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Literal, NamedTuple, assert_never

from dftlang.diagram.shapes import Symbol
from dftlang.diagram.text import number, shortened, width_of, wrapped
from dftlang.diagram.upkeep import covered_share, inspections_of, timing
from dftlang.ir.distributions import FAMILIES, Distribution
from dftlang.ir.model import Dependency, DependencyClass, Element, Event, Gate, Inspection, Tree
from dftlang.kinds import Kind
from dftlang.wording import and_more, first_few

Style = Literal["name", "label", "data", "figure", "rule"]
FONT_SIZES: dict[Style, float] = {"name": 11, "label": 10, "data": 10, "figure": 10, "rule": 10}
LINE_HEIGHT = 12
PADDING = 4

_BOLD = 1.06
_ROOM = 104
_NARROWEST = 50
_MOST_RULES = 2
_LONGEST_VOTE = 6
_VOTE_IN_BOX = "k/n"


class Line(NamedTuple):
    """`target` is the element that the line links to."""

    text: str
    style: Style
    target: str | None = None


class Box(NamedTuple):
    lines: tuple[Line, ...]
    width: float
    height: float


def box_of(lines: list[Line]) -> Box:
    widest = max(width_of(text, FONT_SIZES[style] * (_BOLD if style == "name" else 1)) for text, style, _ in lines)
    return Box(tuple(lines), max(_NARROWEST, round(widest) + 2 * PADDING), len(lines) * LINE_HEIGHT + 2 * PADDING)


class Boxes:
    """`figures` has a line of results for the elements that have one."""

    def __init__(self, tree: Tree, figures: Mapping[str, str]) -> None:
        self._tree, self._figures = tree, figures
        self._made: dict[str, Box] = {}
        self._rules: dict[str, list[Element]] = defaultdict(list)
        for rule in tree.elements.values():
            if not isinstance(rule, (Event, Gate)):
                for name in rule.dependents if isinstance(rule, Dependency) else rule.members:
                    self._rules[name].append(rule)
        # An event names each inspection that reaches it, so that no line need be drawn through the gates between.
        for name, inspections in inspections_of(tree).items():
            self._rules[name] = [rule for rule in self._rules[name] if not isinstance(rule, Inspection)] + [
                *inspections
            ]

    def __getitem__(self, name: str) -> Box:
        if name not in self._made:
            self._made[name] = box_of(self._lines(self._tree.elements[name]))
        return self._made[name]

    def _lines(self, element: Element) -> list[Line]:
        lines = [Line(text, "name") for text in wrapped(element.name, FONT_SIZES["name"] * _BOLD, _ROOM, 4)]
        entries: list[tuple[str | None, Style, int]] = [
            (element.label, "label", 6),
            *((text, "data", 4) for text in data_of(element)),
            *((text, "figure", 2) for text in self._figures.get(element.name, "").replace(" ±", "\n±").splitlines()),
        ]
        for text, style, most in entries:
            lines += [Line(part, style) for part in wrapped(text, FONT_SIZES[style], _ROOM, most)] if text else []
        shown, more = first_few(self._rules.get(element.name, []), _MOST_RULES)
        for rule in shown:
            word = "insp" if isinstance(rule, Inspection) else symbol_of(rule)
            lines.append(Line(shortened(f"{word} {rule.name}", FONT_SIZES["rule"], _ROOM), "rule", rule.name))
        if more:
            lines.append(Line(and_more(more), "rule"))
        return lines


def symbol_of(element: Element) -> Symbol:
    return "belief" if isinstance(element, Event) and element.distribution.is_belief else element.kind


def vote_of(element: Element) -> str:
    """What is written in a voting gate's symbol. Empty for any other element."""
    if type(element) is not Gate or element.kind is not Kind.VOTE:
        return ""
    vote = f"{element.threshold}/{len(element.inputs)}"
    return vote if len(vote) <= _LONGEST_VOTE else _VOTE_IN_BOX


def data_of(element: Element) -> list[str]:
    """The element's own numbers, in short."""
    match element:
        case Event(distribution=Distribution(family="defective") as distribution):
            lifetime, *rest = data_of(element._replace(distribution=distribution.if_ever))
            return [lifetime, f"ever fails: {distribution.values[2]:.4g}", *rest]
        case Event():
            return [
                _lifetime(element),
                *[f"dorm = {element.dormancy:.4g}"] * (element.dormancy != 1),
                *[f"μ = {element.repair:.4g}"] * bool(element.repair),
                *[f"cov = {number(covered_share(element))}"] * bool(element.uncovered),
                *[f"res = {number(element.transient)}"] * bool(element.transient),
            ]
        case Inspection():
            return timing(element.schedule)
        case Gate() if vote_of(element) == _VOTE_IN_BOX:
            return [f"k = {element.threshold}, n = {len(element.inputs)}"]
        case Gate(inclusive=False):
            return ["exclusive"]
        case Dependency() if element.probability != 1:
            return [f"p = {element.probability:.4g}"]
        case DependencyClass() if element.scheme:
            return [f"{element.scheme} = {', '.join(f'{factor:.4g}' for factor in element.factors)}"]
    return []


def _lifetime(event: Event) -> str:
    family, values = event.distribution
    if family not in FAMILIES:
        return str(event.distribution)
    if sign := {"exponential": "λ", "probability": "prob", "belief": "b"}.get(family):
        return f"{sign} = {values[0]:.4g}"
    return f"{family.removeprefix('belief_')} ({', '.join(f'{value:.6g}' for value in values)})"


def role_of(element: Element, position: int) -> str:
    """What its input at this position is to an element, where position matters."""
    kind = element.kind
    match kind:
        case Kind.PAND | Kind.POR | Kind.SAND | Kind.SEQ:
            return str(position + 1)
        case Kind.SPARE:
            return f"spare {position}" if position else "primary"
        case Kind.FDEP | Kind.PDEP:
            return "" if position else "trigger"
        case Kind.EVENT | Kind.AND | Kind.OR | Kind.VOTE | Kind.MUTEX | Kind.CLASS | Kind.INSPECTION:
            return ""
        case Kind.NOT | Kind.XOR | Kind.NAND | Kind.NOR:
            return ""
        case _:
            assert_never(kind)
