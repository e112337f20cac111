"""Open-PSA text from Python values, and random models with their meaning as the specification gives it."""

from itertools import combinations, product
from math import comb, exp, expm1, prod

import numpy as np
from scipy.linalg import expm

TIME = "<system-mission-time/>"


def tag(element, /, *children, **attributes):
    """A child that is a number is a <float>."""
    opening = element + "".join(f' {key}="{value}"' for key, value in attributes.items())
    inside = "".join(child if isinstance(child, str) else tag("float", value=child) for child in children)
    return f"<{opening}>{inside}</{element}>" if children else f"<{opening}/>"


def events(*names):
    return "".join(tag("event", name=name) for name in names)


def gate(name, *formula, **attributes):
    return tag("define-gate", *formula, name=name, **attributes)


def basic(name, *value, **attributes):
    return tag("define-basic-event", *value, name=name, **attributes)


def parameter(name, *value, **attributes):
    return tag("define-parameter", value[0], name=name, **attributes) if value else tag("parameter", name=name)


def group(model, members, value, factors):
    """`factors` are by level."""
    return tag(
        "define-CCF-group",
        tag("members", *(tag("basic-event", name=name) for name in members)),
        tag("distribution", value),
        tag("factors", *(tag("factor", factor, level=level) for level, factor in factors.items())),
        name="Group",
        model=model,
    )


def model(*definitions):
    """One definition to a line, from line 2."""
    return "\n".join(['<opsa-mef><define-fault-tree name="FT">', *definitions, "</define-fault-tree></opsa-mef>"])


def chain_of_tests(rate, repair, period, first, time):
    """Over the states working, failed unseen and in repair. Without a `repair` rate, a test mends at once."""
    mending = repair or 0.0
    rates = np.array([[-rate, rate, 0], [0, 0, 0], [mending, 0, -mending]])
    test = np.array([[1, 0, 0], [1, 0, 0] if repair is None else [0, 0, 1], [0, 0, 1]])
    state, now, date = np.array([1.0, 0, 0]), 0.0, first
    while date < time:
        state, now, date = state @ expm(rates * (date - now)) @ test, date, date + period
    return float((state @ expm(rates * (time - now)))[1:].sum())


def random_value(random, time):
    """An expression, and the probability that it gives at `time`."""
    rate, repair, start = random.choice((2e-5, 3e-4)), random.choice((3e-4, 0.01)), random.choice((0, 0, 0.05))
    shift, period, first = random.choice((0, 100, 9000)), random.choice((720, 1000)), random.choice((0, 300, 1000))
    total = rate + repair
    choices = (
        lambda: (0.3, 0.3),
        lambda: (tag("uniform-deviate", 0.1, 0.2), 0.15),
        lambda: (tag("exponential", rate, TIME), -expm1(-rate * time)),
        lambda: (tag("exponential", rate, 24), -expm1(-rate * 24)),
        lambda: (tag("GLM", start, rate, repair, TIME), (rate - (rate - start * total) * exp(-total * time)) / total),
        lambda: (tag("Weibull", 5000, 1.5, shift, TIME), -expm1(-((max(time - shift, 0) / 5000) ** 1.5))),
        lambda: (tag("periodic-test", rate, period, first, TIME), chain_of_tests(rate, None, period, first, time)),
        lambda: (
            tag("periodic-test", rate, repair, period, first, TIME),
            chain_of_tests(rate, repair, period, first, time),
        ),
        lambda: (tag("div", TIME, tag("add", TIME, 5000)), time / (time + 5000)),
    )
    return random.choice(choices)()


_TRUTHS = {
    "and": all,
    "or": any,
    "not": lambda states: not states[0],
    "xor": lambda states: sum(states) % 2 == 1,
    "nand": lambda states: not all(states),
    "nor": lambda states: not any(states),
    "atleast": lambda states: sum(states) >= 2,
    "cardinality": lambda states: 1 <= sum(states) <= 2,
    "iff": lambda states: states[0] == _TRUTHS["iff"](states[1:]) if len(states) > 1 else states[0],
    "imply": lambda states: not states[0] or states[1],
    "null": lambda states: states[0],
}
CONNECTIVES = tuple(_TRUTHS)
_WIDTHS = {"not": (1,), "null": (1,), "imply": (2,), "atleast": (3, 4)}
_BOUNDS = {"atleast": {"min": 2}, "cardinality": {"min": 1, "max": 2}}
_GROUPS = {
    "beta-factor": ({3: 0.2}, [0.8, 0, 0.2]),
    "MGL": ({2: 0.2, 3: 0.4}, [0.8, 0.2 * 0.6 / 2, 0.2 * 0.4]),
    "alpha-factor": (
        {1: 0.7, 2: 0.2, 3: 0.1},
        [k * a / 1.4 / comb(2, k - 1) for k, a in enumerate((0.7, 0.2, 0.1), 1)],
    ),
    "phi-factor": ({1: 0.7, 2: 0.2, 3: 0.1}, [0.7, 0.2, 0.1]),
}


def _random_formula(random, connectives, widths, depth):
    """Its text, and its truth as a function of the failed events."""
    connective = random.choice(connectives)
    parts = []
    for name in random.sample(["a", "b", "c", "d", "H"], random.choice(widths.get(connective, (2, 3)))):
        if depth and random.random() < 0.4:
            parts.append(_random_formula(random, connectives, widths, depth - 1))
        else:
            parts.append((events(name), lambda failed, name=name: name in failed))
    text = tag(connective, *(text for text, _ in parts), **_BOUNDS.get(connective, {}))
    return text, lambda failed: _TRUTHS[connective]([truth(failed) for _, truth in parts])


def random_model(random, time, connectives=CONNECTIVES, widths=None):
    """Its text, and the probability that its top is failed at `time`."""
    formula, truth = _random_formula(random, connectives, _WIDTHS | (widths or {}), 2)
    is_on, has_group = random.random() < 0.5, random.random() < 0.5
    lines = [gate("Top", formula), tag("define-house-event", tag("constant", value=str(is_on).lower()), name="H")]
    causes = {}
    for name in "d" if has_group else "abcd":
        value, causes[name] = random_value(random, time)
        lines.append(basic(name, value))
    if has_group:
        (value, chance), scheme = random_value(random, time), random.choice(list(_GROUPS))
        factors, shares = _GROUPS[scheme]
        lines.append(group(scheme, "abc", value, factors))
        causes |= {"".join(hit): share * chance for k, share in enumerate(shares, 1) for hit in combinations("abc", k)}
    expected = 0.0
    for states in product((False, True), repeat=len(causes)):
        failed = set("H" * is_on + "".join(hit for hit, state in zip(causes, states, strict=True) if state))
        if truth(failed):
            expected += prod(q if state else 1 - q for q, state in zip(causes.values(), states, strict=True))
    return model(*lines), expected
