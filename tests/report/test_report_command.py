"""`dftc report` as a command: files, streams, exit status and repeatability."""

import hashlib
import itertools
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from report_support import EXAMPLES, by_id, covers, fact, parsed, report, run, text

from dftlang import Model
from dftlang.cli.main import main
from dftlang.diagnostics import limit_error
from dftlang.report import deadline

UNTIMED = "toplevel T; T csp a b; a lambda=1; b lambda=1;"
MODEL = f"{UNTIMED} mission 1;"


def dftc(*words, source="", folder=None, flags=(), **environment):
    command = [sys.executable, *flags, "-m", "dftlang", "report", *words]
    done = subprocess.run(command, input=source.encode(), capture_output=True, cwd=folder, env=os.environ | environment)
    assert done.returncode == 0, done.stderr.decode()
    return done


@pytest.mark.parametrize(
    ("options", "written", "start"),
    [
        ((), "m.v2.html", "<!DOCTYPE html>"),
        (("--format", "svg"), "m.v2.svg", "<svg"),
        (("-o", "a.SVG"), "a.SVG", "<svg"),
        (("-o", "a.dot"), "a.dot", "digraph"),
        (("-o", "a.txt", "--format", "dot"), "a.txt", "digraph"),
    ],
)
def test_file_and_format(tmp_path, monkeypatch, capsys, options, written, start):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.v2.dft").write_text(MODEL)
    assert main(["report", "m.v2.dft", *options]) == 0
    assert capsys.readouterr().out == f"Wrote {written}\n"
    assert set(os.listdir()) == {"m.v2.dft", written}
    assert (tmp_path / written).read_text("utf-8").startswith(start)


def test_json(tmp_path, capsys):
    status, path = run(tmp_path, MODEL + "z prob=0.1;", "--json")
    fields = json.loads(capsys.readouterr().out)
    assert (status, fields["output"], fields["format"], fields["missing"]) == (0, str(path), "html", [])
    assert [each["code"] for each in fields["diagnostics"]] == ["unreachable"]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (MODEL, ("-o", "-", "--json"), "--json needs standard output"),
        (MODEL, ("-o", "a.pdf"), "cannot tell the format"),
        (MODEL, ("-o", "nowhere/a.html"), "there is no folder"),
        (MODEL, ("-o", "."), "not a folder"),
        (MODEL, ("-o", "m.dft", "--format", "dot"), "is the model itself"),
        (MODEL, ("--timeout", "0"), "timeout must be above 0"),
        (MODEL, ("--rtol", "2"), "rtol must be"),
        (MODEL, ("--time=-1",), "a time must be"),
        (UNTIMED, (), "no time is given"),
    ],
)
def test_wrong_usage_writes_nothing(tmp_path, monkeypatch, capsys, source, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.dft").write_text(source)
    assert main(["report", "m.dft", *options]) == 2
    assert message in capsys.readouterr().err
    assert os.listdir() == ["m.dft"]
    assert (tmp_path / "m.dft").read_text() == source


def test_a_model_with_errors_leaves_the_old_report(tmp_path):
    (tmp_path / "out.html").write_text("old")
    status, path = run(tmp_path, "toplevel T; T or missing;")
    assert (status, path.read_text()) == (1, "old")


@pytest.mark.parametrize(("form", "start", "more"), [("svg", b"<svg", set()), ("dot", b"digraph", {"pygraphviz"})])
def test_the_diagram_alone_needs_no_time_and_no_solver(form, start, more):
    done = dftc("-", "--format", form, "-o", "-", source=UNTIMED, flags=("-X", "importtime"))
    assert done.stdout.startswith(start)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert "dftlang.diagram.text" in imported
    assert not imported & {"matplotlib", "numpy", "scipy", "dftlang.backends.solver.solver", *more}


def test_standard_input_gives_standard_output():
    source = "toplevel 泵; 泵 prob=0.5;"
    page = parsed(dftc("-", source=source, PYTHONIOENCODING="ascii").stdout.decode())
    assert text(page.find(".//h1")).endswith("泵")
    assert fact(page, "SHA-256 of its text in UTF-8") == hashlib.sha256(source.encode()).hexdigest()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["satellite", "cooling"])
def test_same_input_gives_the_same_bytes(tmp_path, name):
    model = EXAMPLES / f"{name}.dft"
    (tmp_path / model.name).write_bytes(model.read_bytes())
    (tmp_path / "matplotlibrc").write_text("lines.linewidth: 9\ntext.usetex: True\nfont.family: serif\n")
    first = dftc(str(model), "-o", "-", PYTHONHASHSEED="1")
    second = dftc(model.name, "-o", "-", "--timeout", "9999", folder=tmp_path, PYTHONHASHSEED="2", TZ="Asia/Tokyo")
    assert first.stdout == second.stdout


@pytest.fixture
def clock(monkeypatch):
    """Stands still unless a test moves it."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def endless(clock):
    def analysis(*_, on_progress, **__):
        for _ in range(10_000):
            clock.now += 1
            on_progress("working")
        pytest.fail("the analysis was never stopped")

    return analysis


def test_a_slow_analysis_leaves_time_for_the_others(tmp_path, monkeypatch, capsys, clock):
    monkeypatch.setattr(Model, "cutsets", endless(clock))
    page = report(tmp_path, MODEL, "--timeout", "100", status=3)
    assert "Not computed" in text(by_id(page, "cut-sets"))
    assert fact(page, "Missing from this report") == "the cut sets"
    assert fact(page, "Single points of failure").startswith("Not computed")
    assert covers(fact(page, "Mean time to failure"), 2)
    assert "was written, but lacks the cut sets" in capsys.readouterr().err


def test_the_timeout_is_for_all_analyses_together(tmp_path, monkeypatch, clock):
    for name in ("cutsets", "importance", "element_figures"):
        monkeypatch.setattr(Model, name, endless(clock))
    page = report(tmp_path, MODEL, "--timeout", "100", status=3)
    assert 50 < clock.now <= 100
    assert fact(page, "Missing from this report").count(";") == 2


def test_with_no_time_at_all_every_section_remains(tmp_path, monkeypatch):
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=itertools.count(step=10).__next__))
    page = report(tmp_path, MODEL + "F fdep t a; t lambda=1;", "--timeout", "1", status=3)
    for section in ("summary", "time", "importance", "cut-sets", "tree", "modules", "data"):
        assert "Not computed" in text(by_id(page, section)), section
    assert "stopped after 1 sheet, as the time ran out" in text(by_id(page, "tree"))


def test_without_its_main_result_the_report_is_written_and_the_status_is_3(tmp_path, monkeypatch, capsys):
    def refuse(*_, **__):
        raise limit_error("it has too many states")

    monkeypatch.setattr(Model, "analyze", refuse)
    page = report(tmp_path, MODEL, "--json", status=3)
    assert "Not computed: it has too many states." in text(by_id(page, "summary"))
    assert "a, b" in text(by_id(page, "cut-sets"))
    assert json.loads(capsys.readouterr().out)["diagnostics"][-1]["code"] == "limit"


def test_compiled_ir(tmp_path):
    (tmp_path / "m.dft").write_text(MODEL)
    assert main(["compile", str(tmp_path / "m.dft"), "-o", str(tmp_path / "ir.json")]) == 0
    assert main(["report", str(tmp_path / "ir.json")]) == 0
    page = parsed((tmp_path / "ir.html").read_text("utf-8"))
    assert fact(page, "Model").startswith("ir.json")
    assert fact(page, "SHA-256") == hashlib.sha256((tmp_path / "ir.json").read_bytes()).hexdigest()
