"""A file as people save or type it gives the result of a clean one, or a message that names the cause."""

import codecs
import json
import unicodedata
from math import expm1

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CARDIAC, dftc, diagnostics_of
from thoroughness import examples

import dftlang
from dftlang import limits
from dftlang.api.document import document_from_files

CLEAN = 'toplevel "Top";\n"Top" and {a} {b};\n{a} lambda=0.001;\n{b} lambda=0.5; // {b}\n'
WESTERN, CHINESE = CLEAN.format(a="Kühler", b="Café"), CLEAN.format(a="主泵", b="备用电源")
EXPECTED = expm1(-0.001) * expm1(-0.5)

SAVED = {
    "UTF-8 with a mark": codecs.BOM_UTF8 + CHINESE.encode(),
    "UTF-16": CHINESE.encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CHINESE.encode("utf-16-be"),
    "UTF-16 without a mark": CHINESE.encode("utf-16-le"),
    "UTF-32": WESTERN.encode("utf-32"),
    "Windows-1252": WESTERN.encode("cp1252"),
    "Windows-1252 with curly quotes": WESTERN.replace('"Top"', "“Top”").encode("cp1252"),
    "GBK": CHINESE.encode("gbk"),
}
TYPED = {
    "CRLF": WESTERN.replace("\n", "\r\n"),
    "CR": "// note\r" + WESTERN.replace("\n", "\r"),
    "tabs": WESTERN.replace(" ", "\t"),
    "non-breaking spaces": WESTERN.replace(" ", "\xa0"),
    "full-width spaces": CHINESE.replace(" ", "\u3000"),
    "curly quotes": WESTERN.replace('"Top"', "“Top”", 1),
    "full-width punctuation": CHINESE.replace(";", "；").replace("=", "＝"),
    "capitals": WESTERN.replace("and", "AND").replace("lambda", "Lambda").replace("toplevel", "TOPLEVEL"),
    "spaces and a capital E": WESTERN.replace("=0.001", " = 1E-3"),
    "no leading zero": WESTERN.replace("0.5", ".5"),
    "a Unicode minus": WESTERN.replace("0.001", "1e−3"),
    "accents composed and not": WESTERN.replace("Café", unicodedata.normalize("NFD", "Café"), 1),
    "no last semicolon": WESTERN.replace("0.5;", "0.5"),
}


@pytest.mark.parametrize("form", [*SAVED, *TYPED])
def test_the_form_does_not_change_the_result(form, tmp_path):
    path = tmp_path / "model.dft"
    path.write_bytes(SAVED.get(form) or TYPED[form].encode())
    figures = dftlang.load(path).element_figures(1).figures
    assert figures.pop("Top").value == pytest.approx(EXPECTED, rel=1e-14)
    assert list(figures) in (["Kühler", "Café"], ["主泵", "备用电源"])


def test_a_guessed_encoding_is_said_and_a_given_one_is_not():
    data = CHINESE.encode("gbk")
    (warning,) = document_from_files([("x", data)]).checked.diagnostics
    assert (warning.code, warning.line, "gbk" in warning.message) == ("encoding", 2, True)
    assert document_from_files([("x", data)], encoding="gbk").checked.diagnostics == ()


def test_an_encoding_in_doubt_is_settled_by_the_option(tmp_path):
    path = tmp_path / "model.dft"
    path.write_bytes(CLEAN.format(a="主泵", b="b").encode() + "// é\n".encode("cp1252"))
    done = dftc(path, "--time", 1)
    assert (done.returncode, "--encoding" in done.stderr) == (1, True)
    path.write_bytes(CLEAN.format(a="ポンプ", b="b").encode("shift_jis"))
    assert "ポンプ" in dftc("cutsets", path, "--time", 1, "--encoding", "shift_jis").stdout


def test_standard_input():
    done = dftc("-", "--time", 1, "--json", input=CHINESE.encode("utf-16"), encoding=None)
    assert json.loads(done.stdout)["unreliability"][0]["value"] == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "holds no model"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file"),
        (b'{"format": "dftlang-ir", "version": 1', "not valid JSON"),
        (b'{"format": "dftlang-ir", "version": 99}', "format version 99"),
        (b'{"format": "dftlang-ir", "version": 1}', "'top' is missing"),
        (b'// from Storm\n{"toplevel": 1, "nodes": []}', "cannot have a comment"),
        (b'```json\n{\n "toplevel": 1}\n```', "a code fence"),
        (b'{"toplevel": 1}', "needs 'nodes'"),
        (b'{"a":' * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_model_gets_one_line(data, words):
    done = dftc("-", input=data, encoding=None)
    (line,) = done.stderr.decode().splitlines()
    assert (done.returncode, done.stdout, words in line) == (1, b"", True)


def wide_vote(width):
    return f"toplevel T; T vot2 {' '.join(f'e{n}' for n in range(width))};" + "".join(
        f"e{n} prob=0.1;" for n in range(width)
    )


BEYOND_LIMITS = {
    "voting width": wide_vote(limits.VOTING_WIDTH + 1),
    "nesting": f"toplevel T; T lambda={'(' * 50_000}1{')' * 50_000};",
    "a long sum": f"toplevel T; T lambda={'+'.join(['1'] * 50_000)};",
    "phases": "toplevel T; T lambda=1 phases=1e12;",
    "table": f"toplevel T; T dist=table({', '.join(f'({n}, 1)' for n in range(limits.TABLE_POINTS + 1))});",
    "common cause": wide_vote(30) + f"K class {' '.join(f'e{n}' for n in range(30))} mgl=(0.1, 0.1);",
    "statements": "a;" * (limits.ELEMENTS + 1),
    "file size": " " * (limits.FILE_BYTES + 1),
}


@pytest.mark.parametrize("limit", BEYOND_LIMITS)
@pytest.mark.slow
def test_past_a_limit_the_refusal_needs_little_memory_and_time(limit):
    resource = pytest.importorskip("resource")

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    done = dftc("-", "--time", 1, "--json", input=BEYOND_LIMITS[limit], preexec_fn=cap)
    assert (done.returncode, [entry["code"] for entry in json.loads(done.stdout)["diagnostics"]]) == (3, ["limit"])


PIECES = [
    *'abT;;;=()"/*,-^\n\r 　“”\\{1',
    " and ",
    " pand ",
    " csp ",
    " fdep ",
    " seq ",
    " class ",
    " 2of3 ",
    "toplevel ",
]
PIECES += [
    "param ",
    "mission ",
    " lambda=",
    " dist=",
    "table",
    " belief=",
    " beta=",
    " pdep=",
    "1e400",
    "0.5",
    "//",
    "/*",
]


@examples(400)
@given(st.lists(st.sampled_from(PIECES), max_size=25), st.integers(0, 900), st.integers(0, 30))
def test_any_text_gives_diagnostics_inside_it(pieces, place, cut):
    source = CARDIAC.read_text()
    for text in ("".join(pieces), source[:place] + "".join(pieces[:4]) + source[place + cut :]):
        assert all(0 <= d.span.start <= d.span.end <= len(text) for d in diagnostics_of(text))
