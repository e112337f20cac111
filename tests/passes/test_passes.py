"""Every pass keeps the top's failure time, and each does what it is for."""

from math import comb, exp, expm1

import pytest
from hypothesis import given
from random_trees import DYNAMIC, STATIC, random_tree, randoms, text_of
from reference import NEVER, failure_times
from support import assert_unreliability, tree_of
from thoroughness import examples

import dftlang
from dftlang.ir.model import Gate, kind_word, source_name
from dftlang.passes.absorption import absorb
from dftlang.passes.contraction import contract
from dftlang.passes.dependencies import dependencies_to_or, lift_triggers
from dftlang.passes.factoring import factor
from dftlang.passes.folding import fold_constants, simplify_gates
from dftlang.passes.macros import form_macro_events, pool_exponentials
from dftlang.passes.pipeline import OPTIONAL_PASSES
from dftlang.passes.rewrite import Log

# Pooling keeps the distribution only; test_solver covers it.
SAMPLEWISE = [step for step in OPTIONAL_PASSES if step is not pool_exponentials]
FEATURES = ("fdep", "pdep", "seq", "mutex", "coins")


@examples(250)
@given(randoms)
def test_passes_keep_the_failure_time_ties_included(random):
    kinds = random.choice(
        [
            DYNAMIC,
            STATIC,
            ("and", "or"),
            ("and", "or", "pand"),
            ("spare", "spare", "or"),
            ("sand", "spare", "or", "and"),
        ]
    )
    source = random_tree(random, 5, 6, kinds, FEATURES if random.random() < 0.6 else ("fdep",), sharing=0.45)
    checked = piped = tree_of(text_of(source))
    variants = [step(checked, Log()) for step in SAMPLEWISE]
    variants += [piped := step(piped, Log()) for step in SAMPLEWISE]
    variants = [checked, *{id(tree): tree for tree in variants if tree is not checked}.values()]
    for _ in range(6):
        # Few distinct lives make ties common. Under a restriction a tie has no single outcome.
        lives = {e.name: random.random() if source.restrictions() else random.randint(1, 3) for e in source.events()}
        coins = {name for name in source.elements if random.random() < 0.4}
        expected = failure_times(source, lives, coins).get(source.top, NEVER)
        for tree in variants:
            assert failure_times(tree, lives, coins).get(tree.top, NEVER) == pytest.approx(expected, abs=1e-7)


def formula(tree, name=None):
    element = tree.elements[name or tree.top]
    if type(element) is not Gate:
        return source_name(element.name)
    return f"{kind_word(element)}({' '.join(formula(tree, child) for child in element.inputs)})"


def model(gates):
    declared = {statement.split()[0] for statement in gates.split(";") if statement.strip()}
    return tree_of(f"toplevel T; {gates}" + "".join(f"{n} lambda=1;" for n in "abctxy" if n not in declared))


@pytest.mark.parametrize(
    ("step", "gates", "expected"),
    [
        (contract, "T or G H; G or a x; H and x b;", "or(a x and(x b))"),
        (contract, "T and P a; P pand Q c; Q pand a b;", "and(pand(a b c) a)"),
        (contract, "T and P b; P pand a Q; Q pand b c;", "and(pand(a pand(b c)) b)"),
        (contract, "T or G c; G or a b;", "or(or(a b) c)"),
        (contract, "T csp a S; S csp b c;", "spare(a b c)"),
        (factor, "T and G H; G or x a; H or x b;", "or(and(or(a) or(b)) x)"),
        (factor, "T or G H; G pand a x; H pand b x;", "pand(or(pand(a) pand(b)) x)"),
        (factor, "T or G H; G pand x a; H pand x b;", "or(pand(x a) pand(x b))"),
        (absorb, "T or x G; G and x y;", "or(x)"),
        (absorb, "T and x G; G or x y;", "and(x)"),
        (absorb, "T and x G; G pand x y;", "and(pand(x y))"),
        (form_macro_events, "T and G H; G or a b x; H or a b y;", "and(or(or(a b) x) or(or(a b) y))"),
        (dependencies_to_or, "T pand a b; F fdep t a b;", "pand(or(a t) or(b t))"),
        (fold_constants, "T 2of4 a b x y; x prob=1; y lambda=0;", "1of2(a b)"),
        (simplify_gates, "T sand a p; p prob=0.5;", "and(a p)"),
        (simplify_gates, "T hsp a b;", "and(a b)"),
        (pool_exponentials, "T pand G c; G or a b;", "pand(G c)"),
    ],
)
def test_a_pass_rewrites(step, gates, expected):
    assert formula(step(model(gates), Log())) == expected


@pytest.mark.parametrize(("kind", "dependents"), [("and", ("T",)), ("csp", ("T",)), ("pand", ("a", "b"))])
def test_a_trigger_is_lifted_above_all_but_priority_gates(kind, dependents):
    assert lift_triggers(model(f"T {kind} a b; F fdep t a b;"), Log()).elements["F"].dependents == dependents


def test_rewrites_keep_source_names_and_places():
    compiled = dftlang.loads(
        "toplevel T;\n\nT and G H; G or x a; H or x b;\na prob=0.1; b prob=0.1; x prob=0.1;"
    ).compile()
    (rewrite,) = [entry for entry in compiled["rewrites"] if entry["pass"] == "factoring"]
    assert (rewrite["element"], rewrite["line"], rewrite["message"]) == ("T", 3, "'T' factored out 'x'")


def all_three(single, double, triple):
    """By inclusion and exclusion over the members that survive, given the chance that each cause spares them."""
    return sum(
        (-1) ** k * comb(3, k) * single**k * double ** (3 - comb(3 - k, 2)) * triple ** (k > 0) for k in range(4)
    )


@pytest.mark.parametrize(
    ("scheme", "shares"),
    [
        ("beta=0.1", (0.9, 0, 0.1)),
        ("mgl=(0.1, 0.3)", (0.9, 0.1 * 0.7 / 2, 0.1 * 0.3)),
        ("alpha=(0.95, 0.04, 0.01)", (0.95 / 1.06, 0.04 / 1.06, 0.03 / 1.06)),
    ],
)
@pytest.mark.parametrize(
    ("given", "spared"),
    [
        ("lambda=0.3", lambda s: exp(-0.3 * s)),
        ("shape=2 scale=2", lambda s: exp(-s / 4)),
        ("prob=0.2", lambda s: 1 - 0.2 * s),
    ],
)
def test_common_cause_models(scheme, shares, given, spared):
    text = f"toplevel T; T and a b c; K class a b c {scheme}; a {given}; b {given}; c {given};"
    assert_unreliability(text, 1, all_three(*map(spared, shares)), noise=1e-11)


def test_common_cause_events_have_readable_names():
    text = "toplevel T; T and a b; K class a b beta=0.1; a lambda=1; b lambda=1;"
    assert dftlang.loads(text).importance(1).events["K[a,b]"].probability.value == pytest.approx(-expm1(-0.1))
