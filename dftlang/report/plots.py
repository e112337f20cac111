"""The charts over time, of importance and of sensitivity."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from dftlang.api.results import EventImportance, Sensitivity
from dftlang.backends.numerics.arrays import Floats
from dftlang.diagram.text import shortened, width_of
from dftlang.report.canvas import BLUE, FONT_SIZE, GREY, RED, WIDTH, axes_in, ceiling, figure_of, inline
from dftlang.report.markup import Markup
from dftlang.wording import printable

_CURVES_ACROSS = 3


def over_time(times: Floats, values: Floats, errors: Floats, measure: str) -> Markup:
    """The band is the error."""
    with figure_of(190) as figure:
        axes = axes_in(figure, 62, 32, WIDTH - 80, 150)
        low, high = np.clip(values - errors, 0, 1), np.clip(values + errors, 0, 1)
        axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(times, values, color=BLUE, clip_on=False, gid="curve")
        axes.plot(times[-1:], values[-1:], "o", color=RED, markersize=4, clip_on=False)
        axes.set(xlim=(0, times[-1]), ylim=(0, ceiling(high.max())), xlabel="time", ylabel=measure)
        return inline(figure, "time", f"{measure} over time")


def saw_tooth(times: Floats, values: Floats, errors: Floats, mean: float, columns: int | None) -> Markup:
    """The unavailability and its mean. With `columns`, each is shaded from its lowest to its highest value."""
    with figure_of(190) as figure:
        axes = axes_in(figure, 62, 32, WIDTH - 110, 150)
        low, high = np.clip(values - errors, 0, 1), np.clip(values + errors, 0, 1)
        if columns:
            edges = np.linspace(0, times[-1], columns + 1)
            firsts = np.searchsorted(times, edges[:-1])
            floor, roof = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
            outline = (np.repeat(edges, 2)[1:-1], np.repeat(floor, 2), np.repeat(roof, 2))
            axes.fill_between(*outline, facecolor=(BLUE, 0.35), edgecolor=BLUE, linewidth=0.6, gid="range")
        else:
            axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(times, values, color=BLUE, linewidth=1, clip_on=False, gid="curve")
        axes.axhline(mean, color=RED, linestyle="--", linewidth=1, gid="mean")
        axes.annotate("PFDavg", (times[-1], mean), (4, 0), textcoords="offset points", color=RED, va="center")
        highest = ceiling(max(high.max(), mean))
        axes.set(xlim=(0, times[-1]), ylim=(0, highest), xlabel="time", ylabel="unavailability")
        return inline(figure, "time", "unavailability over time, and its mean")


def importance_bars(events: Sequence[tuple[str, int, EventImportance]]) -> Markup:
    """Each entry has a name, the number of events that it stands for, and their measures."""
    labels = [
        shortened(printable(name), FONT_SIZE, 150) + f" and {count - 1:,} alike" * (count > 1)
        for name, count, _ in events
    ]
    left, height = max(width_of(label, FONT_SIZE) for label in labels) + 16, 13 * len(events) + 6
    width = (WIDTH - left - 50) / 2
    with figure_of(height + 40) as figure:
        for column, (title, key) in enumerate((("Fussell-Vesely", "fussell_vesely"), ("Birnbaum", "birnbaum"))):
            axes = axes_in(figure, left + column * (width + 32), 20, width, height)
            figures = np.array([getattr(event, key) for _, _, event in events])
            values, errors = np.where(np.isfinite(figures), figures, 0).T
            bars = axes.barh(range(len(events)), values, 0.68, color=GREY if column else BLUE)
            for rank, bar in enumerate(bars):
                bar.set_gid(f"{key}-{rank}")
            if len(visible := np.flatnonzero(errors > 0.003 * np.abs(values).max())):
                axes.errorbar(values[visible], visible, xerr=errors[visible], fmt="none", color="black", linewidth=0.8)
            axes.set_yticks(range(len(events)), [""] * len(labels) if column else labels)
            axes.set(ylim=(len(events) - 0.4, -0.6), title=title)
            axes.set_xlim(left=None if values.min() < 0 else 0)
            axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axes.grid(visible=False, axis="y")
        return inline(figure, "importance", "Fussell-Vesely and Birnbaum importance")


def sensitivity_curves(events: Mapping[str, Sensitivity], top: float, measure: str) -> Markup:
    """All on the same axes, which reach far enough to show every bend."""
    rows, cell_width, cell_height = math.ceil(len(events) / _CURVES_ACROSS), (WIDTH - 16) / _CURVES_ACROSS, 112
    reach = min(1.3 * max(_last_bend(entry) for entry in events.values()), 1) or 1
    highest = max(float(np.interp(reach, *entry.curve.T)) for entry in events.values())
    with figure_of(rows * cell_height + 14) as figure:
        for index, (name, entry) in enumerate(events.items()):
            row, column = divmod(index, _CURVES_ACROSS)
            bottom = (rows - 1 - row) * cell_height + 32
            axes = axes_in(figure, 56 + column * cell_width, bottom, cell_width - 48, cell_height - 38)
            axes.plot(*entry.curve.T, color=BLUE)
            axes.plot([entry.degree], [top], "o", color=RED, markersize=4, clip_on=False)
            axes.set(xlim=(0, reach), ylim=(0, ceiling(highest)))
            axes.set_title(shortened(printable(name), FONT_SIZE + 1, cell_width - 30), pad=4)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            if column == 0:
                axes.set_ylabel(f"top's {measure}")
            if index + _CURVES_ACROSS >= len(events):
                axes.set_xlabel("event's degree")
        return inline(figure, "sensitivity", f"The top's {measure} against each event's degree")


def _last_bend(entry: Sensitivity) -> float:
    inner: Sequence[float] = entry.curve[1:-1, 0].tolist()
    return max([entry.degree, *inner])
