"""`sand`, and a `seq` that is used as one, from the text to every analysis."""

import json
from math import exp, expm1, prod

import pytest
from hypothesis import given
from random_trees import random_tree, randoms, text_of
from reference import ExactChain
from scipy.integrate import quad
from support import assert_unreliability, assert_within, dftc, diagnostics_of
from thoroughness import examples

import dftlang


def then(*rates):
    """The sum of exponential times, of distinct rates, is below 1."""
    return 1 - sum(exp(-r) * prod(other / (other - r) for other in rates if other != r) for r in rates)


def integral(function):
    return quad(function, 0, 1, epsabs=0, epsrel=1e-12)[0]


EVENTS = "a lambda=1; b lambda=2; c lambda=4; d lambda=8;"
WARM = "a lambda=1; b lambda=2 dorm=0.25;"
CASES = {
    "two stages": (f"T sand a b; {EVENTS}", then(1, 2)),
    "gates as stages": (f"T sand G H; G or a b; H or c d; {EVENTS}", then(3, 12)),
    # Under a restriction c would not wait: only the later of c and d would be forbidden.
    "a whole stage waits": (f"T sand a G; G and b c; {EVENTS}", then(1, 2) + then(1, 4) - then(1, 6)),
    "nested": (f"T sand a S; S sand b c; {EVENTS}", then(1, 2, 4)),
    "as a spare": (f"T csp a S; S sand b c; {EVENTS}", then(1, 2, 4)),
    "a spare gate as a stage": (f"T sand a S; S csp b c; {EVENTS}", then(1, 2, 4)),
    "dorm counts": (f"T sand a b; {WARM}", integral(lambda t: exp(-t) * -expm1(-0.5 * t - 2 * (1 - t)))),
    "a first stage is not claimed": (f"T or G H; G sand a b; H sand a c; {EVENTS}", then(1, 6)),
    "nor is a later one": (f"T or G H; G sand a c; H sand b c; {EVENTS}", then(3, 4)),
    "nor one that is a spare": (f"T or G H; G sand a c; H csp b c; {EVENTS}", then(3, 4)),
    # c goes on after b has ended its stage, and after d has ended the sand.
    "a stage stays active": (
        f"T or x; S sand a G d; G or b c; F fdep c x; x lambda=0; {EVENTS}",
        then(1, 4),
    ),
    "a stage that is triggered early": (
        f"T sand a b; F fdep c b; {EVENTS}",
        expm1(-4) * expm1(-1) + exp(-4) * then(1, 2),
    ),
    "as a dependent": (f"T sand a b; F fdep c T; {EVENTS}", 1 - exp(-4) * (1 - then(1, 2))),
    "under a seq": (f"T or c; S sand a b; R seq S c; {EVENTS}", then(1, 2, 4)),
    "a fixed probability": ("T sand a p; a lambda=1; p prob=0.25;", -0.25 * expm1(-1)),
    "a seq as the top": (f"T seq a b; {EVENTS}", then(1, 2)),
    "a seq as an input": (f"T or S c; S seq a b; {EVENTS}", 1 - exp(-4) * (1 - then(1, 2))),
    "a seq in a seq": (f"T seq a S; S seq b c; {EVENTS}", then(1, 2, 4)),
    "a seq overrules dorm": (f"T seq a b; {WARM}", then(1, 2)),
    "a seq whose member is read stays a restriction": (f"T or S b; S seq a b c; {EVENTS}", then(1, 2)),
}


@pytest.mark.parametrize("optimize", [True, False])
@pytest.mark.parametrize("case", CASES)
def test_unreliability(case, optimize):
    text, expected = CASES[case]
    assert_unreliability(f"toplevel T; {text}", 1, expected, noise=1e-11, optimize=optimize)
    compiled = json.dumps(dftlang.loads(f"toplevel T; {text}").compile())
    assert_unreliability(compiled, 1, expected, noise=1e-11, optimize=optimize)


def test_a_stage_starts_as_new_unless_it_says_otherwise():
    text = "toplevel T; T sand a b; a lambda=1; b shape=2 scale=1 {};"
    assert_unreliability(text.format(""), 1, integral(lambda t: exp(-t) * -expm1(-((1 - t) ** 2))), noise=1e-11)
    assert_unreliability(text.format("aging=calendar"), 1, integral(lambda t: exp(-t) * -expm1(t * t - 1)), noise=1e-11)


def test_the_other_analyses():
    model = dftlang.loads("toplevel T; T or S c; S sand a G; G or b d; a lambda=1; b lambda=2; c prob=0; d lambda=8;")
    mean = model.analyze(mttf=True).mttf
    assert_within(mean.value, mean.error, 1 + 1 / 10)
    assert sorted(sorted(entry.events) for entry in model.cutsets(1).sets) == [["a", "b"], ["a", "d"]]
    assert {name: module.kind for name, module in model.modules().modules.items()} == {"S": "dynamic"}
    assert model.modules().not_modules["G"].reason == "the sand 'S' decides when its events are active"
    assert model.element_figures(1).figures["b"].value == pytest.approx(then(1, 2))


def test_a_seq_is_a_gate_only_where_it_would_else_be_lost():
    def codes(gates):
        return [d.code for d in diagnostics_of(f"toplevel T; {gates} a lambda=1; b lambda=1; c lambda=1;")]

    assert codes("T or S c; S seq a b;") == ["seq-as-gate"]
    assert codes("T or S c; S seq a b; F fdep b c;") == ["no-output"]
    assert codes("T or S c; S seq a b; R seq b c;") == ["no-output"]
    assert codes("T or c b; S seq a b;") == []


WITH_SAND = ("and", "or", "or", "vote", "pand", "spare", "sand", "sand", "sand")


@examples(60)
@given(randoms)
def test_random_trees_agree_with_the_plain_chain_and_show_no_made_up_name(random):
    tree = random_tree(random, kinds=WITH_SAND, sharing=random.choice((0.1, 0.4)))
    model, chain = dftlang.loads(text_of(tree)), ExactChain(tree)
    results = [model.analyze(1, optimize=optimize) for optimize in (True, False)]
    for result in results:
        assert result.values[0] == pytest.approx(chain.probability((tree.top, 1, True)), abs=result.errors[0] + 1e-10)
    for name, figure in model.element_figures(1).figures.items():
        assert figure.value == pytest.approx(chain.probability((name, 1, True)), abs=figure.error + 1e-10), name
    results += [model.modules(), model.cutsets(1), model.posterior(1)]
    if results[0].values[0]:
        results.append(model.importance(1))
    assert "\\u0000" not in json.dumps([model.compile(), *(result.to_json() for result in results)])


def test_the_formatter_and_the_report_know_it(tmp_path):
    path = tmp_path / "model.dft"
    path.write_text(f"toplevel T; T  SAND a G; G or b c d; {EVENTS}")
    assert (dftc("fmt", path).returncode, path.read_text().splitlines()[1]) == (0, "T sand a G;")
    page = dftc("report", path, "--time", 1, "-o", "-").stdout
    assert ('data-symbol="sand"' in page, "Sequential AND" in page, "\ufffd" in page) == (True, True, False)
