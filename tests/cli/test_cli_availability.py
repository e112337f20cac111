"""`dftc availability`, and what the other commands say under repair."""

import csv
import io
from math import expm1

import pytest
from support import dftc, dftc_json

PFD = 1 + expm1(-0.00876) / 0.00876


@pytest.fixture
def valve(tmp_path):
    text = "toplevel T; mission 17520; param period = 8760; T or v; I insp v period=period; v lambda=1e-6;"
    (tmp_path / "valve.dft").write_text(text, encoding="utf-8")
    return tmp_path / "valve.dft"


def test_the_bare_command_gives_the_means_with_their_bands(valve):
    done = dftc(valve)
    assert done.returncode == 0, done.stderr
    assert all(words in done.stdout for words in ("PFDavg", "0.004367238", "SIL 2", "PFH", "hours", "no SIL claim"))


def test_json(valve):
    answer = dftc_json("availability", valve, "--long-run")
    assert answer["mean_unavailability"]["value"] == pytest.approx(PFD)
    assert answer["long_run"]["unavailability"]["value"] == pytest.approx(PFD)
    assert answer["unavailability"][0]["value"] == pytest.approx(-expm1(-0.00876))
    assert answer["mean_frequency"]["value"] == pytest.approx(-expm1(-0.00876) / 8760)
    assert (answer["mean_unavailability"]["band"], answer["mean_frequency"]["band"]) == ("SIL 2", "SIL 2")


def test_csv_of_a_sweep(valve):
    done = dftc("availability", valve, "--sweep", "period=4380,8760", "--csv")
    assert done.returncode == 0, done.stderr
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [float(row["period"]) for row in rows] == [4380, 8760]
    assert float(rows[1]["mean_unavailability"]) == pytest.approx(PFD)


def test_analyze_gives_the_first_failure(valve):
    assert "first fail" in dftc("analyze", valve).stdout.lower()
    answer = dftc_json("analyze", valve, "--mttf")
    assert answer["unreliability"][0]["value"] == pytest.approx(-expm1(-0.01752))
    assert answer["mttf"]["value"] == pytest.approx(1e6)


def test_importance_is_of_the_mean(valve):
    answer = dftc_json("importance", valve)
    assert answer["mean_unavailability"]["value"] == pytest.approx(PFD) and "unreliability" not in answer
    assert answer["importance"]["v"]["raw"] == pytest.approx(1 / PFD)


def test_too_many_dates_get_one_message(valve):
    done = dftc(valve, "--set", "period=0.01")
    assert done.returncode != 0 and "50,000" in done.stderr and "Traceback" not in done.stderr


def test_a_model_of_fixed_probabilities_gets_no_band():
    text = "toplevel T; param p = 0.1; T xor a b; a prob=p; b prob=0.2;"
    assert dftc("-", input=text).stdout.startswith("Probability that T is failed, at any time: 0.26 ± ")
    swept = dftc("-", "--sweep", "p=0,1", "--long-run", input=text).stdout
    assert "  0.2 ± " in swept and "  0.8 ± " in swept and "SIL" not in swept
