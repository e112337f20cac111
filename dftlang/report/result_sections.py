"""The sections that show what the analyses found. One that does not apply to the model has no parts."""

import math
from itertools import islice

from dftlang.api.results import Analysis, Availability, Belief, Figure, Importance, Index
from dftlang.backends.analyses.cutsets.cut_set import CutSet
from dftlang.diagram.text import number
from dftlang.figures import brief, counted, with_error, written
from dftlang.ir.structure import uncovered_events
from dftlang.report import availability_sections
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.diagram.drawing import linked
from dftlang.report.findings import Findings, Gap, SawTooth
from dftlang.report.markup import Markup, facts, joined, named, note, table, tag
from dftlang.report.wording import (
    PRECISION,
    Chart,
    estimate_notice,
    explained,
    failing,
    if_estimated,
    in_place_of,
    names,
    prose,
    rest,
)

_CURVE_ROWS = 10
_MOST_BARS = 20
_MOST_CURVES = 12
_MOST_RANKED = 50
_MOST_IN_A_ROW = 12
_MOST_ORDERS = 4
_MOST_SINGLE_POINTS = 1_000
_LONGEST_EXPRESSION = 600
_MEASURES = (
    "With Q the {}, Q₀ the same if the event never fails of itself, and Q₁ if it is failed from the "
    "start: Fussell-Vesely is (Q − Q₀) / Q, risk achievement worth (RAW) is Q₁ / Q, and risk reduction worth "
    "(RRW) is Q / Q₀. Birnbaum is how much likelier the top's failure is when the event is seen to have failed, "
    "by whatever cause, than when it is seen to work. Criticality is that times the event's probability, over Q."
)
_MEASURES_UNDER_REPAIR = (
    "With Q the top's mean unavailability (PFDavg), Q₀ the same if the event never fails of itself, and Q₁ if it is "
    "failed all the time: Birnbaum is Q₁ − Q₀, Fussell-Vesely is (Q − Q₀) / Q, risk achievement worth (RAW) is "
    "Q₁ / Q, and risk reduction worth (RRW) is Q / Q₀. Criticality equals Fussell-Vesely. The first column of "
    "figures is the mean unavailability of the event's own failures."
)


def summary(found: Findings, atlas: Atlas, measure: str, digits: int) -> list[str]:
    main, opening = found.main, measure.capitalize() if found.has_beliefs else "Probability"
    title = tag("p", f"{opening} that ", named(atlas.tree.top), f" {failing(measure, found.time, 'fails')}")
    rows: list[tuple[str, str]] = []
    if found.has_repair:
        assert isinstance(main, (Availability, Gap))
        parts = availability_sections.headline(main, atlas.tree.top, found.time, digits)
        rows += availability_sections.further_facts(found, digits)
    elif isinstance(main, Gap):
        parts = [tag("div", title, in_place_of(main), class_="headline")]
    else:
        figure = main.belief if isinstance(main, Belief) else Figure(main.values[0].item(), main.errors[0].item())
        value = tag("p", with_error(*figure, digits), "" if figure.error else " (exact)", class_="value", id="result")
        parts = [tag("div", title, value, estimate_notice(main.methods), class_="headline")]
        opposite = "Availability" if measure == "unavailability" else "Reliability"
        rows.append((opposite, with_error(1 - figure.value, figure.error, digits + _leading_nines(figure))))
    if isinstance(main, Belief):
        rows += _belief_facts(main, atlas, digits)
    if found.mttf is not None:
        rows.append((f"Mean time to {'first ' * found.has_repair}failure", _mean(found.mttf, digits)))
    if isinstance(found.importance, Importance):
        rows.append(("Most to gain from", names(atlas, _most_to_gain_from(found.importance), 8) or "no event"))
    elif found.importance is not None:
        rows.append(("Most to gain from", explained(found.importance)))
    if isinstance(found.cut_sets, Gap):
        rows.append(("Single points of failure", explained(found.cut_sets)))
    else:
        caveat = "" if found.cut_sets.exact else " (over-approximated)" if found.cut_sets.complete else " (estimated)"
        rows.append(
            ("Single points of failure", joined([names(atlas, found.cut_sets.single_points, 8) or "none", caveat]))
        )
    if uncovered := list(uncovered_events(atlas.tree)):
        rows.append(("Fail the top alone if uncovered", names(atlas, uncovered, 8)))
    return [*parts, facts(rows)]


def _most_to_gain_from(result: Importance) -> list[str]:
    """The first event, and all that cannot be told from it."""
    shares = {name: event.fussell_vesely for name, event in result.events.items() if event.fussell_vesely.value > 0}
    floor = max((value * (1 - 1e-9) - error for value, error in shares.values()), default=0)
    return [name for name, (value, error) in shares.items() if value + error >= floor]


