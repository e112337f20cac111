"""Under repair every pass keeps the top's state at every time, on each history of failures and repairs."""

from random import Random

import pytest
from hypothesis import given
from random_trees import DYNAMIC, STATIC, random_tree, randoms, text_of
from repair_reference import History
from support import tree_of
from thoroughness import examples

from dftlang.ir.circuit import build_circuit
from dftlang.ir.upkeep import Schedule
from dftlang.passes import without_repair
from dftlang.passes.macros import pool_exponentials
from dftlang.passes.pipeline import OPTIONAL_PASSES, prepare
from dftlang.passes.rewrite import Log

TIMES = [step / 4 for step in range(32)]


def states_of_the_top(tree, seed):
    """An event's lives and repair times depend on its name and the seed alone."""
    events = {event.name: event for event in tree.events() if event.distribution.family == "exponential"}
    draws = {name: Random(f"{seed} {name}") for name in events}
    left = {name: draws[name].expovariate(1) for name in events}
    own = {event.name for event in tree.events() if event.at_time_zero}
    history, now, states = History(tree), 0.0, []
    while len(states) < len(TIMES):
        history.settle(own, now)
        active = history.active()
        speeds = {
            name: e.repair if name in own else e.distribution.values[0] * (1 if name in active else e.dormancy)
            for name, e in events.items()
        }
        delay, name = min(((left[n] / speed, n) for n, speed in speeds.items() if speed), default=(TIMES[-1] + 1, ""))
        now += delay
        states += [tree.top in history.since for time in TIMES[len(states) :] if time < now]
        if name:
            left = {n: work - speeds[n] * delay for n, work in left.items()} | {name: draws[name].expovariate(1)}
            own ^= {name}
    return states


def assert_passes_keep_the_history(source, seeds):
    checked = piped = tree_of(text_of(source))
    steps = [step for step in OPTIONAL_PASSES if step is not pool_exponentials]
    variants = [checked, *(step(checked, Log()) for step in steps), *[piped := step(piped, Log()) for step in steps]]
    for seed in seeds:
        expected = states_of_the_top(source, seed)
        for tree in {id(tree): tree for tree in variants}.values():
            assert states_of_the_top(tree, seed) == expected


@examples(120)
@given(randoms)
def test_passes_keep_the_state_of_the_top(random):
    kinds = random.choice([DYNAMIC, STATIC, ("and", "or", "pand"), ("or", "pand", "por"), ("spare", "spare", "or")])
    tree = random_tree(random, 5, 5, kinds, ("fdep", "coins"), sharing=0.4)
    certain = [e._replace(distribution=e.distribution._replace(values=(1.0,))) for e in tree.events() if e.at_time_zero]
    repaired = [e._replace(repair=1.5) for e in tree.events() if e.has_lifetime and random.random() < 0.8]
    inclusive = [gate._replace(inclusive=True) for gate in tree.gates()]
    assert_passes_keep_the_history(tree.edited([*certain, *repaired, *inclusive]), range(2))


@pytest.mark.parametrize(
    "gates",
    [
        "T or G H; G pand a t; H pand b t;",
        "T wsp a b; F fdep t a b;",
    ],
)
def test_rewrites_of_order_dependent_gates_stand_aside(gates):
    text = f"toplevel T; {gates}" + "".join(f"{name} lambda=1 dorm=0.25 repair=1;" for name in "abt")
    assert_passes_keep_the_history(tree_of(text), range(20))


def test_only_events_that_stay_failed_are_pooled():
    tree = tree_of(
        "toplevel T; T pand G x; G or a b c d e; I insp d period=1; x lambda=1;"
        "a lambda=1; b lambda=2; c lambda=4 repair=1; d lambda=8; e lambda=16 cov=0.5;"
    )
    assert sorted(event.distribution.values[0] for event in prepare(tree).events()) == [1, 3, 4, 8, 16]


def test_common_causes_are_restored_as_their_members_are():
    text = "toplevel T; T and a b; K class a b beta=0.25; I 2insp4 T; a lambda=1 repair=3; b lambda=1 repair=3;"
    tree = prepare(tree_of(text), optimize=False)
    cause = tree.elements["K[a,b]"]
    assert (cause.repair, cause.schedules, tree.inspections()) == (3, (Schedule(0.5, 0, 2, "I"),), [])


def test_without_repair_leaves_the_rest():
    plain = "toplevel T; T wsp a b; a lambda=1 cov=0.5 {}; b lambda=2 dorm=0.5; {}"
    bare = without_repair(tree_of(plain.format("repair=2", "I insp T period=3;")))
    expected = tree_of(plain.format(" " * len("repair=2"), ""))
    assert dict(bare.elements) == dict(expected.elements)


@pytest.mark.parametrize(("repair", "dormancy"), [("", 1), ("repair=1", 0.25)])
def test_a_primary_is_dormant_behind_its_trigger_if_that_can_be_mended(repair, dormancy):
    text = f"toplevel T; T wsp a b; F fdep t a; a lambda=1 dorm=0.25; b lambda=1 dorm=0; t lambda=1 {repair};"
    tree = tree_of(text)
    circuit = build_circuit(tree)
    assert (tree.elements["a"].dormancy, circuit.own["a"] in circuit.sleepers) == (dormancy, bool(repair))


def test_what_happens_in_a_failed_subtree_matters_under_repair():
    tree = tree_of("toplevel T; T wsp G c; G or a b; a lambda=1 repair=1; b lambda=1 dorm=0; c lambda=1 dorm=0;")
    circuit = build_circuit(tree)
    assert (circuit.own["b"] in circuit.sleepers, circuit.sealed) == (True, set())
