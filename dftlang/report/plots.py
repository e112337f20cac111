"""The charts, as inline SVG whose text stays text: the browser's fonts then cover every script."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dftlang.api.results import EventImportance, Sensitivity
from dftlang.backends.numerics.arrays import Floats
from dftlang.diagram.text import shortened, width_of
from dftlang.report.markup import Markup
from dftlang.wording import printable

_WIDTH = 510  # points: the text width of an A4 page
_FONT_SIZE = 8
_BLUE, _GREY, _RED = "#2b62a8", "#8794a3", "#a32020"
_CURVES_ACROSS = 3
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "dftlang",
    "text.parse_math": False,
    "font.size": _FONT_SIZE,
    "axes.titlesize": _FONT_SIZE + 1,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e3e6ea",
}


def over_time(times: Floats, values: Floats, errors: Floats, measure: str) -> Markup:
    """The band is the error."""
    with _figure(190) as figure:
        axes = _axes(figure, 62, 32, _WIDTH - 80, 150)
        low, high = np.clip(values - errors, 0, 1), np.clip(values + errors, 0, 1)
        axes.fill_between(times, low, high, color=_BLUE, alpha=0.2, linewidth=0)
        axes.plot(times, values, color=_BLUE, clip_on=False, gid="curve")
        axes.plot(times[-1:], values[-1:], "o", color=_RED, markersize=4, clip_on=False)
        axes.set(xlim=(0, times[-1]), ylim=(0, _ceiling(high.max())), xlabel="time", ylabel=measure)
        return _inline(figure, "time", f"{measure} over time")


def saw_tooth(times: Floats, values: Floats, errors: Floats, mean: float, columns: int | None) -> Markup:
    """The unavailability and its mean. With `columns`, each is shaded from its lowest to its highest value."""
    with _figure(190) as figure:
        axes = _axes(figure, 62, 32, _WIDTH - 110, 150)
        low, high = np.clip(values - errors, 0, 1), np.clip(values + errors, 0, 1)
        if columns:
            edges = np.linspace(0, times[-1], columns + 1)
            firsts = np.searchsorted(times, edges[:-1])
            floor, roof = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
            outline = (np.repeat(edges, 2)[1:-1], np.repeat(floor, 2), np.repeat(roof, 2))
            axes.fill_between(*outline, facecolor=(_BLUE, 0.35), edgecolor=_BLUE, linewidth=0.6, gid="range")
        else:
            axes.fill_between(times, low, high, color=_BLUE, alpha=0.2, linewidth=0)
            axes.plot(times, values, color=_BLUE, linewidth=1, clip_on=False, gid="curve")
        axes.axhline(mean, color=_RED, linestyle="--", linewidth=1, gid="mean")
        axes.annotate("PFDavg", (times[-1], mean), (4, 0), textcoords="offset points", color=_RED, va="center")
        ceiling = _ceiling(max(high.max(), mean))
        axes.set(xlim=(0, times[-1]), ylim=(0, ceiling), xlabel="time", ylabel="unavailability")
        return _inline(figure, "time", "unavailability over time, and its mean")


def importance_bars(events: Sequence[tuple[str, int, EventImportance]]) -> Markup:
    """Each entry has a name, the number of events that it stands for, and their measures."""
    labels = [
        shortened(printable(name), _FONT_SIZE, 150) + f" and {count - 1:,} alike" * (count > 1)
        for name, count, _ in events
    ]
    left, height = max(width_of(label, _FONT_SIZE) for label in labels) + 16, 13 * len(events) + 6
    width = (_WIDTH - left - 50) / 2
    with _figure(height + 40) as figure:
        for column, (title, key) in enumerate((("Fussell-Vesely", "fussell_vesely"), ("Birnbaum", "birnbaum"))):
            axes = _axes(figure, left + column * (width + 32), 20, width, height)
            figures = np.array([getattr(event, key) for _, _, event in events])
            values, errors = np.where(np.isfinite(figures), figures, 0).T
            bars = axes.barh(range(len(events)), values, 0.68, color=_GREY if column else _BLUE)
            for rank, bar in enumerate(bars):
                bar.set_gid(f"{key}-{rank}")
            if len(visible := np.flatnonzero(errors > 0.003 * np.abs(values).max())):
                axes.errorbar(values[visible], visible, xerr=errors[visible], fmt="none", color="black", linewidth=0.8)
            axes.set_yticks(range(len(events)), [""] * len(labels) if column else labels)
            axes.set(ylim=(len(events) - 0.4, -0.6), title=title)
            axes.set_xlim(left=None if values.min() < 0 else 0)
            axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axes.grid(visible=False, axis="y")
        return _inline(figure, "importance", "Fussell-Vesely and Birnbaum importance")


def sensitivity_curves(events: Mapping[str, Sensitivity], top: float, measure: str) -> Markup:
    """All on the same axes, which reach far enough to show every bend."""
    rows, cell_width, cell_height = math.ceil(len(events) / _CURVES_ACROSS), (_WIDTH - 16) / _CURVES_ACROSS, 112
    reach = min(1.3 * max(_last_bend(entry) for entry in events.values()), 1) or 1
    highest = max(float(np.interp(reach, *entry.curve.T)) for entry in events.values())
    with _figure(rows * cell_height + 14) as figure:
        for index, (name, entry) in enumerate(events.items()):
            row, column = divmod(index, _CURVES_ACROSS)
            bottom = (rows - 1 - row) * cell_height + 32
            axes = _axes(figure, 56 + column * cell_width, bottom, cell_width - 48, cell_height - 38)
            axes.plot(*entry.curve.T, color=_BLUE)
            axes.plot([entry.degree], [top], "o", color=_RED, markersize=4, clip_on=False)
            axes.set(xlim=(0, reach), ylim=(0, _ceiling(highest)))
            axes.set_title(shortened(printable(name), _FONT_SIZE + 1, cell_width - 30), pad=4)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            if column == 0:
                axes.set_ylabel(f"top's {measure}")
            if index + _CURVES_ACROSS >= len(events):
                axes.set_xlabel("event's degree")
        return _inline(figure, "sensitivity", f"The top's {measure} against each event's degree")


def _last_bend(entry: Sensitivity) -> float:
    inner: Sequence[float] = entry.curve[1:-1, 0].tolist()
    return max([entry.degree, *inner])


def _ceiling(highest: float) -> float:
    return min(1.1 * highest, 1.02) if highest > 1e-280 else 1.0


@contextmanager
def _figure(height: float) -> Iterator[Figure]:
    # The default style comes first, so that a user's matplotlibrc changes nothing.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(_WIDTH / 72, height / 72))


def _axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Placed in points. Automatic layout would measure names in a font that the browser does not use."""
    across, up = figure.get_size_inches() * 72
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0:.6g}"))
    return axes


def _inline(figure: Figure, prefix: str, description: str) -> Markup:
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
