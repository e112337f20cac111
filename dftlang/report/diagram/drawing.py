"""One sheet as SVG. Looks are set by attributes, so that the picture needs no style sheet."""

from itertools import groupby
from typing import NamedTuple

from dftlang.diagram import shapes
from dftlang.diagram.boxes import FONT_SIZES, LINE_HEIGHT, Line, role_of, symbol_of, vote_of
from dftlang.diagram.text import FONTS, SMALLEST_FONT
from dftlang.ir.model import Dependency, Event, Gate
from dftlang.report.diagram import symbols
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.diagram.layout import BORDER, MARGIN, STEM, Node, Row, height_of, rows_of, transfer_overhang
from dftlang.report.diagram.sheets import Sheet
from dftlang.report.diagram.symbols import INK, LINK, symbol
from dftlang.report.markup import Markup, joined, length, named, tag

_MODULE_PADDINGS = (5, 3, 1)
_COLOURS = {"label": "#3d444d", "data": "#3d444d", "figure": "#8a1c1c", "rule": LINK}


class Picture(NamedTuple):
    body: Markup
    width: float
    height: float

    def svg(self, *first: str, **attributes: str | float | None) -> Markup:
        box = f"0 0 {length(self.width)} {length(self.height)}"
        return tag("svg", *first, self.body, viewBox=box, font_family=FONTS, fill=INK, **attributes)


def draw(atlas: Atlas, sheet: Sheet) -> Picture:
    root, nodes = sheet.root, sheet.root.subtree()
    rows = rows_of(root)
    parts = [*_shadings(atlas, root, rows), *(_wires(atlas, node, rows) for node in nodes if node.children)]
    parts += [_node(atlas, node, rows[node.level]) for node in nodes]
    shift = BORDER + transfer_overhang(root) * bool(sheet.source)
    if sheet.source:
        edge = root.x - root.box.width / 2
        parts.append(tag("path", d=f"M{edge:g} {MARGIN + 14}h-21", stroke=INK))
        parts.append(tag("a", symbol("transfer", edge - 30, MARGIN, str(sheet.number)), href=f"#sheet-{sheet.source}"))
    body = tag("g", joined(parts, "\n"), transform=f"translate({shift:g} 0)", text_anchor="middle")
    return Picture(body, sheet.width + shift + BORDER, height_of(root))


def caption(atlas: Atlas, sheet: Sheet) -> list[str]:
    """What is said of a sheet after its number and its root's name."""
    name, remarks = sheet.root.name, []
    shown = [child.position + 1 for child in sheet.root.children if child.form != "more"]
    if len(shown) < (total := len(atlas.tree.elements[name].references)):
        span = f"inputs {shown[0]} to {shown[-1]}" if len(shown) > 1 else f"input {shown[0]}"
        remarks.append(f"{span} of {total}")
    if name == atlas.tree.top:
        remarks.append("top event")
    elif name in atlas.modules:
        remarks.append(f"{atlas.modules[name].kind} module")
    elif name in atlas.module_of:
        remarks.append(f"in module {atlas.module_of[name]}")
    elif not sheet.source and isinstance(atlas.tree.elements[name], (Event, Gate)):
        remarks.append("not under the top event")
    return remarks


def linked(atlas: Atlas, name: str) -> Markup:
    """A name in HTML that leads to its place in the diagram, if it has one."""
    return tag("a", named(name), href=link) if (link := atlas.link(name)) else named(name)


def _shadings(atlas: Atlas, root: Node, rows: list[Row]) -> list[Markup]:
    """A module is shaded level by level, so that its outline hugs it and takes in nothing else."""
    shadings, pending = [], [(root, 0)]
    for node, depth in pending:
        module = atlas.modules.get(node.name) if node.form != "more" else None
        pending += [(child, depth + bool(module)) for child in node.children]
        if not module:
            continue
        padding = _MODULE_PADDINGS[min(depth, len(_MODULE_PADDINGS) - 1)]
        levels = [list(level) for _, level in groupby(node.subtree(), lambda each: each.level)]
        tops = [rows[node.level].top - padding, *(rows[level[0].level].bus - padding for level in levels[1:])]
        bottoms = [*tops[1:], rows[levels[-1][0].level].foot + padding]
        lefts = [level[0].x - level[0].box.width / 2 - padding for level in levels]
        rights = [level[-1].x + level[-1].box.width / 2 + padding for level in levels]
        down = "".join(f"H{x:g}V{y:g}" for x, y in zip(rights, bottoms, strict=True))
        up = "".join(f"H{x:g}V{y:g}" for x, y in zip(lefts[::-1], tops[::-1], strict=True))
        shadings.append(symbols.shading(module.kind, f"M{lefts[0]:g} {tops[0]:g}{down}{up}Z", node.name, depth))
    return shadings