def _leading_nines(failure: Figure) -> int:
    """Further digits that a reliability needs in order not to be written as 1."""
    return min(max(-math.floor(math.log10(failure.value)) - 4, 0), 9) if failure.value > 0 else 0


def _belief_facts(result: Belief, atlas: Atlas, digits: int) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] = []
    if result.deciding:
        rows.append(("Decided by", names(atlas, result.deciding, 8)))
    if result.expression and len(result.expression) <= _LONGEST_EXPRESSION:
        rows.append(("Simplified tree", result.expression))
    if result.as_probability:
        rows.append(("If degrees were probabilities", f"{with_error(*result.as_probability, digits)}, for comparison"))
    return rows


def _mean(result: Analysis | Gap, digits: int) -> str:
    if isinstance(result, Gap):
        return explained(result)
    assert result.mttf is not None
    value, error = result.mttf
    text = with_error(value, error, digits)
    if math.isinf(value):
        text = "could not be bounded" if error else "infinite: the top event may never occur"
    return text + if_estimated(result.methods)


def over_time(found: Findings, measure: str, digits: int, chart: Chart) -> list[str]:
    result = found.curve
    if result is None:
        return []
    if isinstance(result, Gap):
        return [in_place_of(result)]
    if isinstance(result, SawTooth):
        assert isinstance(found.main, Availability)
        assert found.main.mean_unavailability
        return availability_sections.over_time(result, found.main.mean_unavailability, digits, chart)

    def plot() -> Markup:
        from dftlang.report import plots

        return plots.over_time(result.times, result.values, result.errors, measure)

    points = list(zip(result.times.tolist(), result.values.tolist(), result.errors.tolist(), strict=True))
    rows = [(number(time), *written(value, error, digits)) for time, value, error in points]
    return [
        estimate_notice(result.methods),
        chart(plot),
        note(
            f"The line joins {len(points)} computed points. The band around it, where wide enough to see, is the error."
        ),
        tag(
            "div",
            table(("Time", measure.capitalize(), "Error"), rows[:: len(rows) // _CURVE_ROWS], (0, 1, 2)),
            class_="narrow",
        ),
    ]


def importance(result: Importance | Gap | None, atlas: Atlas, measure: str, chart: Chart) -> list[str]:
    if result is None:
        return []
    if isinstance(result, Gap):
        return [in_place_of(result)]

    groups = _alike(result)

    def plot() -> Markup:
        from dftlang.report import plots

        return plots.importance_bars([(group[0], len(group), result.events[group[0]]) for group in groups[:_MOST_BARS]])

    shown = [result.events[group[0]] for group in groups[:_MOST_RANKED]]
    is_mean = result.mean_unavailability is not None
    columns = {
        "probability": "Mean unavailability" if is_mean else "Probability",
        "birnbaum": "Birnbaum",
        **({} if is_mean else {"criticality": "Criticality"}),
        "fussell_vesely": "Fussell-Vesely",
        "raw": "RAW",
        "rrw": "RRW",
    }
    rows = [
        (names(atlas, group, _MOST_IN_A_ROW), *(brief(*getattr(event, key)).replace(" ±", "\n±") for key in columns))
        for group, event in zip(groups, shown, strict=False)
    ]
    header, whole = ("Event", *columns.values()), "mean unavailability" if is_mean else measure
    remarks = [_MEASURES_UNDER_REPAIR if is_mean else _MEASURES.format(measure), PRECISION]
    if any(figure.value < -figure.error for event in shown for figure in event):
        remarks.append("A negative measure means that the top is less likely to have failed if the event has.")
    if any(math.isnan(figure.value) for event in shown for figure in event):
        remarks.append("A measure is undefined where it conditions on, or divides by, what cannot happen.")
    bars = " Events with the same figures share a row; its figures hold for each." * (len(groups) < len(result.events))
    bars += f" The chart has the first {_MOST_BARS} rows." * (len(groups) > _MOST_BARS)
    return [
        tag("p", f"Ranked by Fussell-Vesely: the fraction of the {whole} that a perfect part would remove.{bars}"),
        estimate_notice(result.methods),
        chart(plot),
        table(header, rows, range(1, len(header))),
        rest(len(result.events), sum(map(len, groups[:_MOST_RANKED])), "dftc importance"),
        note(" ".join(remarks)),
    ]


def _alike(result: Importance) -> list[list[str]]:
    """In a large model, copies of one component would otherwise fill the chart and the table."""
    if len(result.events) <= _MOST_BARS:
        return [[name] for name in result.events]
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, event in result.events.items():
        groups.setdefault(tuple(brief(*figure) for figure in event), []).append(name)
    return list(groups.values())


def sensitivity(result: Belief | Gap | None, atlas: Atlas, measure: str, chart: Chart) -> list[str]:
    if result is None:
        return []
    if isinstance(result, Gap):
        return [in_place_of(result)]

    def plot() -> Markup:
        from dftlang.report import plots

        curves = dict(islice(result.sensitivity.items(), _MOST_CURVES))
        return plots.sensitivity_curves(curves, result.belief.value, measure)

    rows = [
        (
            linked(atlas, name),
            f"{entry.degree:.4g}",
            *(brief(end, result.belief.error) for end in (entry.at_zero, entry.at_one)),
            _index(entry.sobol_first),
            _index(entry.sobol_total),
        )
        for name, entry in result.sensitivity.items()
    ]
    which = " Beyond the axes each curve runs straight on."
    which += f" Curves are drawn for the first {_MOST_CURVES} events." * (len(rows) > _MOST_CURVES)
    return [
        tag(
            "p",
            f"The top's {measure} as one degree varies and the others stay. The dot is the model's value.{which}",
        ),
        estimate_notice(result.methods),
        chart(plot),
        table(("Event", "Degree", "Top if 0", "Top if 1", "Sobol first-order", "Sobol total"), rows, range(1, 6)),
        note(
            "Events are ranked by total Sobol index: test the first ones first. The indices are estimated by sampling, "
            f"with each degree uniform within {result.spread:.0%} of its value; in brackets, 95% intervals."
        ),
    ]


def _index(index: Index) -> str:
    return f"{index.value:.2f} ({index.low:.2f} to {index.high:.2f})" if index.high else "0"


def cut_sets(found: Findings, atlas: Atlas) -> list[str]:
    result = found.cut_sets
    if isinstance(result, Gap):
        return [in_place_of(result)]
    shown = f" These are the {len(result.sets):,} likeliest; `dftc cutsets --limit N` lists more."
    total = f"{'' if result.complete else 'at least '}{counted(result.total, 'minimal cut set')}"
    count = f"The top event has {total}.{shown * (result.total > len(result.sets))}"
    parts: list[str] = [tag("p", prose(count))]
    for warning in result.caveats:
        parts.append(tag("p", f"{warning.message[0].upper()}{warning.message[1:]}: {warning.hint}.", class_="alert"))
    if not result.sets:
        return parts
    rows = [
        (
            str(rank),
            f"{'≈ ' * each.dynamic}{each.probability:.4g}",
            str(len(each.events)),
            names(atlas, each.events, 60) or "(failed from the start)",
            _remark(each, atlas),
        )
        for rank, each in enumerate(result.sets, start=1)
    ]
    meaning = "A set's figure is the product of its events' probabilities, right to the digits shown."
    if found.has_repair:
        meaning = (
            "A set's figure is its mean unavailability: the mean over time of the product of its events' "
            "unavailabilities. That is not the product of their means."
        )
    if found.has_beliefs:
        meaning = "A set's figure is its least belief degree, times the probabilities of any random events in it."
    if any(each.dynamic for each in result.sets):
        is_random = any(inspection.schedule.is_random for inspection in atlas.tree.inspections())
        ignored = "order, dormancy and shared random inspections" if is_random else "order and dormancy"
        meaning += f" A figure with ≈ ignores {ignored}: it only ranks the set."
    if uncovered_events(atlas.tree):
        meaning += " A set with Name[uncovered] is one failure: that of the event Name, when it is not covered."
    parts += [table(("Rank", "Figure", "Size", "Events", "Remark"), rows, (0, 1, 2)), note(meaning)]
    if result.single_points:
        title = tag("strong", f"{counted(len(result.single_points), 'single point')} of failure: ")
        parts.append(tag("p", title, names(atlas, result.single_points, _MOST_SINGLE_POINTS), "."))
    return parts


def _remark(cut_set: CutSet, atlas: Atlas) -> str:
    if not cut_set.order_matters:
        return tag("strong", "single point of failure") if cut_set.is_single_point else ""
    if cut_set.sequences is None:
        return "order may matter"
    if not cut_set.sequences:
        return "in no order by themselves"
    orders = [names(atlas, order, len(order), " → ") for order in cut_set.sequences[:_MOST_ORDERS]]
    if len(cut_set.sequences) > _MOST_ORDERS:
        return joined([f"in {len(cut_set.sequences):,} orders, such as ", orders[0]])
    return joined(["only as ", joined(orders, joined([tag("br"), "or "]))])
