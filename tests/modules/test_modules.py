"""Modules against a brute-force reading of the definition, and the reasons given for the other gates."""

import pytest
from hypothesis import assume, given
from random_trees import random_tree, randoms, text_of
from support import EXAMPLES, tree_of
from thoroughness import examples

import dftlang
from dftlang.ir.model import Event, Gate
from dftlang.passes.dependencies import lift_triggers
from dftlang.passes.rewrite import Log


def inputs(tree, name):
    return tree.elements[name].references


def triggers(tree, name):
    return [dependency.trigger for dependency in tree.dependencies() if name in dependency.dependents]


def closure(tree, names, *, through_triggers=True, stop=None):
    found = list(dict.fromkeys(names))
    for name in found:
        if name != stop:
            found += [n for n in {*inputs(tree, name), *triggers(tree, name) * through_triggers} if n not in found]
    return set(found)


def module_contents(tree, gate):
    """What the module holds, or None. The gate's own triggers may count as inside it or as outside."""
    for own in ([], triggers(tree, gate)):
        whole = closure(tree, [*inputs(tree, gate), *own], stop=gate) | {gate}
        beneath = whole - {gate}
        readers = {n for n in tree.elements if type(tree.elements[n]) is Gate and beneath & set(inputs(tree, n))}
        readers |= {n for n in tree.elements if beneath & set(triggers(tree, n))}
        rules = [r for r in tree.restrictions() if whole & closure(tree, r.members, through_triggers=False)]
        groups = [
            set(group.members) for group in (*rules, *tree.classes()) if group in rules or whole & set(group.members)
        ]
        is_tied = any(gate in (*inputs(tree, n), *triggers(tree, n)) for n in beneath) or any(gate in g for g in groups)
        if not own and triggers(tree, gate) and (beneath & set(triggers(tree, gate)) or is_tied):
            continue
        if tree.top not in beneath and readers <= whole and all(group <= whole for group in groups):
            return beneath
    return None


@examples(400)
@given(randoms)
def test_modules_equal_the_definition(random):
    source = random_tree(random, 9, 7, features=("fdep", "seq", "mutex", "classes"), sharing=0.1)
    in_subtrees = [n for g in source.gates() if g.kind == "spare" for n in g.inputs if type(source.elements[n]) is Gate]
    hot = closure(source, in_subtrees, through_triggers=False)
    source = source.edited(event._replace(dormancy=1.0) for event in source.events() if event.name in hot)
    assume(len(closure(source, [source.top])) == len(source.events() + source.gates()))
    for lift in (False, True):
        tree = lift_triggers(tree_of(text_of(source)), Log()) if lift else source
        contents = {g.name: module_contents(tree, g.name) for g in tree.gates() if g.name != tree.top}
        expected = {name: beneath for name, beneath in contents.items() if beneath is not None}
        report = dftlang.loads(text_of(source)).modules(optimize=lift)
        assert set(report.modules) == set(expected)
        assert set(report.not_modules) == set(contents) - set(expected)

        def is_macro(name, tree=tree, expected=expected):
            plain = all(type(tree.elements[n]) is Event and not triggers(tree, n) for n in inputs(tree, name))
            ruled = any(set(rule.members) & {name, *expected[name]} for rule in tree.restrictions())
            return (
                tree.elements[name].kind.is_static and plain and not ruled and expected[name] == set(inputs(tree, name))
            )

        plain = {name for name in expected if all(is_macro(inner) for inner in expected[name] & set(expected))}
        assert set(report.minimal) == {n for n in plain if not any(n in expected[outer] for outer in plain)}


def test_the_satellite_computer():
    report = dftlang.load(EXAMPLES / "satellite.dft").modules()
    assert sorted(report.minimal) == ["A", "M", "PW", "bus"]
    assert sorted(report.modules) == ["A", "M", "P", "PW", "bus"]
    assert [(name, m.kind, m.macro, m.parent) for name in ("A", "P") if (m := report.modules[name])] == [
        ("A", "dynamic", False, "S"),
        ("P", "static", True, "PW"),
    ]
    assert report.modules["A"].triggers == ("PW",)
    assert set(report.modules["PW"].members) == {"P", "C"}


@pytest.mark.parametrize(
    ("gates", "element", "reason", "line"),
    [
        ("G and a b;\nT 2of3 a G c;", "a", "'a' is also an input of 'T'", 3),
        ("T or G c; G and a b;\nK class b c;", "K", "'b' is in the class 'K' with 'c', outside it", 3),
        ("T or G c; G and a b;\nI 2insp4 b c;", "I", "'b' shares the random inspection 'I' with 'c', outside it", 3),
        (
            "T or G c; G and a H; H or b u;\nu lambda=1 cov=0.9;",
            "u",
            "an uncovered failure of 'u' fails the top directly",
            3,
        ),
        ("T or G c; G and a b;\nF fdep a c;", "a", "'a' also triggers 'c'", 4),
        ("T or G c; G and a b;\nF fdep c a;", "c", "'a' is triggered by 'c', which also acts outside it", 4),
        ("T or G c; G and a b;\nS seq c a;", "S", "the seq 'S' ties it to elements outside it", 3),
        ("T or G c; G and a b;\nM mutex G c;", "M", "the mutex 'M' restricts its failure", 3),
        ("G and a b;\nT csp c G;", "T", "the spare gate 'T' decides when its events are active", 3),
        ("T and G H; G csp a c;\nH csp b c;", "c", "'c' is also an input of 'H'", 3),
    ],
)
def test_why_a_gate_is_no_module(gates, element, reason, line):
    report = dftlang.loads(f"toplevel T;\n{gates}\na lambda=1; b lambda=1; c lambda=1;").modules()
    obstacle = report.not_modules["G"]
    assert (obstacle.element, obstacle.reason, obstacle.span.line) == (element, reason, line)


@pytest.mark.parametrize(
    ("more", "modules"),
    [
        ("I insp T period=1; d lambda=1;", ["G", "H"]),
        ("I 2insp4 G; d lambda=1;", ["G", "H"]),
        ("I 2insp4 T; d lambda=1;", []),
        ("I 2insp4 G H; d prob=0.5;", []),
        ("d lambda=1 res=0.5;", ["G", "H"]),
        ("d lambda=1 cov=0.5;", ["G"]),
    ],
)
def test_only_random_inspections_and_uncovered_failures_tie(more, modules):
    text = f"toplevel T; T or G H; G and a b; H and c d; a lambda=1; b lambda=1; c lambda=1; {more}"
    report = dftlang.loads(text).modules()
    assert sorted(report.modules) == modules
    assert {name for module in (report.top, *report.modules.values()) for name in module.members} <= set("GHIabcd")


@pytest.mark.parametrize(("repair", "modules"), [("", ["G"]), ("repair=1", [])])
def test_a_trigger_that_is_mended_is_not_lifted_over_a_spare_gate(repair, modules):
    text = f"toplevel T; T and G t; G csp a b; F fdep t a b; a lambda=1; b lambda=1; t lambda=1 {repair};"
    assert list(dftlang.loads(text).modules().modules) == modules


def test_a_primary_subtree_and_a_hot_one_are_modules():
    text = "toplevel T; T wsp P H; P or a b; H or c d; a lambda=1 dorm=0; b lambda=1; c lambda=1 dorm=1; d prob=0.1;"
    assert sorted(dftlang.loads(text).modules().modules) == ["H", "P"]
