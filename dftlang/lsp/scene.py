"""All that the live diagram needs to draw a model, ready for JSON. The editor folds it and lays it out."""

from collections import Counter
from typing import Any, Literal, NamedTuple

from dftlang.diagram.boxes import Boxes, box_of, role_of, symbol_of, vote_of
from dftlang.diagram.shapes import Symbol, strokes, word_size
from dftlang.ir.model import Element, Event, Tree
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.glossary import kind_entry
from dftlang.lsp.nesting import Nesting
from dftlang.lsp.placement import Placement
from dftlang.wording import one_line

MOST_ELEMENTS = 20_000


class Drawing(NamedTuple):
    """Without a `scene`, `note` says why there is none."""

    scene: dict[str, Any] | None
    note: str = ""


def drawing_of(analysis: Analysis) -> Drawing:
    tree, nesting = analysis.tree, analysis.nesting
    if analysis.is_parts or analysis.place:
        return Drawing(None, "This file holds parts. Show the diagram of a model that includes it.")
    if tree is None or nesting is None:
        return Drawing(None, "The file has errors." if analysis.is_source else "Only .dft text is drawn.")
    if len(tree.elements) > MOST_ELEMENTS:
        return Drawing(None, f"The live diagram is limited to {MOST_ELEMENTS:,} elements. Export it instead.")
    return Drawing(_Scene(analysis, tree, nesting).to_json())


class _Scene:
    def __init__(self, analysis: Analysis, tree: Tree, nesting: Nesting) -> None:
        self._analysis, self._tree, self._modules = analysis, tree, nesting.modules
        self._placement, self._boxes = Placement(tree, nesting), Boxes(tree, {})
        self._uses = Counter(name for gate in tree.gates() for name in gate.inputs)

    def to_json(self) -> dict[str, Any]:
        elements = self._tree.elements.values()
        symbols: set[Literal[Symbol, "transfer"]] = {"transfer", *map(symbol_of, elements)}
        return {
            "roots": self._placement.roots,
            "elements": [self._element(element) for element in elements],
            "shapes": {str(symbol): _shape(symbol) for symbol in sorted(symbols)},
        }

    def _element(self, element: Element) -> dict[str, Any]:
        name, symbol, placement = element.name, symbol_of(element), self._placement
        box, word = self._boxes[name], vote_of(element) or strokes(symbol)[2]
        keyword, module = self._analysis.keyword_of(name), self._modules.get(name)
        return {
            "name": name,
            "kind": kind_entry(keyword).title if keyword else "",
            "label": element.label,
            "symbol": str(symbol),
            "word": word,
            "wordSize": word_size(symbol, word),
            "lines": [{"text": one_line(line.text), "style": line.style} for line in box.lines],
            "width": box.width,
            "nameWidth": box_of([line for line in box.lines if line.style == "name"]).width,
            "hasOutput": element.kind.has_output,
            "module": module.kind if module and module.parent is not None else None,
            "isRepeated": isinstance(element, Event) and self._uses[name] > 1,
            "links": [
                {"name": other, "role": role_of(element, n), "isHome": placement.homes.get(other) == (name, n)}
                for n, other in enumerate(element.references)
            ],
            "rules": placement.rules.get(name, []),
            "outerRules": placement.outer_rules.get(name, []),
        }


def _shape(symbol: Literal[Symbol, "transfer"]) -> dict[str, Any]:
    outline, inside, _, baseline = strokes(symbol)
    return {"outline": outline, "inside": inside, "baseline": baseline}
