"""Views of `availability`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dftlang.cli.tables import Cell, aligned, as_csv
from dftlang.cli.views.common import View, methods_section, page
from dftlang.figures import with_error
from dftlang.integrity import CAVEAT, band_of

if TYPE_CHECKING:
    from dftlang.api.results import Availability, AvailabilitySweep, Figure

_BANDS = ("The bands are those of IEC 61508-1, for low and for high demand.", CAVEAT)
_MEANS = ("mean_unavailability", "mean_frequency")
_LIMITS = ("long_run_unavailability", "long_run_frequency")


def _figures(result: Availability) -> dict[str, Figure]:
    means = zip(_MEANS, (result.mean_unavailability, result.mean_frequency), strict=True)
    return {name: figure for name, figure in (*means, *zip(_LIMITS, result.long_run or (), strict=False)) if figure}


def _columns(figures: dict[str, Figure]) -> tuple[list[str], list[float]]:
    names = [name + suffix for name in figures for suffix in ("", "_error")]
    return names, [part for figure in figures.values() for part in figure]


def _banded(pair: tuple[Figure, Figure | None], digits: int) -> list[tuple[str, str]]:
    """The unavailability, and the frequency if there is one."""
    unavailability, frequency = pair
    rows = [(with_error(*unavailability, digits), band_of(*unavailability, "low demand"))]
    return [*rows, (with_error(*frequency, digits), band_of(*frequency, "high demand"))] if frequency else rows


def _at_any_time(result: Availability, digits: int) -> str:
    """Of a model of fixed probabilities, which has no frequency and no mean worth a band."""
    figure = result.mean_unavailability or (result.long_run and result.long_run.unavailability)
    assert figure
    return with_error(*figure, digits)


def availability(result: Availability, digits: int, *, is_timeless: bool) -> View:
    arrays = (result.times, result.values, result.errors, result.frequencies, result.frequency_errors)
    points = list(zip(*(array.tolist() for array in arrays if array is not None), strict=True))

    has_frequency = result.frequencies is not None

    def means(title: str, pair: tuple[Figure, Figure | None]) -> list[str]:
        names = ("unavailability (PFDavg)", "failure frequency (PFH)")
        rows = [
            (name, figure, f"band: {band}") for name, (figure, band) in zip(names, _banded(pair, digits), strict=False)
        ]
        return [title, *aligned(rows)]

    def text() -> str:
        if is_timeless:
            line = f"Probability that {result.top} is failed, at any time: {_at_any_time(result, digits)}"
            return page([line], methods_section(result.methods))
        sections = []
        if result.mean_unavailability and result.times.max():
            title = f"Means for {result.top} from time 0 to {result.times.max():.10g}:"
            sections.append(means(title, (result.mean_unavailability, result.mean_frequency)))
        if result.long_run:
            sections.append(means(f"Means for {result.top} in the long run:", result.long_run))
        rows = [(f"{p[0]:.10g}", *(with_error(p[n], p[n + 1], digits) for n in range(1, len(p), 2))) for p in points]
        over_time = [
            "At each time, just before any inspection then:",
            *aligned([("time", "unavailability", "frequency")[: 2 + has_frequency], *rows]),
        ]
        return page(
            *sections,
            over_time * bool(rows),
            methods_section(result.methods),
            _BANDS * bool(sections),
        )

    def csv() -> str:
        names, figures = _columns(_figures(result))
        header = ["time", "unavailability", "error", *("frequency", "frequency_error") * has_frequency, *names]
        rows: list[tuple[Cell, ...]] = [*points] or [(None,) * (3 + 2 * has_frequency)]
        return as_csv(header, [(*row, *figures) for row in rows])

    return View(result.diagnostics, result.to_json, text, csv)


def availability_sweep(result: AvailabilitySweep, digits: int, *, is_timeless: bool) -> View:
    rows = [(setting, _figures(each)) for setting, each in zip(result.settings.tolist(), result.results, strict=True)]

    def text() -> str:
        if is_timeless:
            pairs = zip(result.settings.tolist(), result.results, strict=True)
            cells = [(f"{setting:.10g}", _at_any_time(each, digits)) for setting, each in pairs]
            title = f"Probability that {result.top} is failed, at any time:"
            return page([title, *aligned([(result.parameter, "probability"), *cells])], methods_section(result.methods))
        titles = [["PFDavg", "band", "PFH", "band"], ["long-run PFDavg", "band", "long-run PFH", "band"]]
        shown = [
            (names, title[: 2 + 2 * (names[1] in rows[0][1])])
            for names, title in zip((_MEANS, _LIMITS), titles, strict=True)
            if names[0] in rows[0][1]
        ]
        header = [result.parameter, *(word for _, title in shown for word in title)]
        table = [
            [
                f"{setting:.10g}",
                *(
                    cell
                    for (a, b), _ in shown
                    for pair in _banded((figures[a], figures.get(b)), digits)
                    for cell in pair
                ),
            ]
            for setting, figures in rows
        ]
        lines = [f"Mean unavailability and failure frequency of {result.top}:", *aligned([header, *table])]
        return page(lines, methods_section(result.methods), _BANDS)

    def csv() -> str:
        header = [result.parameter, *_columns(rows[0][1])[0]]
        return as_csv(header, [(setting, *_columns(figures)[1]) for setting, figures in rows])

    return View(result.diagnostics, result.to_json, text, csv)
