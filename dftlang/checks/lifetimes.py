"""Reads an event's failure distribution from its attributes."""

from collections.abc import Sequence

from dftlang import limits
from dftlang.checks.attributes import arguments_of, pair_of, report_clash
from dftlang.checks.unknown_words import distribution_choices, report_unknown_distribution
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Span
from dftlang.ir.distributions import FAMILIES, FRACTION, NOT_NEGATIVE, Distribution, is_increasing, simplest
from dftlang.ir.functions import FUNCTIONS
from dftlang.syntax.tree import Attribute, Call, Number, Value, Word

FAMILY_OF_KEY = {
    "prob": "probability",
    "lambda": "exponential",
    "phases": "exponential",
    "shape": "weibull",
    "scale": "weibull",
    "rate": "weibull",
    "mean": "lognormal",
    "stddev": "lognormal",
    "dist": "call",
    "belief": "belief",
}
DIST_FUNCTIONS = ("exponential", "erlang", "weibull", "lognormal", "gamma", "uniform", "truncnormal", "table")
_FARTHEST_TAIL = 10
BELIEF_FUNCTIONS = ("linear", "zigzag", "normal", "lognormal")


def distribution_of(name: Word, attributes: dict[str, Attribute], values: Evaluator) -> Distribution | None:
    findings = values.findings
    given = {key: attribute for key, attribute in attributes.items() if key in FAMILY_OF_KEY}
    if not given:
        hint = "give it one, such as lambda=1e-4 or prob=0.01; or make it a gate, such as `or a b`"
        findings.error("no-distribution", f"'{name.text}' has no failure distribution", name.span, hint)
        return None
    if len(given) == 1 and "lambda" in given:
        return _evaluated("exponential", {"lambda": given["lambda"].value}, given["lambda"].key.span, values)
    if given.keys() - {"phases"} == {"lambda", "prob"}:
        return _defective(name, given, values)
    # Beside `lambda`, `prob` is no rival: the clash is with whatever else there is.
    first, *others = (key for key in given if key != "prob" or "lambda" not in given)
    family = FAMILY_OF_KEY[first]
    for other in others:
        if FAMILY_OF_KEY[other] != family:
            hint = "an event has one distribution; to combine two, put an `or` gate over two events"
            report_clash(given[first], given[other], hint, findings)
            return None
    key, value = given[first]
    if family == "call":
        return _called(value, DIST_FUNCTIONS, "", values)
    if family == "belief" and isinstance(value, Call) and value.function not in ("", *FUNCTIONS):
        return _called(value, BELIEF_FUNCTIONS, "belief_", values)
    if "rate" in given and not _rate_as_scale(given, values):
        return None
    arguments = {parameter: attribute.value for parameter, attribute in given.items()}
    return _evaluated("erlang" if "phases" in given else family, arguments, key.span, values)


def _defective(name: Word, given: dict[str, Attribute], values: Evaluator) -> Distribution | None:
    """DFTCalc's `lambda=r prob=p`."""
    findings, rate = values.findings, given["lambda"]
    if isinstance(rate.value, Number) and rate.value.value == 0:
        hint = "at the rate 0 it would never fail; for a fixed probability, remove lambda"
        report_clash(rate, given["prob"], hint, findings)
        return None
    arguments: dict[str, Value] = {"phases": Number(1, name.span)}
    arguments |= {key: attribute.value for key, attribute in given.items()}
    distribution = _evaluated("defective", arguments, rate.key.span, values)
    if distribution == ("exponential", (0,)):
        message = f"'{name.text}' never fails: beside lambda, prob=0 is the probability that it ever does"
        findings.warning("prob-with-lambda", message, name.span, "remove prob if it is to fail at its rate")
    elif distribution:
        message = f"prob is read as the probability that '{name.text}' ever fails, as in DFTCalc"
        hint = "for a chance of being failed from the start, put an `or` gate over two events"
        findings.hint("prob-with-lambda", message, name.span, hint)
    return distribution


