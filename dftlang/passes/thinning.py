"""Thinning: an event keeps only a share of its failures."""

from dftlang.ir.curves import Curve
from dftlang.ir.distributions import NEVER, Distribution
from dftlang.ir.model import Event, Tree
from dftlang.ir.tracing import as_float, as_written
from dftlang.passes.rewrite import Log


def remove_transients(tree: Tree, log: Log) -> Tree:
    """The tree with only the failures that last. `uncovered` becomes the chance that one of those is uncovered."""
    put = []
    for event in tree.events():
        if event.transient:
            lasting = as_float(1 - as_written(event.transient))
            uncovered = min(1.0, event.uncovered / lasting) if lasting else 0.0
            put.append(thinned(event._replace(transient=0.0, uncovered=uncovered), lasting))
            log.note("coverage", event, f"keeps the {lasting:.6g} of its failures that are not transient")
    return tree.edited(put)


def scaled(event: Event, share: float) -> Event:
    """The event with `share` times its probability at every time. It has a curve, a fixed probability, or a constant
    rate and not both repair and inspection."""
    if event.curve and share:
        return event._replace(curve=Curve("*", (share, event.curve)))
    if share in (0, 1) or not event.has_lifetime:
        return thinned(event._replace(curve=None), share)
    (rate,) = event.distribution.values
    if event.repair:
        # Its unavailability is rate / r * (1 - exp(-r t)), where r is the sum of the two rates. So r must stay.
        return thinned(event, share)._replace(repair=event.repair + (1 - share) * rate)
    return event._replace(distribution=Distribution("defective", (rate, 1.0, share)), aging="usage")


def thinned(event: Event, share: float) -> Event:
    """The event with `share` times its hazard; or, if it has a fixed probability, times that."""
    family, values = event.distribution
    if share == 0:
        return event._replace(distribution=NEVER, dormancy=1.0, repair=0.0, schedules=())
    if event.distribution.is_memoryless:
        return event._replace(distribution=Distribution(family, (values[0] * share,)))
    return event._replace(share=share, aging="usage" if event.distribution.ages_by_usage else event.aging)
