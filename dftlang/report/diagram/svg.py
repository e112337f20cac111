"""The diagram alone: every sheet and the legend in one SVG file."""

from dftlang.diagram.text import shortened, width_of
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.diagram.drawing import Picture, caption, draw
from dftlang.report.diagram.legend import legend
from dftlang.report.diagram.sheets import SHEET_WIDTH, Sheet
from dftlang.report.markup import joined, tag

_SPACE = 16
_CAPTION_HEIGHT = 26
_CAPTION_SIZE = 12


def svg_document(atlas: Atlas) -> str:
    pictures = [_framed(atlas, sheet) for sheet in atlas.sheets]
    if atlas.omission:
        pictures.append(Picture(tag("text", f"Incomplete: {atlas.omission}.", y=14, font_size=13), SHEET_WIDTH, 20))
    pictures.append(legend(atlas))
    width = max(picture.width for picture in pictures) + 2 * _SPACE
    parts, x, y, height = [], float(_SPACE), float(_SPACE), 0.0
    for picture in pictures:
        if x + picture.width + _SPACE > width + 0.5:
            x, y = _SPACE, height
        parts.append(tag("g", picture.body, transform=f"translate({x:g} {y:.0f})"))
        x, height = x + picture.width + _SPACE, max(height, y + picture.height + _SPACE)
    whole = Picture(joined([tag("rect", width=width, height=height, fill="#fff"), *parts], "\n"), width, height)
    title = tag("title", f"Fault tree of {atlas.tree.top}")
    return whole.svg(title, xmlns="http://www.w3.org/2000/svg", width=width, height=height) + "\n"


def _framed(atlas: Atlas, sheet: Sheet) -> Picture:
    picture = draw(atlas, sheet)
    remarks = [*caption(atlas, sheet), *[f"from sheet {sheet.source}"] * bool(sheet.source)]
    title = shortened(
        ", ".join([f"Sheet {sheet.number}: {sheet.root.name}", *remarks]), _CAPTION_SIZE, SHEET_WIDTH - 20
    )
    width = round(max(picture.width, width_of(title, _CAPTION_SIZE) + 8)) + 8
    height = picture.height + _CAPTION_HEIGHT
    body = tag(
        "g",
        tag("rect", width=width, height=height, fill="none", stroke="#c9ced4"),
        tag("text", title, x=8, y=17, font_size=_CAPTION_SIZE),
        tag("g", picture.body, transform=f"translate({(width - picture.width) / 2:g} {_CAPTION_HEIGHT})"),
        id=f"sheet-{sheet.number}",
    )
    return Picture(body, width, height)
