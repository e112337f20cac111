"""The symbols and the shading of modules, in the report's colours."""

from typing import Literal

from dftlang.diagram.shapes import Symbol, strokes, word_size
from dftlang.report.markup import Markup, joined, tag

INK = "#1b1f24"
LINK = "#134a9c"
REPEATED = "#aab2bb"
# Fill, outline and dashes. The dashes tell the kinds apart on a black and white print.
SHADES = {"static": ("#e2edf8", "#7fa3c9", "none"), "dynamic": ("#fdf0d9", "#c98f2e", "4 2")}
_NESTED_FILLS = {"static": "#c9ddf1", "dynamic": "#f8dfb2"}


def symbol(kind: Literal[Symbol, "transfer"], x: float, y: float, word: str = "", fill: str = "#fff") -> Markup:
    outline, inside, own_word, baseline = strokes(kind)
    parts = [tag("path", d=outline, fill=fill, stroke=INK, stroke_width=1.2)]
    if inside:
        parts.append(tag("path", d=inside, fill="none", stroke=INK))
    if word := word or own_word:
        size = word_size(kind, word)
        parts.append(tag("text", word, y=baseline, font_size=size, fill=LINK if kind == "transfer" else None))
    return tag("g", joined(parts), transform=f"translate({x:g} {y:g})", data_symbol=kind)


def shading(kind: str, outline: str, module: str | None = None, depth: int = 0) -> Markup:
    fill, stroke, dashes = SHADES[kind]
    fill = _NESTED_FILLS[kind] if depth % 2 else fill
    return tag("path", d=outline, fill=fill, stroke=stroke, stroke_dasharray=dashes, data_module=module)
