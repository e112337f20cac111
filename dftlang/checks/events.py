"""Lowers the statement of a basic event."""

import math

from dftlang.checks.attributes import by_key, label_of
from dftlang.checks.lifetimes import FAMILY_OF_KEY, distribution_of
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Findings
from dftlang.ir.distributions import NEVER, NOT_NEGATIVE, Distribution
from dftlang.ir.model import Aging, Event
from dftlang.syntax.tree import Attribute, Declaration, Number, Reference

# Galileo attributes that we do not model: the feature, and the value at which it changes nothing.
_UNSUPPORTED: dict[str, tuple[str, float | None]] = {
    "repair": ("repair", 0),
    "aph": ("a phase-type distribution from a file", None),
    "repl": ("replication", 1),
    "cov": ("imperfect coverage", 1),
    "res": ("restoration", 0),
    "transient": ("a transient fault", None),
    "maintain": ("maintenance", 0),
}
EVENT_KEYS = frozenset({*FAMILY_OF_KEY, *_UNSUPPORTED, "dorm", "aging", "interval", "label"})
UNSTATED = -1.0
"""The dormancy of an event that gives none, until `checks.spares` settles it."""


def event_of(declaration: Declaration, values: Evaluator, *, may_be_inspected: bool) -> Event:
    """The event. If it has errors, a stand-in that lets the other checks go on."""
    name, findings = declaration.name, values.findings
    reported = len(findings)
    attributes = by_key(declaration.attributes, EVENT_KEYS, "an event", findings)
    if not _UNSUPPORTED.keys().isdisjoint(attributes):
        _refuse_unsupported(name.text, attributes, values)
    may_be_misspelt = len(findings) > reported and FAMILY_OF_KEY.keys().isdisjoint(attributes)
    distribution = (None if may_be_misspelt else distribution_of(name, attributes, values)) or NEVER
    dormancy = _dormancy(attributes["dorm"], values) if "dorm" in attributes else UNSTATED
    aging = _aging(attributes["aging"], distribution, values) if "aging" in attributes else None
    if distribution.family == "defective":
        aging = "usage"
    if "interval" in attributes and not may_be_inspected:
        _report_idle_interval(name.text, attributes, findings)
    return Event(name.text, name.span, distribution, dormancy, aging, 1.0, label_of(attributes, findings))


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


def _report_idle_interval(name: str, attributes: dict[str, Attribute], findings: Findings) -> None:
    """DFTCalc's `interval` is the phase at which an inspection sees wear, or 0. Anything else was meant as a time."""
    key, value = attributes["interval"]
    interval = value.value if isinstance(value, Number) else math.nan
    phases = attributes["phases"].value if "phases" in attributes else None
    if interval == 0:
        return
    if isinstance(phases, Number) and interval.is_integer() and interval <= phases.value:
        findings.hint("interval-ignored", "'interval' has no effect without an inspection", key.span, "remove it")
    else:
        message = f"'interval' has no effect: '{name}' is never tested, and stays failed once it fails"
        hint = "proof tests are not supported; in DFTCalc it is no time, but the phase at which an inspection acts"
        findings.warning("interval-ignored", message, key.span, hint)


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
