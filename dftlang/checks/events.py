"""Lowers the statement of a basic event."""

from dftlang.checks.attributes import by_key, label_of
from dftlang.checks.coverage import with_coverage
from dftlang.checks.curves import with_curve
from dftlang.checks.inspections import report_never_restored, takes_upkeep
from dftlang.checks.lifetimes import FAMILY_OF_KEY, distribution_of
from dftlang.checks.values import Evaluator
from dftlang.ir.distributions import NEVER, NOT_NEGATIVE, Distribution
from dftlang.ir.model import Aging, Event
from dftlang.syntax.tree import Attribute, Declaration, Reference

# Galileo attributes that we do not model: the feature, and the value at which it changes nothing.
_UNSUPPORTED: dict[str, tuple[str, float | None]] = {
    "aph": ("a phase-type distribution from a file", None),
    "repl": ("replication", 1),
    "transient": ("a transient fault", None),
    "maintain": ("maintenance", 0),
}
EVENT_KEYS = frozenset(
    {*FAMILY_OF_KEY, *_UNSUPPORTED, "dorm", "aging", "repair", "cov", "res", "interval", "unavailability", "label"}
)
UNSTATED = -1.0
"""The dormancy of an event that gives none, until `checks.spares` settles it."""


def event_of(declaration: Declaration, values: Evaluator) -> Event:
    """The event. If it has errors, a stand-in that lets the other checks go on."""
    name, findings = declaration.name, values.findings
    reported = len(findings)
    attributes = by_key(declaration.attributes, EVENT_KEYS, "an event", findings)
    if not _UNSUPPORTED.keys().isdisjoint(attributes):
        _refuse_unsupported(name.text, attributes, values)
    if "unavailability" in attributes:
        return with_curve(Event(name.text, name.span, NEVER, label=label_of(attributes, findings)), attributes, values)
    may_be_misspelt = len(findings) > reported and FAMILY_OF_KEY.keys().isdisjoint(attributes)
    stated = None if may_be_misspelt else distribution_of(name, attributes, values)
    distribution = stated or NEVER
    dormancy = _dormancy(attributes["dorm"], values) if "dorm" in attributes else UNSTATED
    aging = _aging(attributes["aging"], distribution, values) if "aging" in attributes else None
    if distribution.family == "defective":
        aging = "usage"
    event = Event(name.text, name.span, distribution, dormancy, aging, 1.0, label_of(attributes, findings))
    if "cov" in attributes or "res" in attributes:
        event = with_coverage(event, attributes, values)
    return _with_repair(event, attributes["repair"], values) if stated and "repair" in attributes else event


def _refuse_unsupported(name: str, attributes: dict[str, Attribute], values: Evaluator) -> None:
    for key, attribute in attributes.items():
        if key not in _UNSUPPORTED:
            continue
        feature, neutral = _UNSUPPORTED[key]
        if neutral is not None and values.number(attribute.value) in (neutral, None):
            continue
        hint = "leaving it out would change the result; remove it only if that is the model you want"
        message = f"'{name}' uses {feature} ({key}=), which is not supported"
        values.findings.error("unsupported", message, attribute.key.span, hint)


def _with_repair(event: Event, attribute: Attribute, values: Evaluator) -> Event:
    rate = values.within(attribute.value, NOT_NEGATIVE, "repair")
    if rate and takes_upkeep(event):
        return event._replace(repair=rate)
    if rate:
        report_never_restored("repair", event, attribute.key.span, values.findings)
    return event


def _dormancy(attribute: Attribute, values: Evaluator) -> float:
    dormancy = values.within(attribute.value, NOT_NEGATIVE, "dorm")
    if dormancy is not None and dormancy > 1:
        message = f"dorm={dormancy:g} makes the event fail faster while dormant than in use"
        values.findings.warning("dorm-above-one", message, attribute.value.span, "dorm is normally between 0 and 1")
    return 1.0 if dormancy is None else dormancy


def _aging(attribute: Attribute, distribution: Distribution, values: Evaluator) -> Aging | None:
    value = attribute.value
    choice = value.name.lower() if isinstance(value, Reference) else None
    if choice == "usage":
        return "usage"
    if choice != "calendar":
        values.findings.error("bad-value", "aging is 'calendar' or 'usage'", value.span, "write one of the two")
    elif distribution.family == "erlang":
        hint = "for calendar ageing write dist=gamma(shape=PHASES, scale=1/LAMBDA)"
        values.findings.error("clashing-attributes", "an Erlang event always ages by usage", value.span, hint)
    elif distribution.family == "defective":
        message = "an event with both lambda and prob always ages by usage"
        values.findings.error("clashing-attributes", message, value.span, "remove aging")
    return "calendar"
