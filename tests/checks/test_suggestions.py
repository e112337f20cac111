"""A hint never leads to another model than the one that was meant."""

import pytest
from support import diagnostics_of

AB = "a lambda=1; b lambda=1;"


def only_error(text):
    (error,) = diagnostics_of(f"toplevel T; {text}")
    return error


def suggested(error):
    found = [fix.text for fix in error.fixes if fix.title.startswith("Change to")]
    assert bool(found) == ("did you mean" in error.hint)
    return found[0] if found else None


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("T pdep a b;", "pdep=0.2"),
        ("T 1oo2 a b;", "write 2of2"),
        ("T 2oo4 a b;", "write 3of4"),
        ("T xnor a b;", "`not` over their `xor`"),
        ("T vote a b;", "KofM"),
        ("T xsp a b;", "write a kind"),
        ("T eor a b;", "write a kind"),
        ("T pand-strict a b;", "write a kind"),
        ("T a b;", "has no kind"),
        ("T median=5 stddev=1 mean=1;", "it takes"),
        ("T lambda=1 prio=2;", "it takes"),
        ("T lambda=1 lambda2=2;", "it takes"),
        ("T mttf=1000;", "lambda=1/MTTF"),
        ("T dist=loguniform(1, 2);", "write one of"),
        ("T dist=invgamma(1, 2);", "write one of"),
        ("param rate1 = 1; T lambda=rate2;", "declare it"),
        ("param pump_rate = 1; T lambda=fan_rate;", "declare it"),
    ],
)
def test_a_word_that_means_something_else_gets_no_fix(statement, words):
    error = only_error(f"{statement} {AB}")
    assert (words in f"{error.message} {error.hint}", suggested(error)) == (True, None)


@pytest.mark.parametrize(
    ("statement", "meant"),
    [
        ("T adn a b;", "and"),
        ("T Orr a b;", "or"),
        ("T probability=0.1;", "prob"),
        ("T mean=1 std=1;", "stddev"),
        ("T dist=weibul(1, 2);", "weibull"),
        ("T dist=exp(1);", "exponential"),
        ("T dist=normal(5, 1);", "truncnormal"),
        ("param pump_rate = 1; T lambda=pmup_rate;", "pump_rate"),
        ("param pump_rate = 1; T lambda=PumpRate;", "pump_rate"),
    ],
)
def test_a_misspelt_keyword_or_param_is_mended(statement, meant):
    assert suggested(diagnostics_of(f"toplevel T; {statement} {AB}")[-1]) == meant


SIBLINGS = [
    ("Pump1", "Pump2"),
    ("Pump1", "Pump11"),
    ("Pump", "Pump2"),
    ("Pump", "Pumps"),
    ("PumpA", "PumpB"),
    ("pump_a", "pump_b"),
    ("pumpa", "pumpb"),
    ("P1_Motor", "P2_Motor"),
    ("LPIValve", "HPIValve"),
    ("EastPump", "WestPump"),
    ("InternalLeak", "ExternalLeak"),
    ("一号冷却泵", "二号冷却泵"),
]
SLIPS = [("Pump1", "Pmup1"), ("Pump1", "pump1"), ("MainPump", "Main_Pump"), ("Supervisor", "Supervsor")]


@pytest.mark.parametrize(("declared", "written"), SIBLINGS + SLIPS)
def test_a_name_is_suggested_if_unused_or_a_slip_away_but_never_twice_in_a_list(declared, written):
    event = f"{declared} lambda=1;"
    assert suggested(only_error(f"T and {declared} {written}; {event}")) is None
    assert suggested(only_error(f"T and {written} {declared}; {event}")) is None
    assert suggested(only_error(f"T and {written}; {event}")) == declared
    elsewhere = only_error(f"T and G {written}; G or {declared}; {event}")
    assert suggested(elsewhere) == (declared if (declared, written) in SLIPS else None)


def test_one_unused_name_is_not_offered_for_two_parts():
    errors = diagnostics_of("toplevel T; T and Pump1 Pump2; Pump lambda=1;")
    assert [suggested(error) for error in errors] == ["Pump", None]


@pytest.mark.parametrize("text", ["T or Pumps; Pumps and Pmups a b;", "T or a b Power1; Power fdep a b;"])
def test_neither_the_gate_itself_nor_what_has_no_output_is_offered(text):
    assert suggested(only_error(f"{text} {AB}")) is None


@pytest.mark.parametrize(("number", "hint"), [("8,760", "write 8760, or 8.760"), ("1,000,000", "write 1000000")])
def test_a_comma_that_may_group_thousands_gets_no_fix(number, hint):
    error = only_error(f"mission {number}; T lambda=1;")
    assert (error.hint.startswith(hint), error.fixes) == (True, ())


def test_each_stray_semicolon_is_one_error_and_an_event_without_data_is_none():
    found = diagnostics_of(f"toplevel T; T 2of3 a; b; c; c lambda=1; {AB}")
    assert [error.code for error in found] == ["stray-semicolon"] * 2
    assert only_error(f"T and a b c; c; {AB}").code == "no-distribution"
