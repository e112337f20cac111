"""Reads the distribution after the `~` of an uncertain param."""

from itertools import pairwise

from dftlang import limits
from dftlang.checks.attributes import arguments_of, by_key, pair_of
from dftlang.checks.unknown_words import distribution_choices, report_unknown_distribution
from dftlang.checks.values import Evaluator
from dftlang.ir.distributions import ANY, NOT_NEGATIVE, is_increasing
from dftlang.ir.laws import LAWS, LOGNORMAL_FORMS, Law
from dftlang.syntax.tree import Attribute, Call, Value

_LOGNORMAL = "write lognormal(mean=M, ef=F) or lognormal(median=M, ef=F); or mu= and sigma=, of the logarithm"
_HISTOGRAM = "write histogram(low, (bound, weight), (bound, weight), ...)"


def law_of(value: Value, values: Evaluator) -> Law | None:
    """None if there are errors."""
    findings = values.findings
    if not isinstance(value, Call) or not value.function:
        hint = f"{distribution_choices(LAWS)}; or use '='"
        findings.error("bad-value", "expected a distribution after '~'", value.span, hint)
        return None
    if value.function not in LAWS:
        report_unknown_distribution(value, LAWS, findings)
        return None
    if value.function == "histogram":
        return _histogram(value, values)
    given = _lognormal_arguments(value, values) if value.function == "lognormal" else _all_arguments(value, values)
    if given is None:
        return None
    found = {key: values.within(given[key], rule, key) for key, rule in LAWS[value.function].items() if key in given}
    numbers = tuple(number for number in found.values() if number is not None)
    if len(numbers) < len(found):
        return None
    if "low" in found and not all(earlier <= later for earlier, later in pairwise(numbers)):
        order = " <= ".join(found)
        findings.error("out-of-range", f"these values must be in order: {order}", value.span, "check their order")
        return None
    return Law(value.function, tuple(found), numbers)


def _all_arguments(call: Call, values: Evaluator) -> dict[str, Value] | None:
    keys = list(LAWS[call.function])
    given = arguments_of(call, keys, values.findings)
    if given is not None and (missing := [key for key in keys if key not in given]):
        message = f"the {call.function} distribution needs '{missing[0]}'"
        values.findings.error("missing-attribute", message, call.span, f"write {call.function}({', '.join(keys)})")
        return None
    return given


def _lognormal_arguments(call: Call, values: Evaluator) -> dict[str, Value] | None:
    """They need their names: a mean taken for a median, or for that of the logarithm, would go unnoticed."""
    named = [each for each in call.arguments if isinstance(each, Attribute)]
    is_named = len(named) == len(call.arguments)
    if not is_named or {each.key.keyword for each in named} not in LOGNORMAL_FORMS:
        message = "these values do not give a lognormal param" if is_named else "a lognormal's values need their names"
        values.findings.error("bad-value", message, call.span, _LOGNORMAL)
        return None
    return {key: each.value for key, each in by_key(named, LAWS["lognormal"], "lognormal", values.findings).items()}


def _histogram(call: Call, values: Evaluator) -> Law | None:
    findings, (low, *bins) = values.findings, call.arguments
    pairs = [pair for each in bins if (pair := pair_of(each))]
    if isinstance(low, Attribute) or pair_of(low) or not pairs or len(pairs) < len(bins):
        message = "a histogram has its lower end, and then the upper bound and the weight of each bin"
        findings.error("bad-value", message, call.span, _HISTOGRAM)
        return None
    if len(pairs) > limits.TABLE_POINTS:
        findings.error("limit", f"this histogram has more than the limit of {limits.TABLE_POINTS} bins", call.span)
        return None
    found = [values.within(low, ANY, "a bound")]
    for bound, weight in pairs:
        found += (values.within(bound, ANY, "a bound"), values.within(weight, NOT_NEGATIVE, "a weight"))
    numbers = tuple(number for number in found if number is not None)
    if len(numbers) < len(found):
        return None
    if not is_increasing((numbers[0], *numbers[1::2])) or not sum(numbers[2::2]) > 0:
        message = "a histogram's bounds must rise, and some weight must be above 0"
        findings.error("out-of-range", message, call.span, _HISTOGRAM)
        return None
    return Law("histogram", (), numbers)
