"""The charts of an uncertainty analysis."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import FuncFormatter, NullFormatter

from dftlang.api.results import Figure, OverTime, Uncertainty
from dftlang.backends.numerics.arrays import Floats
from dftlang.diagram.text import shortened, width_of
from dftlang.report.canvas import BLUE, FONT_SIZE, GREY, RED, WIDTH, axes_in, ceiling, figure_of, inline
from dftlang.report.markup import Markup
from dftlang.wording import printable

_BINS = 48
_WIDE_RATIO = 30
_FAR_TAIL = 5e-4
_PERCENT = FuncFormatter(lambda share, _: f"{100 * share:g}%")


def histogram(result: Uncertainty, measure: str) -> Markup:
    marks = (
        ("5th and 95th percentile", [result.p05.value, result.p95.value], "black", ":"),
        ("mean", [result.mean.value], RED, "-"),
        ("each param at its mean", [result.point.value], GREY, "--"),
    )
    edges, is_wide = _edges(result.values, [place for _, places, _, _ in marks for place in places])
    counts = np.histogram(np.clip(result.values, edges[0], edges[-1]), edges)[0]
    with figure_of(200) as figure:
        axes = axes_in(figure, 62, 32, WIDTH - 80, 142)
        axes.stairs(counts / len(result.values), edges, fill=True, color=BLUE, alpha=0.55, gid="bins")
        for label, places, colour, dashes in marks:
            for place in places:
                axes.axvline(place, color=colour, linestyle=dashes, linewidth=1.2, label=label * (place is places[0]))
        if is_wide:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(_PERCENT)
        axes.set(xlim=(edges[0], edges[-1]), xlabel=measure, ylabel="share of the samples")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderpad=0)
        return inline(figure, "histogram", f"the distribution of the {measure}")


def _edges(values: Floats, marks: list[float]) -> tuple[Floats, bool]:
    """Of the bins, and whether they are even in the logarithm. The two outer ones also take the farthest samples."""
    ends = [*np.quantile(values, [_FAR_TAIL, 1 - _FAR_TAIL]), *marks]
    low, high = min(ends), max(ends)
    if 0 < low < high / _WIDE_RATIO:
        return np.geomspace(low, high, _BINS + 1), True
    room = 0.0 if high - low > 1e-9 * high else 0.1 * high or 0.1
    return np.linspace(max(low - room, 0), high + room, _BINS + 1), False


def band(curve: OverTime, measure: str, *, is_joined: bool) -> Markup:
    """Unless the times are close enough to be joined, each has a bar."""
    times, low, high, label = curve.times, curve.p05.values, curve.p95.values, "5th to 95th percentile"
    with figure_of(200) as figure:
        axes = axes_in(figure, 62, 32, WIDTH - 80, 142)
        if is_joined:
            axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0, label=label, gid="band")
        else:
            axes.vlines(times, low, high, BLUE, alpha=0.3, linewidth=5, label=label, gid="band", clip_on=False)
        for name, line, colour in (("median", curve.median, BLUE), ("mean", curve.mean, RED)):
            style = "-" if is_joined else "."
            axes.plot(times, line.values, style, color=colour, linewidth=1.2, clip_on=False, label=name, gid=name)
        highest = max(high.max(), curve.mean.values.max())
        axes.set(xlim=(0, times[-1]), ylim=(0, ceiling(highest)), xlabel="time", ylabel=measure)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderpad=0)
        return inline(figure, "spread", f"the band of the {measure} over time")


def shares(ranked: Sequence[tuple[str, Figure]]) -> Markup:
    labels = [shortened(printable(name), FONT_SIZE, 180) for name, _ in ranked]
    left, height = max(width_of(label, FONT_SIZE) for label in labels) + 16, 13 * len(ranked) + 6
    values, errors = np.array([share for _, share in ranked]).T
    with figure_of(height + 40) as figure:
        axes = axes_in(figure, left, 32, WIDTH - left - 18, height)
        axes.barh(range(len(ranked)), values, 0.68, color=BLUE, xerr=errors, error_kw={"linewidth": 0.8})
        axes.set_yticks(range(len(ranked)), labels)
        axes.xaxis.set_major_formatter(_PERCENT)
        axes.set(xlim=(0, ceiling((values + errors).max())), ylim=(len(ranked) - 0.4, -0.6))
        axes.set_xlabel("share of the variance")
        axes.grid(visible=False, axis="y")
        return inline(figure, "shares", "each param's share of the variance")
