"""Replaces each built-in curve by gates over ordinary events that have the same unavailability at every time.

Under static gates the top then has it too, and so the same means. How often it fails is not kept.
"""

from dftlang import limits
from dftlang.ir.curves import Curve
from dftlang.ir.distributions import Distribution, simplest
from dftlang.ir.model import Element, Event, Gate, Tree, generated_name
from dftlang.ir.upkeep import Schedule
from dftlang.kinds import AND, NOT, OR, PDEP
from dftlang.passes.common_cause import expand_common_causes
from dftlang.passes.rewrite import Log


def with_stand_ins(tree: Tree) -> Tree | None:
    """None unless the tree is static, and each curve is a share of a built-in distribution without a shift."""
    if any(element.kind.is_order_dependent or element.kind is PDEP for element in tree.elements.values()):
        return None
    tree = expand_common_causes(tree, Log())
    put: list[Element] = []
    for event in tree.events():
        if event.curve:
            share, curve = _share_of(event.curve)
            parts = _parts(Event(generated_name(event.name, "whole"), event.span, event.distribution), curve)
            if not parts:
                return None
            coin = _coin(event, "share", share)
            put += [*parts, coin, Gate(event.name, event.span, AND, (coin.name, parts[0].name))]
    return tree.edited(put)


def _share_of(curve: Curve) -> tuple[float, Curve]:
    share = 1.0
    while curve.function == "*":
        factor, rest = sorted(curve.arguments, key=lambda each: isinstance(each, Curve))
        if isinstance(factor, Curve) or not isinstance(rest, Curve) or not 0 <= factor <= 1:
            break
        share, curve = share * factor, rest
    return share, curve


def _coin(event: Event, role: str, chance: float) -> Event:
    return Event(generated_name(event.name, role), event.span, Distribution("probability", (chance,)))


def _at_rate(event: Event, rate: float, repair: float = 0.0, *schedules: Schedule) -> Event:
    if rate <= 0:
        return event._replace(distribution=Distribution("exponential", (0.0,)))
    return event._replace(distribution=Distribution("exponential", (rate,)), repair=repair, schedules=schedules)


def _parts(event: Event, curve: Curve) -> list[Element]:
    """The first has the name of `event`, and the unavailability `curve`."""
    numbers = curve.of_time(curve.function) or ()
    if not all(not number or 10.0**-limits.EXPONENT <= number <= 10.0**limits.EXPONENT for number in numbers):
        return []
    match curve.function, numbers:
        case "exponential_at", (rate,):
            return [_at_rate(event, rate)]
        case "weibull_at", (shape, scale, 0) if shape and scale:
            return [event._replace(distribution=simplest(Distribution("weibull", (shape, scale))))]
        case "periodic_test_at", (rate, 0, period, _) if period:
            return [_at_rate(event, rate)]
        case "periodic_test_at", (rate, *repair, period, first) if period:
            return [_at_rate(event, rate, sum(repair), Schedule(period, first))]
        case "glm_at", (start, rate, repair) if start <= 1:
            return _from_a_start(event, start, rate, repair)
    return []


def _from_a_start(event: Event, start: float, rate: float, repair: float) -> list[Element]:
    """Q goes from `start` to rate / r as 1 - exp(-r t), with r = rate + repair. So does, from 0, any event whose two
    rates add up to r. If Q rises it is a coin or such an event; if it falls, a coin and not such an event."""
    if start == 1 and not repair:
        return [event._replace(distribution=Distribution("probability", (1.0,)))]
    coin, change = _coin(event, "start", start), event._replace(name=generated_name(event.name, "change"))
    rise = (1 - start) * rate - start * repair
    if rise >= 0:
        change = _at_rate(change, rise / (1 - start), repair / (1 - start))
        return [Gate(event.name, event.span, OR, (coin.name, change.name)), coin, change]
    not_yet = Gate(generated_name(event.name, "not yet"), event.span, NOT, (change.name,))
    both = Gate(event.name, event.span, AND, (coin.name, not_yet.name))
    return [both, coin, not_yet, _at_rate(change, -rise / start, rate / start)]
