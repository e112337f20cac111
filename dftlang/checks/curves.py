"""Events whose `unavailability=` is a formula of time."""

from dftlang.checks.attributes import report_clash
from dftlang.checks.negation import needing_lasting_failures
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Findings, Note
from dftlang.ir.curves import Curve
from dftlang.ir.distributions import CURVE, FRACTION, Distribution
from dftlang.ir.functions import complaint_of, computed
from dftlang.ir.model import Event, Tree, kind_word
from dftlang.syntax.tree import Attribute

_BUILT_INS = ("exponential_at", "weibull_at", "glm_at", "periodic_test_at")


def with_curve(event: Event, attributes: dict[str, Attribute], values: Evaluator) -> Event:
    """`event`, which has no distribution yet. It stays so if there are errors."""
    stated = attributes["unavailability"]
    if other := next((each for key, each in attributes.items() if key not in ("unavailability", "label")), None):
        report_clash(stated, other, "an unavailability says all that there is to the event", values.findings)
        return event
    curve = values.curve(stated.value)
    if not isinstance(curve, Curve):
        chance = None if curve is None else values.within(stated.value, FRACTION, "an unavailability")
        return event if chance is None else event._replace(distribution=Distribution("probability", (chance,)))
    if curve.function in _BUILT_INS and (numbers := curve.of_time(curve.function)):
        try:
            computed(curve.function, [*numbers, 0.0])
        except (ArithmeticError, ValueError) as error:
            values.findings.error("out-of-range", complaint_of(error), stated.value.span, "check its arguments")
            return event
        if curve.function == "glm_at" and not numbers[0] and numbers[1]:
            return event._replace(distribution=Distribution("exponential", numbers[1:2]), repair=numbers[2])
    return event._replace(distribution=CURVE, curve=curve)


def check_curves(tree: Tree, findings: Findings) -> None:
    events = [event for event in tree.events() if event.curve]
    if not events:
        return
    above = needing_lasting_failures(tree)
    belief = next((event for event in tree.events() if event.distribution.is_belief), None)
    for event in events:
        if culprit := above.get(event.name):
            message = f"'{event.name}' has only an unavailability, but '{culprit.name}' ({kind_word(culprit)}) reads it"
            hint = "that needs a time of failure: give the event a distribution"
            findings.error("unsupported", message, event.span, hint, [Note(culprit.span, "declared here")])
    if belief:
        message = f"'{events[0].name}' has an unavailability in a model with belief events, which is not supported"
        findings.error("unsupported", message, events[0].span, "give it a distribution", [Note(belief.span, "here")])
