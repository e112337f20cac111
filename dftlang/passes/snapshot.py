"""Gives each event that has a curve the fixed probability that it has at one time.

Only static gates read such an event, so the top's state at that time is as likely as it was. At no other time it is.
"""

from dftlang.diagnostics import model_error
from dftlang.ir.distributions import Distribution
from dftlang.ir.functions import complaint_of
from dftlang.ir.model import Event, Tree


def snapshot(tree: Tree, time: float) -> Tree:
    """Raises `ModelError` if a curve gives no probability then."""
    return tree.edited(_fixed(event, time) for event in tree.events() if event.curve)


def _fixed(event: Event, time: float) -> Event:
    assert event.curve
    subject = f"the unavailability of '{event.name}' at time {time:.10g}"
    try:
        chance = event.curve.at(time)
    except (ArithmeticError, ValueError) as error:
        raise model_error("arithmetic", f"{subject} cannot be computed: {complaint_of(error)}", event.span) from None
    if not 0 <= chance <= 1:
        raise model_error("out-of-range", f"{subject} must be between 0 and 1, but is {chance:.12g}", event.span)
    return event._replace(distribution=Distribution("probability", (abs(chance),)), curve=None)
