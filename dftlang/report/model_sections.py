"""The sections that show the model: its tree, its modules and its data."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from dftlang.api.results import Belief, Figure
from dftlang.diagram.text import number
from dftlang.diagram.upkeep import events_inspected, inspections_of, shares
from dftlang.figures import METHOD_NAMES, brief, counted, is_estimate, with_error
from dftlang.ir.distributions import FAMILIES
from dftlang.ir.model import Dependency, DependencyClass, Event, Gate, Restriction, Tree, is_generated, kind_word
from dftlang.ir.structure import always_active
from dftlang.modules.detection import ModuleReport
from dftlang.report.diagram.atlas import Atlas
from dftlang.report.diagram.drawing import caption, draw, linked
from dftlang.report.diagram.legend import legend
from dftlang.report.diagram.sheets import PAGE_WIDTH, Sheet
from dftlang.report.findings import Findings, Gap
from dftlang.report.markup import Markup, joined, named, note, table, tag
from dftlang.report.subject import Subject
from dftlang.report.wording import PRECISION, explained, failing, names, rest

MOST_ROWS = 5_000
_MOST_INSPECTED = 60
_MOST_INSPECTIONS = 6
_NARROWEST_SHEET = 150
_SHEET_PADDING = 12
_MERGED = "with the part around it"


def box_figures(found: Findings, tree: Tree) -> dict[str, str]:
    """The line of results in each element's box. A fixed degree is there already, as the event's data."""
    sign = "M" if found.has_beliefs else "Qavg" if found.has_repair else "P"
    return {
        name: f"{'PFDavg' if found.has_repair and name == tree.top else sign} = {brief(*figure)}"
        for name, figure in _figures(found).items()
        if not (isinstance(event := tree.elements[name], Event) and event.distribution == ("belief", (figure.value,)))
    }


def _figures(found: Findings) -> Mapping[str, Figure]:
    return {} if isinstance(found.elements, Gap) else found.elements.figures


def _figure_heading(found: Findings, measure: str) -> str:
    if found.has_repair:
        return "Mean unavailability"
    when = "" if found.time is None else f" at {number(found.time)}"
    return f"{measure.capitalize() if found.has_beliefs else 'Probability'}{when}"


def _figure_notice(found: Findings) -> str:
    if isinstance(found.elements, Gap):
        return tag("p", "Figures of events and gates. ", explained(found.elements), class_="alert")
    if is_estimate(found.elements.methods):
        text = "Figures of events and gates in or above a simulated part are estimates, with 99% confidence intervals."
        return tag("p", text, class_="alert")
    return ""


def diagram(atlas: Atlas, found: Findings, measure: str) -> list[str]:
    remarks = []
    if len(atlas.sheets) > 1:
        remarks.append(f"The model is drawn on {len(atlas.sheets):,} numbered sheets.")
    if found.has_repair and not isinstance(found.elements, Gap):
        remarks.append(
            f"Qavg is an element's mean unavailability from time 0 to {number(found.time or 0)}: the share of that "
            f"time for which it is failed, from any cause. That of the top is PFDavg. {PRECISION}"
        )
    elif not isinstance(found.elements, Gap):
        sign, meaning = ("M", measure) if found.has_beliefs else ("P", "probability")
        state = failing(measure, found.time, "has failed")
        remarks.append(f"{sign} is the {meaning} that an element {state}, from any cause. {PRECISION}")
    if any(not isinstance(element, (Event, Gate)) for element in atlas.tree.elements.values()):
        rules = "restriction, class or inspection" if atlas.tree.inspections() else "restriction or class"
        remarks.append(f"A line in italics names a dependency, {rules} that acts on the element.")
    return [
        tag("p", " ".join(remarks)) if remarks else "",
        _figure_notice(found),
        tag("p", tag("strong", "Incomplete:"), f" {atlas.omission}.", class_="alert") if atlas.omission else "",
        legend(atlas).svg(class_="legend", role="img", aria_label="Legend"),
        tag("div", joined((_sheet(atlas, sheet) for sheet in atlas.sheets), "\n"), class_="sheets"),
    ]


def _sheet(atlas: Atlas, sheet: Sheet) -> Markup:
    """All sheets have one scale, at which a full one spans the page."""
    picture = draw(atlas, sheet)
    remarks = caption(atlas, sheet)
    if sheet.source:
        remarks.append(tag("a", f"from sheet {sheet.source}", href=f"#sheet-{sheet.source}"))
    title = joined([joined([tag("strong", f"Sheet {sheet.number}: "), named(sheet.root.name)]), *remarks], ", ")
    share = min((max(picture.width, _NARROWEST_SHEET) + _SHEET_PADDING) / PAGE_WIDTH, 1)
    return tag(
        "figure",
        tag("figcaption", title),
        picture.svg(style=f"width:calc(var(--diagram)*{picture.width / PAGE_WIDTH:.4f})"),
        id=f"sheet-{sheet.number}",
        style=f"flex-basis:calc(var(--diagram)*{share:.3f})",
    )


def modules(report: ModuleReport, atlas: Atlas, found: Findings, measure: str) -> list[str]:
    solved: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    for module, method, detail in () if isinstance(found.main, Gap) else found.main.methods:
        solved[module][METHOD_NAMES[method], detail] += 1
    known = {report.top.name: report.top, **report.modules}
    figures, rows = _figures(found), []
    # Rewriting can make a module of a gate that is none in the source.
    listed = list({**known, **solved})
    for name in listed[:MOST_ROWS]:
        kind, parent = "after rewriting", None
        if each := known.get(name):
            kind = ", ".join([each.kind, *["minimal"] * each.minimal, *["macro event"] * each.macro])
            parent = each.parent
        figure = with_error(*figures[name]) if name in figures else ""
        within = linked(atlas, parent) if parent else ""
        rows.append((linked(atlas, name), within, kind, _how(solved.get(name), found), figure, _place(atlas, name)))
    unsolved = f"One solved {_MERGED} was merged, simulated whole or found irrelevant." * any(
        row[3] == _MERGED for row in rows
    )
    count = f"{counted(len(report.modules), 'independent module')}, {len(report.minimal):,} of them minimal"
    return [
        tag("p", f"Beneath the top event the tree has {count}. The methods are those of the main result."),
        _figure_notice(found),
        table(("Module", "Inside", "Kind", "Solved by", _figure_heading(found, measure), "Sheet"), rows, (4, 5)),
        rest(len(listed), len(rows), "dftc modules"),
        note(
            "A module shares nothing with the rest of the tree, except a trigger that fails it as a whole. "
            "A macro event is a static gate over events that occur nowhere else. "
            "A minimal module holds no other, macro events aside. " + unsolved
        ),
    ]


def _how(methods: Counter[tuple[str, str]] | None, found: Findings) -> str:
    if isinstance(found.main, Gap):
        return "not solved"
    if isinstance(found.main, Belief) and not found.main.mixed:
        return "minimum and maximum of degrees"
    if not methods:
        return _MERGED
    lines = [
        joined([tag("strong", method), f": {detail}", f" ({count:,} parts)" * (count > 1)])
        for (method, detail), count in methods.items()
    ]
    return joined(lines, tag("br"))


def _place(atlas: Atlas, name: str) -> str:
    return str(atlas.places[name][0]) if name in atlas.places else ""


def data(subject: Subject, atlas: Atlas, found: Findings, measure: str) -> list[str]:
    return [*_parameters(subject), *_events(atlas, found, measure), *_inspections(atlas), *_rules(atlas)]


def _parameters(subject: Subject) -> list[str]:
    laws = {name: f"the mean of {law}" for name, law in subject.tree.laws.items()}
    rows = [
        (
            named(name),
            number(value),
            tag("strong", "--set") if name in subject.overrides else laws.get(name, "the model"),
        )
        for name, value in subject.tree.parameters.items()
    ]
    listing = tag("div", table(("Param", "Value", "Given by"), rows, (1,)), class_=None if laws else "narrow")
    return [tag("h3", "Params"), listing] if rows else []


def _events(atlas: Atlas, found: Findings, measure: str) -> list[str]:
    events = [event for event in atlas.tree.events() if not is_generated(event.name)]
    figures, active = _figures(found), always_active(atlas.tree)
    rows = [
        (
            linked(atlas, event.name),
            event.label or "",
            _distribution(event),
            "" if event.name in active else _dormancy(event),
            joined((f"{word} {number(share)}" for word, share in shares(event)), tag("br")),
            _restoring(event, atlas),
            with_error(*figures[event.name]) if event.name in figures else "",
            _place(atlas, event.name),
        )
        for event in events[:MOST_ROWS]
    ]
    header = ("Event", "Label", "Failure model", "Dormancy", "Coverage", "Restored by")
    meaning = "An event's figure takes in its dormancy and whatever acts on it."
    return [
        tag("h3", "Events"),
        _figure_notice(found),
        table((*header, _figure_heading(found, measure), "Sheet"), rows, (6, 7)),
        rest(len(events), len(rows), "dftc compile"),
        note(meaning) if figures else "",
    ]


def _restoring(event: Event, atlas: Atlas) -> str:
    if not event.is_restored:
        return "nothing" if atlas.tree.has_repair else ""
    inspections = [inspection.name for inspection in inspections_of(atlas.tree).get(event.name, [])]
    steps: list[str] = [joined(["inspection ", names(atlas, inspections, _MOST_INSPECTIONS)])] * bool(inspections)
    return joined([*steps, *[f"repair at rate {number(event.repair)}"] * bool(event.repair)], ", then ")


def _inspections(atlas: Atlas) -> list[str]:
    inspections, reached = atlas.tree.inspections(), events_inspected(atlas.tree)
    rows = [
        (
            linked(atlas, name),
            label or "",
            f"at random, Erlang with {counted(schedule.phases, 'phase')}" if schedule.is_random else "on fixed dates",
            "mean " * schedule.is_random + number(schedule.period),
            "" if schedule.is_random else number(schedule.first),
            names(atlas, reached[name], _MOST_INSPECTED) or "no event",
            _place(atlas, name),
        )
        for name, _, _, schedule, label in inspections[:MOST_ROWS]
    ]
    if not rows:
        return []
    return [
        tag("h3", "Inspections"),
        table(("Inspection", "Label", "Takes place", "Period", "First", "Reaches", "Sheet"), rows, (3, 4, 6)),
        rest(len(inspections), len(rows), "dftc compile"),
    ]


def _distribution(event: Event) -> str:
    family, values = event.distribution
    if event.curve:
        return f"unavailability by {event.distribution}"
    if family == "table":
        points = (f"({number(time)}, {number(chance)})" for time, chance in zip(values[::2], values[1::2], strict=True))
        return f"table of (time, probability): {', '.join(points)}"
    if family in ("probability", "belief"):
        return f"{'fixed probability' if family == 'probability' else 'belief degree'} {number(values[0])}"
    if family == "defective":
        lifetime = _distribution(event._replace(distribution=event.distribution.if_ever))
        return f"{lifetime}; ever fails with probability {number(values[2])}"
    pairs = zip(FAMILIES[family].parameters, values, strict=True)
    return ", ".join([family.replace("belief_", "uncertain "), *(f"{key}={number(value)}" for key, value in pairs)])


def _dormancy(event: Event) -> str:
    if event.distribution.is_memoryless or event.dormancy == 1:
        return number(event.dormancy)
    aging = "usage" if event.distribution.ages_by_usage else event.aging or "calendar"
    return f"{number(event.dormancy)}, {aging} ageing"


def _rules(atlas: Atlas) -> list[str]:
    tree = atlas.tree
    rules: list[Dependency | Restriction | DependencyClass] = [
        *tree.dependencies(),
        *tree.restrictions(),
        *tree.classes(),
    ]
    rows = []
    for rule in rules[:MOST_ROWS]:
        kind, trigger = kind_word(rule), ""
        if isinstance(rule, Dependency):
            kind = kind if rule.probability == 1 else f"pdep={number(rule.probability)}"
            trigger = linked(atlas, rule.trigger)
        elif isinstance(rule, DependencyClass):
            kind += f", {rule.scheme}={', '.join(map(number, rule.factors))}" if rule.scheme else ", no model"
        members = rule.dependents if isinstance(rule, Dependency) else rule.members
        listed = names(atlas, members, len(members))
        rows.append((linked(atlas, rule.name), rule.label or "", kind, trigger, listed, _place(atlas, rule.name)))
    if not rows:
        return []
    return [
        tag("h3", "Dependencies, restrictions and classes"),
        table(("Name", "Label", "Kind", "Trigger", "Acts on", "Sheet"), rows, (5,)),
        rest(len(rules), len(rows), "dftc compile"),
    ]