def _wires(atlas: Atlas, node: Node, rows: list[Row]) -> Markup:
    """Solid where a failure passes up, dashed where an element only acts on others."""
    element, here, below = atlas.tree.elements[node.name], rows[node.level], rows[node.level + 1]
    parts, on_bus = [], node.children
    if isinstance(element, Dependency):
        across, down = shapes.TRIGGER_POINT
        if (first := on_bus[0]).position == 0:
            on_bus, turn = on_bus[1:], min(first.x, node.x + across - 4)
            path = f"M{first.x:g} {below.top:g}V{below.bus:g}H{turn:g}V{here.symbol + down:g}H{node.x + across:g}"
            parts.append(tag("path", d=path, fill="none", stroke=INK))
        parts += [tag("path", d=f"M{child.x:g} {below.top:g}l-3.5-8h7Z") for child in on_bus]
    columns = [node.x, *(child.x for child in on_bus)]
    path = f"M{node.x:g} {here.foot:g}V{below.bus:g}M{min(columns):g} {below.bus:g}H{max(columns):g}"
    path += "".join(f"M{child.x:g} {below.bus:g}V{below.top:g}" for child in on_bus)
    dashes = None if isinstance(element, Gate) else "4 2"
    parts.append(tag("path", d=path, fill="none", stroke=INK, stroke_dasharray=dashes))
    for child in node.children:
        if child.form != "more" and (role := role_of(element, child.position)):
            parts.append(
                tag("text", role, x=child.x + 3, y=below.top - 9, font_size=SMALLEST_FONT, text_anchor="start")
            )
    return joined(parts)


def _node(atlas: Atlas, node: Node, row: Row) -> Markup:
    element, box = atlas.tree.elements[node.name], node.box
    height = row.bottom - row.top
    first_baseline = row.top + (height - len(box.lines) * LINE_HEIGHT) / 2 + 9.5
    is_place = node.name in atlas.places and atlas.places[node.name][1] is node
    return tag(
        "g",
        tag("title", f"{node.name}: {element.label}" if element.label else node.name),
        tag("path", d=f"M{node.x:g} {row.bottom:g}v{STEM}", stroke=INK),
        tag("rect", x=node.x - box.width / 2, y=row.top, width=box.width, height=height, fill="#fff", stroke=INK),
        *(_line(atlas, line, node.x, first_baseline + n * LINE_HEIGHT) for n, line in enumerate(box.lines)),
        _symbol(atlas, node, row.symbol),
        id=atlas.anchor(node.name) if is_place else None,
        data_name=node.name if node.form != "more" else None,
    )


def _line(atlas: Atlas, line: Line, x: float, y: float) -> Markup:
    text = tag(
        "text",
        line.text,
        x=x,
        y=y,
        font_size=FONT_SIZES[line.style],
        font_weight="bold" if line.style == "name" else None,
        font_style="italic" if line.style == "rule" else None,
        fill=_COLOURS.get(line.style),
    )
    return tag("a", text, href=link) if line.target and (link := atlas.link(line.target)) else text


def _symbol(atlas: Atlas, node: Node, y: float) -> Markup:
    element = atlas.tree.elements[node.name]
    if node.form == "drawn":
        is_repeated = isinstance(element, Event) and atlas.readers[node.name] > 1
        return symbol(symbol_of(element), node.x, y, vote_of(element), symbols.REPEATED if is_repeated else "#fff")
    if number := atlas.continuations.get((node.name, node.position if node.form == "more" else 0)):
        return tag("a", symbol("transfer", node.x, y, str(number)), href=f"#sheet-{number}")
    if node.form == "transfer" and node.name in atlas.places:
        return tag("a", symbol("transfer", node.x, y, str(atlas.places[node.name][0])), href=atlas.link(node.name))
    return symbol("transfer", node.x, y, "?")
