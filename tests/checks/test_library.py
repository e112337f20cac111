"""The templates that come with dftc, against closed forms."""

from math import comb, exp, expm1

import pytest
from scipy.integrate import quad
from support import ROOT, assert_within, diagnostics_of

import dftlang
from dftlang.syntax.formatter import formatted
from dftlang.syntax.parser import parse

RATE, PERIOD, DC, MTTR = 2e-5, 4380.0, 0.6, 24.0


def model(file, instance):
    loaded = dftlang.loads(f'include "dftlang:{file}.dft"; toplevel T; T {instance};')
    assert loaded.diagnostics == ()
    return loaded


def working(detected, undetected, age):
    """In the long run, `age` after a proof test. Such a test leaves the undetected fault in repair or absent."""
    repair = 1 / MTTR

    def mended(time):
        return repair * (exp(-undetected * time) - exp(-repair * time)) / (repair - undetected)

    in_repair = -expm1(-undetected * PERIOD) / (1 + mended(PERIOD) - exp(-undetected * PERIOD))
    return ((1 - in_repair) * exp(-undetected * age) + in_repair * mended(age)) * repair / (repair + detected)


def mean(function):
    return quad(function, 0, PERIOD, points=[MTTR, 10 * MTTR], epsabs=0, epsrel=1e-10)[0] / PERIOD


@pytest.mark.parametrize("path", sorted((ROOT / "dftlang" / "library").glob("*.dft")), ids=lambda path: path.name)
def test_each_file_is_clean_formatted_and_documented(path):
    text, manual = path.read_text(), (ROOT / "docs" / "templates.md").read_text()
    assert diagnostics_of(text) == () and formatted(text, parse(text)) == text
    for line in text.splitlines():
        if line.startswith("template "):
            name, bracket, arguments = line.removeprefix("template ").removesuffix(" {").partition("(")
            assert f"`{name}" in manual and bracket + arguments in manual


@pytest.mark.parametrize("dc", [0, DC, 1])
def test_a_tested_channel(dc):
    result = model("channel", f"TestedChannel({RATE}, {PERIOD}, {dc}, 1*day)").availability(long_run=True)
    expected = mean(lambda age: 1 - working(dc * RATE, (1 - dc) * RATE, age))
    assert_within(*result.long_run.unavailability, expected, noise=1e-9)


def test_the_first_test_of_a_channel_may_come_sooner():
    result = model("channel", "TestedChannel(1e-3, period=100, first=10, mttr=1e-9)").availability(30)
    assert result.values[0] == pytest.approx(-expm1(-0.02))


@pytest.mark.parametrize(("beta", "beta_d"), [(0.1, 0.05), (0, 0)])
@pytest.mark.parametrize(("needed", "count"), [(1, 2), (2, 2), (1, 3), (2, 3), (2, 4)])
def test_a_voted_group(needed, count, beta, beta_d):
    def failed(age):
        own = working((1 - beta_d) * DC * RATE, (1 - beta) * (1 - DC) * RATE, age)
        common = working(beta_d * DC * RATE, beta * (1 - DC) * RATE, age)
        return 1 - common + common * sum(comb(count, n) * own**n * (1 - own) ** (count - n) for n in range(needed))

    group = model("voting", f"Voted{needed}oo{count}({RATE}, {PERIOD}, {beta}, {DC}, {MTTR}, beta_d={beta_d})")
    assert_within(*group.availability(long_run=True).long_run.unavailability, mean(failed), noise=1e-9)


@pytest.mark.parametrize(("standby", "dorm", "refusal", "switch"), [(3, 0.25, 0.1, 0.4), (1, 0, 0, 0), (1, 1, 0.5, 0)])
def test_a_standby_pair(standby, dorm, refusal, switch):
    pair = model("standby", f"StandbyPair(2, {standby}, {dorm}, {refusal}, {switch})").analyze(0.7, mttf=True)
    # Until the main unit fails, the standby and the switch must both last.
    waiting = 2 + dorm * standby + switch
    carried = (1 - refusal) * 2 * (exp(-standby * 0.7) - exp(-waiting * 0.7)) / (waiting - standby)
    assert_within(pair.values[0], pair.errors[0], 1 - exp(-1.4) - carried)
    assert_within(*pair.mttf, 0.5 + (1 - refusal) * 2 / waiting / standby)
