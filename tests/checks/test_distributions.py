"""An event means the same whatever the order of its attributes, and no mix of them is a crash."""

from itertools import permutations

import pytest
from support import diagnostics_of, tree_of

from dftlang.checks.events import EVENT_KEYS
from dftlang.ir.distributions import FAMILIES, Distribution

AS_ATTRIBUTES = {
    "prob=0.25": ("probability", (0.25,)),
    "lambda=2": ("exponential", (2,)),
    "lambda=2 phases=3": ("erlang", (2, 3)),
    "lambda=2 prob=0.25": ("defective", (2, 1, 0.25)),
    "lambda=2 phases=3 prob=0.25": ("defective", (2, 3, 0.25)),
    "lambda=2 prob=1": ("exponential", (2,)),
    "shape=2 scale=50": ("weibull", (2, 50)),
    "shape=2 rate=50": ("weibull", (2, 50)),
    "mean=1 stddev=2": ("lognormal", (1, 2)),
    "dist=table((1,0.5),(2,1))": ("table", (1, 0.5, 2, 1)),
    "dist=gamma(2,50)": ("gamma", (2, 50)),
}
CALLED = ["exponential", "erlang", "weibull", "lognormal", "gamma", "uniform", "truncnormal"]
CALLED += [family for family in FAMILIES if family.startswith("belief_")]


@pytest.mark.parametrize("written", AS_ATTRIBUTES)
def test_attributes_in_every_order(written):
    for order in permutations([*written.split(), "dorm=0.5", "aging=usage", 'label="x"']):
        event = tree_of(f"toplevel T; T wsp a e; a lambda=1; e {' '.join(order)};").elements["e"]
        dormancy = 1 if written == "prob=0.25" else 0.5
        assert (event.distribution, event.dormancy, event.label) == (AS_ATTRIBUTES[written], dormancy, "x"), order


@pytest.mark.parametrize("family", CALLED)
def test_named_arguments_in_every_order(family):
    named = [f"{key}={value}" for value, key in enumerate(FAMILIES[family].parameters, start=2)]
    key, function = "belief" if family.startswith("belief_") else "dist", family.removeprefix("belief_")
    for order in permutations(named):
        event = tree_of(f"toplevel e; e {key}={function}({', '.join(order)});").elements["e"]
        assert event.distribution == Distribution(family, (2, 3, 4)[: len(named)])


def test_any_keys_are_accepted_or_refused_alike_in_every_order():
    lifetime_keys = ["prob", "lambda", "phases", "shape", "scale", "rate", "mean", "stddev", "dist", "belief"]
    is_refused = {}
    for keys in [*permutations(sorted(EVENT_KEYS), 2), *permutations(lifetime_keys, 3)]:
        found = diagnostics_of(f"toplevel e; e {' '.join(f'{key}=1' for key in keys)};")
        refused = any(diagnostic.severity == "error" for diagnostic in found)
        assert is_refused.setdefault(frozenset(keys), refused) == refused, keys
    assert (is_refused[frozenset(["rate", "shape"])], is_refused[frozenset(["rate", "mean"])]) == (False, True)
