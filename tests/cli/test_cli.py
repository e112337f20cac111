"""The command line, as a process: exit statuses, streams and formats."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
from math import expm1

import pytest
from support import CARDIAC, EXAMPLES, dftc, dftc_json

from dftlang.figures import with_error

HARD = "toplevel T; s lambda=0; T 15of30 " + " ".join(f"G{n}" for n in range(30)) + ";"
HARD += "".join(f"G{n} csp p{n} s; p{n} lambda=0.2{n:02};" for n in range(30))


@pytest.fixture
def write(tmp_path):
    def written(text, name="model.dft"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def test_the_bare_command_gives_the_result_its_error_and_the_methods():
    done = dftc(CARDIAC)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("Unreliability of System at time 1: 0.6579003 ± ")
    assert "Pumps               Markov chain" in done.stdout


def test_the_bare_command_picks_belief_and_analyze_points_to_it():
    assert dftc_json(EXAMPLES / "software.dft", "--no-sensitivity")["belief"] == 0.0343
    (error,) = dftc_json("analyze", EXAMPLES / "software.dft", status=1)["diagnostics"]
    assert "dftc belief" in error["message"]


def test_times_ranges_and_params(write):
    path = write("toplevel T; param x; T lambda=x;")
    answer = dftc_json("analyze", path, "--time", "0:0.3:0.1", "--set", "x=2", "--time", 7, "--mttf")
    assert [point["time"] for point in answer["unreliability"]] == [0, 0.1, 0.2, 0.3, 7]
    assert answer["unreliability"][2]["value"] == pytest.approx(-expm1(-0.4))
    assert answer["mttf"]["value"] == pytest.approx(0.5)
    rows = dftc_json(path, "--sweep", "x=1,2:3:1", "--time", 1)["sweep"]
    assert [row["unreliability"][0]["value"] for row in rows] == pytest.approx([-expm1(-x) for x in (1, 2, 3)])


def test_an_infinite_mean_is_null_in_json_and_a_word_in_text(write):
    path = write("toplevel T; T pand a b; a lambda=1; b lambda=1;")
    assert dftc_json("analyze", path, "--mttf")["mttf"]["value"] is None
    assert "infinite" in dftc(path, "--mttf").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.dft"], "cannot read 'missing.dft': no such file"),
        ([EXAMPLES], "it is a folder"),
        ([CARDIAC, "--time", "-1"], "a time must be a number from 0"),
        ([CARDIAC, "--time", "nan"], "not a finite number"),
        ([CARDIAC, "--time", "1,5"], "decimal point"),
        ([CARDIAC, "--time", "5:1:1"], "not a rising range"),
        ([CARDIAC, "--rtol", "0"], "rtol must be"),
        ([CARDIAC, "--set", "pump=1"], "no param 'pump' (it has: pump_rate)"),
        ([CARDIAC, "--intervals", "3", "--engine", "markov"], "intervals belong to the dtbn engine"),
        ([CARDIAC, "--encoding", "klingon"], "unknown text encoding"),
        ([CARDIAC, "--json", "--csv"], "not allowed with"),
        (["analyse", CARDIAC], "did you mean 'analyze'"),
        (["importance", CARDIAC, "--time", "1", "--time", "2"], "takes one --time"),
        (["posterior", CARDIAC, "--failed", "Pump"], "did you mean"),
        (["compile", CARDIAC, "-o", CARDIAC], "the model itself"),
        (["compile", CARDIAC, "-o", "no/such/folder.json"], "cannot write"),
    ],
)
def test_wrong_usage_gets_one_line_and_status_2(words, message):
    done = dftc(*words)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert message in line


def test_a_missing_time_says_how_to_give_one(write):
    done = dftc(write("toplevel T; T lambda=1;"))
    assert (done.returncode, "--time" in done.stderr, "mission" in done.stderr) == (2, True, True)


@pytest.mark.parametrize("words", [["--time", "0:1:1e-9"], ["--intervals", "10000000"]])
def test_too_many_points_are_a_limit(words):
    assert dftc_json(CARDIAC, *words, status=3)["diagnostics"][0]["code"] == "limit"


def test_check_takes_many_files(write):
    bad = write("toplevel T;\nT or x;", "bad.dft")
    done = dftc("check", bad, CARDIAC)
    assert (done.returncode, done.stdout) == (1, f"{bad}: 1 error\n{CARDIAC}: ok\n")
    (entry,) = dftc_json("check", CARDIAC, bad, status=1)["diagnostics"]
    assert [entry[key] for key in ("file", "severity", "code", "line", "column")] == [
        str(bad),
        "error",
        "undefined",
        2,
        6,
    ]


@pytest.mark.parametrize("command", ["analyze", "modules", "importance", "posterior", "cutsets"])
def test_commands_take_compiled_ir_in_place_of_the_source(command, tmp_path):
    source, compiled = EXAMPLES / "satellite.dft", tmp_path / "satellite.json"
    assert dftc("compile", source, "-o", compiled).returncode == 0
    assert dftc_json(command, compiled) == dftc_json(command, source)


def test_explain_tells_what_changed_unless_nothing_may():
    assert (
        "'PowerLoss' has its trigger lifted above 'Unit1'"
        in dftc("compile", EXAMPLES / "satellite.dft", "--explain").stdout
    )
    assert dftc("compile", EXAMPLES / "satellite.dft", "--explain", "--no-optimize").stdout == "No rewrite applies.\n"


@pytest.mark.parametrize(
    ("command", "row"),
    [
        ("analyze", {"time": "1.0", "unreliability": "0.125"}),
        ("modules", {"module": "'=SUM(1,2)", "members": "'@a; b"}),
        ("importance", {"event": "'@a", "birnbaum": "0.5"}),
        ("posterior", {"element": "'@a", "probability": "0.25"}),
        ("cutsets", {"events": "'@a; b", "probability": "0.125"}),
        ("belief", {"belief": "0.125"}),
    ],
)
def test_csv_keeps_names_as_text(command, row, write):
    path = write('toplevel T; mission 1; T or "=SUM(1,2)"; "=SUM(1,2)" and "@a" b; "@a" prob=0.25; b prob=0.5;')
    rows = list(csv.DictReader(io.StringIO(dftc(command, path, "--csv").stdout)))
    assert any(row.items() <= found.items() for found in rows), rows


def test_impossible_evidence_is_an_error():
    (error,) = dftc_json("posterior", CARDIAC, "--failed", "Pumps", "--working", "System", status=1)["diagnostics"]
    assert error["code"] == "impossible-evidence"


def test_a_timeout_ends_in_status_3_with_advice(write):
    (error,) = dftc_json(write(HARD), "--time", 1, "--timeout", 0.01, status=3)["diagnostics"]
    assert "--timeout" in error["hint"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_long_work_shows_progress_and_ends_cleanly_on_ctrl_c(write):
    command = [sys.executable, "-m", "dftlang", str(write(HARD)), "--time", "1"]
    options = {
        "stderr": subprocess.PIPE,
        "text": True,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(command, **options) as process:
        assert "for 'T'" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read().splitlines()[-1], process.wait()) == ("dftc: interrupted", 130)


def test_output_survives_a_console_that_is_not_utf8(write):
    done = dftc(write("toplevel 泵; 泵 lambda=1;"), "--time", 1, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.stdout.startswith("Unreliability of \\u6cf5 at time 1: 0.6321206 +/- ")


def test_a_closed_pipe_is_no_crash():
    command = [sys.executable, "-m", "dftlang", str(CARDIAC), "--time", "0:1:0.0002", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize("command", ["check", "compile", "modules"])
def test_the_front_end_loads_no_numerical_library(command):
    script = "import sys, json, dftlang.cli.main as m; m.main(sys.argv[1:]); print(json.dumps([*sys.modules]))"
    done = subprocess.run([sys.executable, "-c", script, command, CARDIAC], capture_output=True, text=True, check=True)
    assert {"numpy", "scipy", "matplotlib", "pygls"}.isdisjoint(json.loads(done.stdout.splitlines()[-1]))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.25, 0, "0.25"),
        (1 / 3, 1e-16, "0.3333333 ± 3.4e-08"),
        (0.123456, 0.0011, "0.12346 ± 1.2e-03"),
        (0, 1e-6, "0 ± 1.0e-06"),
        (float("inf"), 0, "infinite"),
    ],
)
def test_a_written_error_covers_the_rounding_of_its_value(value, error, text):
    assert with_error(value, error) == text
