"""What a report says of uncertain params: the figure's distribution, its band over time, and their ranking."""

from dftlang.api.results import Uncertainty
from dftlang.diagram.text import number
from dftlang.figures import counted, percentage, with_error
from dftlang.report.findings import Gap, Spread
from dftlang.report.markup import Markup, facts, named, note, table, tag
from dftlang.report.wording import Chart, explained, in_place_of, rest

_MOST_BARS = 20
_MOST_RANKED = 50
_MEASURES = {"mean_unavailability": "mean unavailability (PFDavg)"}


def summary(spread: Spread | Gap | None, digits: int) -> list[str]:
    if spread is None:
        return []
    opening = "This takes each uncertain param at its mean, as do all figures but those on uncertainty. "
    if isinstance(spread, Gap):
        return [tag("p", opening, "Its distribution: ", explained(spread))]
    mean, p95 = (tag("strong", with_error(*each, digits)) for each in (spread.result.mean, spread.result.p95))
    measure = _MEASURES.get(spread.result.figure, spread.result.figure)
    return [
        tag(
            "p",
            opening,
            f"Over their distributions, the {measure} has the mean ",
            mean,
            " and the 95th percentile ",
            p95,
            ".",
        )
    ]


def section(spread: Spread | Gap | None, digits: int, chart: Chart) -> list[str]:
    if spread is None:
        return []
    if isinstance(spread, Gap):
        return [in_place_of(spread)]
    result = spread.result
    measure = _MEASURES.get(result.figure, result.figure)
    when = "" if result.time is None or not result.over_time else f" for time {number(result.time)}"

    def histogram() -> Markup:
        from dftlang.report import uncertainty_plots

        return uncertainty_plots.histogram(result, measure)

    rows = [(name.capitalize(), with_error(*figure, digits)) for name, figure in result.statistics.items()]
    return [
        tag("p", f"The {measure}{when}, in {counted(len(result.values), 'sample')} of the uncertain params."),
        chart(histogram),
        facts(rows),
        note("The errors of the mean and the percentiles come from sampling, and hold with 99% confidence."),
        *_band(spread, chart),
        *_ranking(result, chart),
    ]


def _band(spread: Spread, chart: Chart) -> list[str]:
    if not (curve := spread.result.over_time):
        return []
    measure = spread.result.figure.removeprefix("mean_")

    def plot() -> Markup:
        from dftlang.report import uncertainty_plots

        return uncertainty_plots.band(curve, measure, is_joined=spread.is_joined)

    between = "" if spread.is_joined else " Between these times it rises and falls with the inspections."
    meaning = f"At each time, 90% of the samples have their {measure} between the 5th and the 95th percentile."
    return [tag("h3", "Over time"), chart(plot), note(meaning + between)]


def _ranking(result: Uncertainty, chart: Chart) -> list[str]:
    ranked = list(result.parameters.items())

    def plot() -> Markup:
        from dftlang.report import uncertainty_plots

        return uncertainty_plots.shares([(name, each.share) for name, each in ranked[:_MOST_BARS]])

    rows = [(named(name), each.distribution, percentage(*each.share)) for name, each in ranked[:_MOST_RANKED]]
    return [
        tag("h3", "What is worth measuring"),
        chart(plot) if len(ranked) > 1 else "",
        table(("Param", "Distribution", "Share of the variance"), rows, (2,)),
        rest(len(ranked), len(rows), "dftc uncertainty --json"),
        note(
            "A param's share is its first-order Sobol index: the part of the figure's variance that would go, on "
            "average, if that param alone were known exactly. What the shares lack of 100% comes from params together."
        ),
    ]
