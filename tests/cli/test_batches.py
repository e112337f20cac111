"""`check` and `fmt` over many files: one bad file loses nothing of the others."""

import json

import pytest

from dftlang.api import document
from dftlang.cli.main import main

UNTIDY, TIDY = "toplevel T;T  lambda=1 dorm=2;", "toplevel T;\nT lambda=1 dorm=2;\n"


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / name for name in ("first.dft", "bad.dft", "last.dft")]
    for path in paths:
        path.write_text(UNTIDY + "// bad" * (path.stem == "bad"))
    return paths


def break_the_parser(monkeypatch, error):
    parse = document.parse

    def faulty(text):
        if "// bad" in text:
            raise error
        return parse(text)

    monkeypatch.setattr(document, "parse", faulty)


@pytest.mark.parametrize("command", ["check", "fmt"])
@pytest.mark.parametrize(
    ("error", "code", "status"),
    [(KeyError("rate"), "internal", 1), (RecursionError(), "internal", 1), (MemoryError(), "limit", 3)],
)
def test_an_exception_costs_only_its_own_file(command, error, code, status, files, monkeypatch, capsys):
    break_the_parser(monkeypatch, error)
    first, bad, last = files
    assert main([command, *map(str, files)]) == status
    out, err = capsys.readouterr()
    done = "1 warning" if command == "check" else "formatted"
    assert out.splitlines() == [f"{first}: {done}", f"{bad}: not done", f"{last}: {done}"]
    assert f"{bad}:1:1: error[{code}]" in err

    last.write_text(UNTIDY)
    assert main([command, "--json", *map(str, files)]) == status
    answer = json.loads(capsys.readouterr().out)
    found = [(entry["file"], entry["code"]) for entry in answer["diagnostics"]]
    if command == "check":
        assert found == [(str(first), "dorm-above-one"), (str(bad), code), (str(last), "dorm-above-one")]
    else:
        assert (found, answer["changed"], last.read_text()) == ([(str(bad), code)], [str(last)], TIDY)


@pytest.mark.parametrize("command", ["check", "fmt"])
def test_a_file_that_cannot_be_read_is_named_once(command, files, capsys):
    files[1].unlink()
    assert main([command, *map(str, files)]) == 2
    out, err = capsys.readouterr()
    assert (len(out.splitlines()), err.count("bad.dft")) == (2, 1)


def test_a_param_that_one_file_lacks_names_that_file(files, capsys):
    files[0].write_text("toplevel T; param x; T lambda=x;")
    assert main(["check", "--set", "x=1", *map(str, files[:2])]) == 2
    out, err = capsys.readouterr()
    assert (out, f"{files[1]}: the model has no param 'x'" in err) == (f"{files[0]}: ok\n", True)


def test_fmt_runs_no_check(files, monkeypatch):
    monkeypatch.delattr(document, "check")
    assert (main(["fmt", str(files[0])]), files[0].read_text()) == (0, TIDY)
