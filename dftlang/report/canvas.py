"""What all charts are drawn on: inline SVG whose text stays text, so that the browser's fonts cover every script."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from dftlang.report.markup import Markup

WIDTH = 510  # points: the text width of an A4 page
FONT_SIZE = 8
BLUE, GREY, RED = "#2b62a8", "#8794a3", "#a32020"
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "dftlang",
    "text.parse_math": False,
    "font.size": FONT_SIZE,
    "axes.titlesize": FONT_SIZE + 1,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e3e6ea",
}


def ceiling(highest: float) -> float:
    return min(1.1 * highest, 1.02) if highest > 1e-280 else 1.0


@contextmanager
def figure_of(height: float) -> Iterator[Figure]:
    # The default style comes first, so that a user's matplotlibrc changes nothing.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(WIDTH / 72, height / 72))


def axes_in(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Placed in points. Automatic layout would measure names in a font that the browser does not use."""
    across, up = figure.get_size_inches() * 72
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0:.6g}"))
    return axes


def inline(figure: Figure, prefix: str, description: str) -> Markup:
    """Without what only a file needs, and with ids that no other chart on the page has."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    root = ElementTree.fromstring(text.getvalue())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if not child.tag.endswith("}style")]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
        for key, old in (("id", ""), ("href", "#"), ("clip-path", "url(#")):
            if key in element.attrib:
                element.set(key, f"{old}{prefix}-{element.attrib[key].removeprefix(old)}")
    root.attrib = {"viewBox": root.attrib["viewBox"], "class": "plot", "role": "img", "aria-label": description}
    return Markup(ElementTree.tostring(root, encoding="unicode"))
