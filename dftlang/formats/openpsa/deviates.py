"""Open-PSA's random deviates beside the distributions of uncertain params."""

from collections.abc import Callable
from typing import TypeGuard

from dftlang.formats.statements import call, operation
from dftlang.ir.laws import LAWS, USUAL_LEVEL, Law, normal_score
from dftlang.syntax.tree import Attribute, Call, Number, Reference, Value, Word, depth_above

DEVIATES = {f"{name}-deviate": name for name in ("uniform", "normal", "lognormal", "gamma", "beta")}
DEVIATES["histogram"] = "histogram"
HAS_DEVIATE = frozenset(DEVIATES.values())


def is_deviate(value: Value) -> TypeGuard[Call]:
    """A deviate is a call with its values in Open-PSA's order."""
    return isinstance(value, Call) and value.function in HAS_DEVIATE


def values_in(given: Call) -> list[Value]:
    return [each for each in given.arguments if not isinstance(each, Attribute)]


def law_for(deviate: Call) -> Call:
    """What stands after the `~`."""
    values, span = values_in(deviate), deviate.span
    if deviate.function == "histogram":
        return call(
            "histogram", [values[0], *(call("", values[n : n + 2], span) for n in range(1, len(values), 2))], span
        )
    if deviate.function != "lognormal":
        return deviate
    given = dict(zip(("mu", "sigma") if len(values) == 2 else ("mean", "ef", "level"), values, strict=True))
    if isinstance(level := given.get("level"), Number) and level.value == USUAL_LEVEL:
        del given["level"]
    named = tuple([Attribute(Word("KEY", key, span), value) for key, value in given.items()])
    return Call("lognormal", named, span, depth_above(named))


def deviate_for(written: Call, law: Law) -> Call:
    """The reverse, for a family that `HAS_DEVIATE`."""
    span, values = written.span, values_in(written)
    if law.family == "histogram":
        return call(
            "histogram",
            [values[0], *(v for each in values[1:] if isinstance(each, Call) for v in values_in(each))],
            span,
        )
    given = dict(zip(LAWS[law.family], values, strict=False))
    given |= {each.key.keyword: each.value for each in written.arguments if isinstance(each, Attribute)}
    if "median" in given:
        score = Number(normal_score(law.given.get("level", USUAL_LEVEL)), span)
        sigma = operation("/", (call("log", [given["ef"]], span), score), span)
        return call("lognormal", [call("log", [given["median"]], span), sigma], span)
    if "ef" in given:
        given.setdefault("level", Number(USUAL_LEVEL, span))
    return call(law.family, [given[key] for key in LAWS[law.family] if key in given], span)


def standardised(deviate: Call, declared: Callable[[Call], Reference]) -> Value:
    """The same value, with its place and its scale taken out of the deviate, since those may change with time.
    `declared` gives the param for what is left."""
    span, family, values = deviate.span, deviate.function, values_in(deviate)
    zero, one = Number(0.0, span), Number(1.0, span)

    def times(factor: Value, *standard: Value) -> Value:
        return operation("*", (factor, declared(call(family, standard, span))), span)

    match family, values:
        case "lognormal", [mean, ef, level]:
            return times(mean, one, ef, level)
        case "lognormal", [mu, sigma]:
            return times(call("exp", [mu], span), zero, sigma)
        case "gamma", [shape, scale]:
            return times(scale, shape, one)
        case "normal", [mean, stddev]:
            return operation("+", (mean, times(stddev, zero, one)), span)
        case "uniform", [low, high]:
            return operation("+", (low, times(operation("-", (high, low), span), zero, one)), span)
    return declared(deviate)
