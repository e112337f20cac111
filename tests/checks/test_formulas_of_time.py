"""Where `unavailability=` and `split=probability` may stand in a `.dft` file."""

from math import expm1

import pytest
from support import assert_within, diagnostics_of

import dftlang


@pytest.mark.parametrize(
    ("statements", "code"),
    [
        ("T pand a b; a unavailability=time/9;", "unsupported"),
        ("T or b; F fdep a b; a unavailability=time/9;", "unsupported"),
        ("T or a b c; a unavailability=time/9; c belief=0.1;", "unsupported"),
        ("T or a b; a unavailability=time/9 repair=1;", "clashing-attributes"),
        ("T or a b; a unavailability=2;", "out-of-range"),
        ("T or a b; a unavailability=mod(time);", "bad-value"),
        ("T or a b; a prob=time/9;", "undefined-param"),
        ("T or a c b; a unavailability=time; c unavailability=time; K class a c beta=0.1;", "common-cause"),
        (
            "T or a c b; a unavailability=time; c unavailability=time/2; K class a c beta=0.1 split=probability;",
            "common-cause",
        ),
        ("T or a c b; a shape=2 scale=1; c shape=2 scale=1; K class a c beta=0.1 split=probability;", "common-cause"),
        ("T or a b; a lambda=1; K class a b beta=0.1 split=evenly;", "bad-value"),
    ],
)
def test_what_has_no_meaning_is_an_error(statements, code):
    assert [each.code for each in diagnostics_of(f"toplevel T; {statements} b lambda=1;")] == [code]


def test_a_param_hides_the_time():
    assert dftlang.loads("toplevel a; param time = 1; a unavailability=time/8;").analyze(4).values[0] == 0.125


@pytest.mark.parametrize(
    ("upkeep", "mean"),
    [("repair=3;", (1 + expm1(-8) / 8) / 4), ("; I insp T period=1;", 1 + expm1(-1))],
)
def test_the_mean_of_a_share_of_the_probability_is_that_share_of_the_mean(upkeep, mean):
    second = upkeep.partition(";")[0]
    text = f"toplevel T; T and a b; K class a b beta=0.25 split=probability; b lambda=1 {second}; a lambda=1 {upkeep}"
    (common,) = [each for each in dftlang.loads(text).cutsets(2).sets if each.events == ("K[a,b]",)]
    assert common.probability == pytest.approx(0.25 * mean)


def test_phi_factors_can_split_a_hazard():
    result = dftlang.loads("toplevel T; T or a b; K class a b phi=(0.75, 0.25); a lambda=1; b lambda=1;").analyze(1)
    assert_within(result.values[0], result.errors[0], -expm1(-1.75))
