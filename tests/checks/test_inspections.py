"""What an inspection's spellings mean, which events it reaches, and what it leaves alone."""

import pytest
from support import diagnostics_of, tree_of

from dftlang.ir.upkeep import Schedule


@pytest.mark.parametrize(
    ("written", "schedule"),
    [
        ("insp T period=12", Schedule(12, 12)),
        ("INSP T First=0 Period=3*4", Schedule(12, 0)),
        ("insp T\nperiod=12\nfirst=30", Schedule(12, 30)),
        ("insp3 T", Schedule(3, 3)),
        ("insp0.25 T first=0.1", Schedule(0.25, 0.1)),
        ("0insp2e3 T", Schedule(2000, 2000)),
        ("2insp4 T", Schedule(0.5, 0, 2, "I")),
        ("1insp2.5E-1 T", Schedule(4, 0, 1, "I")),
        ("insp\nT phases=3 period=6", Schedule(6, 0, 3, "I")),
    ],
)
def test_spellings(written, schedule):
    text = f"toplevel T; T lambda=1; I {written};"
    assert (tree_of(text).elements["T"].schedules, diagnostics_of(text)) == ((schedule,), ())


def test_a_gate_stands_for_the_events_with_a_lifetime_beneath_it():
    text = """toplevel T; T or G d; G and H b coin never; H or a b; F fdep trigger a;
        Slow insp G period=9; Fast insp a period=2; Again insp9 H; Round 1insp1 b; Other 1insp1 b;
        a lambda=1; b shape=2 scale=1; coin prob=0.5; never lambda=0; d lambda=1; trigger lambda=1;"""
    assert diagnostics_of(text) == ()
    assert {event.name: event.schedules for event in tree_of(text).events() if event.is_restored} == {
        "a": (Schedule(2, 2), Schedule(9, 9)),
        "b": (Schedule(1, 0, 1, "Other"), Schedule(1, 0, 1, "Round"), Schedule(9, 9)),
    }


def test_an_inspection_activates_nothing():
    spare = tree_of("toplevel T; T csp a b; I insp3 b; a lambda=1; b lambda=1 repair=2 cov=0.5;").elements["b"]
    assert (spare.dormancy, spare.repair, spare.schedules, spare.uncovered) == (0, 2, (Schedule(3, 3),), 0.5)


def test_an_inspection_makes_nothing_relevant():
    found = diagnostics_of("toplevel T; T lambda=1; I 2insp4 T a; J insp3 a; a lambda=1;")
    assert [(d.code, d.message.split()[0]) for d in found] == [("unreachable", "'J'"), ("unreachable", "'a'")]


def test_an_inspection_does_not_keep_a_seq_from_being_a_gate():
    found = diagnostics_of("toplevel T; T or S; S seq a b; I insp3 a; a lambda=1; b lambda=1;")
    assert [d.code for d in found] == ["seq-as-gate", "unsupported"]


@pytest.mark.parametrize(
    "elements",
    [
        "T and a b c; S seq a b; F fdep a c;",
        "T or S c; S sand a b;",
        "T and a b c; P pdep=0.5 a b;",
        "T or G H; G csp a b; H csp c; M mutex a b;",
    ],
)
def test_repair_beside_what_is_irreversible_is_allowed(elements):
    assert tree_of(f"toplevel T; {elements} a lambda=1; b lambda=1; c lambda=1 repair=1;").has_repair