def _rate_as_scale(given: dict[str, Attribute], values: Evaluator) -> bool:
    rate = given.pop("rate")
    if "scale" in given:
        report_clash(rate, given["scale"], "both give the Weibull scale: keep 'scale'", values.findings)
        return False
    if "shape" not in given:
        hint = "write lambda= for a constant failure rate, or add shape="
        message = "'rate' is the scale of a Weibull distribution, and needs 'shape'"
        values.findings.error("missing-attribute", message, rate.key.span, hint)
        return False
    message = "'rate' is read as the Weibull scale (a time), as in Storm"
    values.findings.hint("weibull-rate", message, rate.key.span, "write 'scale' to make that plain")
    given["scale"] = rate
    return True


def _called(value: Value, functions: Sequence[str], prefix: str, values: Evaluator) -> Distribution | None:
    findings = values.findings
    if not isinstance(value, Call) or not value.function:
        findings.error("bad-value", "expected a distribution here", value.span, distribution_choices(functions))
        return None
    if value.function not in functions:
        report_unknown_distribution(value, functions, findings)
        return None
    if value.function == "table":
        return _table(value, values)
    arguments = arguments_of(value, list(FAMILIES[prefix + value.function].parameters), findings)
    return None if arguments is None else _evaluated(prefix + value.function, arguments, value.span, values)


def _evaluated(family: str, arguments: dict[str, Value], span: Span, values: Evaluator) -> Distribution | None:
    parameters, increasing = FAMILIES[family]
    numbers = []
    for key, allowed in parameters.items():
        if key not in arguments:
            message = f"the {family.removeprefix('belief_')} distribution needs '{key}'"
            values.findings.error("missing-attribute", message, span, f"give {' and '.join(parameters)}")
        elif (number := values.within(arguments[key], allowed, key)) is not None:
            numbers.append(number)
    if len(numbers) < len(parameters):
        return None
    if increasing and not is_increasing(tuple(numbers)):
        order = " < ".join(parameters)
        values.findings.error("out-of-range", f"these values must rise: {order}", span, "check their order")
        return None
    if family == "truncnormal" and numbers[0] < -_FARTHEST_TAIL * numbers[1]:
        message = f"the mean is more than {_FARTHEST_TAIL} deviations below 0, so next to nothing is left after the cut"
        values.findings.error("out-of-range", message, span, "check the mean and the deviation")
        return None
    if "phases" in parameters and numbers[1] > limits.PHASES:
        message = f"{numbers[1]:.0f} phases are more than the limit of {limits.PHASES}"
        values.findings.error("limit", message, arguments["phases"].span, "use dist=gamma(shape, scale)")
        return None
    return simplest(Distribution(family, tuple(numbers)))


def _table(call: Call, values: Evaluator) -> Distribution | None:
    findings = values.findings
    if len(call.arguments) > limits.TABLE_POINTS:
        findings.error("limit", f"this table has more than the limit of {limits.TABLE_POINTS} points", call.span)
        return None
    numbers: list[float] = []
    for point in call.arguments:
        if not (pair := pair_of(point)):
            hint = "write table((100, 0.1), (500, 0.6), (900, 1))"
            findings.error("bad-value", "a table holds (time, probability) points", call.span, hint)
            return None
        time = values.within(pair[0], NOT_NEGATIVE, "a time")
        probability = values.within(pair[1], FRACTION, "a probability")
        if time is None or probability is None:
            return None
        if numbers and (time <= numbers[-2] or probability < numbers[-1]):
            message = "in a table, times must rise and probabilities must not fall"
            findings.error("out-of-range", message, pair[0].span, "give the probability of having failed by each time")
            return None
        numbers += (time, probability)
    if numbers[-1] < 1:
        message = f"the table ends at probability {numbers[-1]:g}: after time {numbers[-2]:g} the event never fails"
        findings.warning("table-ends-early", message, call.span, "make the table cover the whole mission")
    return Distribution("table", tuple(numbers))
