"""The stored tables give what Lark gives, whatever state the cache is in."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import EXAMPLES

from dftlang.syntax import grammar_tables, table_cache
from dftlang.syntax.automaton import grammar_text
from dftlang.syntax.table_cache import cache_folder, tables_for

GRAMMAR = 'statement: WORD ";"\nWORD: /a+/\nSPACE: " "\n%ignore SPACE\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DFTLANG_CACHE", str(tmp_path / "new" / "cache"))
    return tmp_path / "new" / "cache"


@pytest.fixture
def builds(monkeypatch):
    """All tables that have been built, rather than read."""
    built, build = [], grammar_tables.build_tables
    monkeypatch.setattr(grammar_tables, "build_tables", lambda text: built.append(build(text)) or built[-1])
    return built


def test_a_warm_run_parses_alike_without_lark(folder):
    script = "import sys; from dftlang.syntax.parser import parse\n"
    script += "print(ascii(parse(sys.stdin.read())), 'lark' in sys.modules)"
    source = (EXAMPLES / "plant.dft").read_bytes()
    cold, warm = (subprocess.check_output([sys.executable, "-c", script], input=source).split() for _ in range(2))
    assert (cold.pop(), warm.pop()) == (b"True", b"False")
    assert cold == warm


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-9], lambda data: data + b"x", lambda data: data.replace(b"WORD", b"WARD")],
    ids=["empty", "truncated", "longer", "altered"],
)
def test_a_damaged_file_is_replaced(folder, builds, damage):
    tables_for(GRAMMAR)
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert tables_for(GRAMMAR) == tables_for(GRAMMAR) == builds[1]
    assert len(builds) == 2


def test_a_sound_file_of_another_grammar_is_not_used(folder):
    tables_for(GRAMMAR)
    (first,) = folder.iterdir()
    tables_for(GRAMMAR.replace("a+", "b+"))
    (second,) = set(folder.iterdir()) - {first}
    second.replace(first)
    assert "b+" not in str(tables_for(GRAMMAR))


def test_a_folder_that_cannot_be_made(folder, builds):
    folder.parent.write_text("a file")
    assert tables_for(GRAMMAR) == builds[0]


def test_a_failed_write_leaves_nothing(folder, builds, monkeypatch):
    def refuse(*_):
        raise OSError("no space left")

    monkeypatch.setattr(os, "replace", refuse)
    assert tables_for(GRAMMAR) == builds[0]
    assert not list(folder.iterdir())


def test_writers_at_once_leave_one_whole_file(folder, builds):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(tables_for, [GRAMMAR] * 8))
    count = len(builds)
    assert tables_for(GRAMMAR) in builds
    assert (len(builds), len(list(folder.iterdir()))) == (count, 1)


def test_an_empty_name_switches_the_cache_off(tmp_path, builds, monkeypatch):
    monkeypatch.setenv("DFTLANG_CACHE", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    tables_for(GRAMMAR), tables_for(GRAMMAR)
    assert (len(builds), list(tmp_path.iterdir())) == (2, [])


@pytest.mark.parametrize(
    ("platform", "xdg", "expected"),
    [
        ("linux", "/xdg", "/xdg"),
        ("linux", "relative", "/home/me/.cache"),
        ("darwin", "", "/home/me/Library/Caches"),
        ("win32", "", "/local"),
    ],
)
def test_the_usual_folder(monkeypatch, platform, xdg, expected):
    monkeypatch.delenv("DFTLANG_CACHE")
    for name, value in {"HOME": "/home/me", "LOCALAPPDATA": "/local", "XDG_CACHE_HOME": xdg}.items():
        monkeypatch.setenv(name, value)
    with monkeypatch.context() as patch:
        patch.setattr(table_cache.sys, "platform", platform)
        assert cache_folder() == f"{expected}/dftlang"


def test_the_patterns_for_ascii_match_it_as_the_full_ones_do():
    text = "".join(map(chr, range(128))) + 'param a=1e-3; mission 2; template T(x) { "q\\"" Ch(1..4).b pand<= /* c */ }'
    for full, short in {tuple(map(re.compile, pair)) for pair in tables_for(grammar_text())["patterns"].values()}:
        for start in range(len(text)):
            assert short.match(text, start).regs == full.match(text, start).regs
