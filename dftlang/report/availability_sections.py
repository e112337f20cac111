"""The headline and the curve of a model that is repaired or inspected."""

from dftlang.api.results import Analysis, Availability, Figure
from dftlang.diagram.text import number
from dftlang.figures import brief, counted, with_error
from dftlang.integrity import CAVEAT, Mode, band_of
from dftlang.report.findings import Findings, Gap, SawTooth
from dftlang.report.markup import Markup, joined, named, note, table, tag
from dftlang.report.wording import Chart, estimate_notice, explained, if_estimated, in_place_of

_CURVE_ROWS = 10


def headline(result: Availability | Gap, top: str, time: float | None, digits: int) -> list[str]:
    title = tag("p", "Means for ", named(top), f" from time 0 to {number(time)}" if time is not None else "")
    if isinstance(result, Gap):
        return [tag("div", title, in_place_of(result), class_="headline")]
    assert result.mean_unavailability
    assert result.mean_frequency

    def mean(name: str, figure: Figure, mode: Mode, identifier: str) -> Markup:
        return tag(
            "div",
            tag("p", name),
            tag("p", with_error(*figure, digits), "" if figure.error else " (exact)", class_="value", id=identifier),
            tag("p", f"Band for {mode}: ", tag("strong", band_of(*figure, mode), id=f"{identifier}-band")),
        )

    pair = tag(
        "div",
        mean("Unavailability (PFDavg)", result.mean_unavailability, "low demand", "result"),
        mean("Failure frequency (PFH)", result.mean_frequency, "high demand", "frequency"),
        class_="pair",
    )
    caveat = note(f"The bands are those of IEC 61508-1. {CAVEAT}")
    return [tag("div", title, pair, estimate_notice(result.methods), caveat, class_="headline")]


def further_facts(found: Findings, digits: int) -> list[tuple[str, str]]:
    title = "First failure" + ("" if found.time is None else f" by time {number(found.time)}")
    rows = [] if found.long_run is None else _long_run(found.long_run, digits)
    return rows if found.first_failure is None else [*rows, (title, _first_failure(found.first_failure, digits))]


def _long_run(result: Availability | Gap, digits: int) -> list[tuple[str, str]]:
    if isinstance(result, Gap):
        return [("In the long run", explained(result))]
    assert result.long_run and result.long_run.frequency

    def banded(figure: Figure, mode: Mode) -> str:
        return f"{with_error(*figure, digits)}{if_estimated(result.methods)}; band: {band_of(*figure, mode)}"

    return [
        ("PFDavg in the long run", banded(result.long_run.unavailability, "low demand")),
        ("PFH in the long run", banded(result.long_run.frequency, "high demand")),
    ]


def _first_failure(result: Analysis | Gap, digits: int) -> str:
    if isinstance(result, Gap):
        return explained(result)
    figure = with_error(result.values[0].item(), result.errors[0].item(), digits)
    return f"{figure}{if_estimated(result.methods)}: the probability of failing at least once"


def over_time(curve: SawTooth, mean: Figure, digits: int, chart: Chart) -> list[str]:
    plan, result = curve
    assert result.frequencies is not None and result.frequency_errors is not None

    def plot() -> Markup:
        from dftlang.report import plots

        return plots.saw_tooth(result.times, result.values, result.errors, mean.value, plan.columns)

    rows = [
        (
            number(result.times[place]),
            with_error(result.values[place], result.errors[place], digits),
            with_error(result.frequencies[place], result.frequency_errors[place], digits),
        )
        for place in plan.places_of_even_steps(_CURVE_ROWS)
    ]
    highest = brief(result.values.max(), result.errors[result.values.argmax()])
    remarks = [_how_drawn(curve), f"The highest of the points is {highest}. The dashed line is the mean, PFDavg."]
    return [
        tag("p", "The unavailability is the probability that the top event is failed at that time."),
        estimate_notice(result.methods),
        chart(plot),
        note(joined(remarks, " ")),
        tag("div", table(("Time", "Unavailability", "Failure frequency"), rows, (0, 1, 2)), class_="narrow"),
        note("At the date of an inspection, a figure is the one just before it.") if plan.dates else "",
    ]


def _how_drawn(curve: SawTooth) -> str:
    plan = curve.plan
    points, dates = f"{len(plan.times):,} computed points", counted(plan.dates, "inspection date")
    if plan.columns is None:
        around = ", with one just before and one just after each inspection date"
        band = "The band around it, where wide enough to see, is the error."
        return f"The line joins {points}{around * bool(plan.dates)}. {band}"
    taken = "each of them" if plan.dates_taken == plan.dates else f"{plan.dates_taken:,} of them, the rarest first"
    return (
        f"The {dates} are too many to draw one by one. The shaded area spans the lowest and the highest of {points}, "
        f"which lie before and after {taken}."
    )
