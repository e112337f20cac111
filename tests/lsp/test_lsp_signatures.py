import pytest

from dftlang.ir.distributions import FAMILIES
from dftlang.lsp import glossary
from dftlang.lsp.signatures import signature_help


def shown(text):
    """With the active parameter in square brackets."""
    found = signature_help(text, len(text))
    if found is None:
        return None
    (signature,) = found.signatures
    if found.active_parameter >= len(signature.parameters):
        return signature.label
    start, end = signature.parameters[found.active_parameter].label
    return f"{signature.label[:start]}[{signature.label[start:end]}]{signature.label[end:]}"


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("a dist=weibull(", "weibull([shape], scale)"),
        ("a dist=weibull(2, (1+p)*", "weibull(shape, [scale])"),
        ("a dist=weibull(scale=", "weibull(shape, [scale])"),
        ("a dist=weibull(scale=2, ", "weibull([shape], scale)"),
        ("a dist=weibull(1, 2, ", "weibull(shape, scale)"),
        ("a dist=gamma(2, sqrt(", "sqrt([x])"),
        ("a dist=gamma(sqrt(4),\n    ", "gamma(shape, [scale])"),
        ("a dist=lognormal(", "lognormal([mean], stddev)"),
        ("a belief=lognormal(1， ", "lognormal(e, [sigma])"),
        ("a belief=linear(", "linear([a], b)"),
        ("a dist=table((1, 0.5), (2, ", "table([(time, probability)], ...)"),
        ("a dist=weibull(1, 2) ", None),
        ("a lambda=weibull(", None),
        ("// a dist=weibull(", None),
        ("(", None),
    ],
)
def test_the_parameter_at_the_cursor(typed, expected):
    assert shown(typed) == expected


def test_the_parameters_are_the_compiler_s_in_its_order():
    for prefix, entries in (("", glossary.LIFETIMES), ("belief_", glossary.UNCERTAIN_LIFETIMES)):
        for name in entries.keys() - {"table"}:
            assert entries[name].title == f"{name}({', '.join(FAMILIES[prefix + name].parameters)})"
