import codecs
import json
import os
import re
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from thoroughness import examples

from dftlang.api.document import document_from_text
from dftlang.cli.main import main
from dftlang.diagnostics import ModelError
from dftlang.syntax.formatter import formatted
from dftlang.syntax.parser import parse


def fmt(text):
    return formatted(text, parse(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ""),
        ("\n\n  TOPLEVEL\n T ;;T\tAND a  b;\n\n\n\na prob=1", "toplevel T;\nT and a b;\n\na prob=1;\n"),
        ("Or Lambda = 1E−3 * r AGING = Usage;", "Or lambda=1E-3*r aging=usage;\n"),
        ("PARAM r=-2**-x*(1−y)/EXP( 3 );mission(-r);", "param r = -2^-x * (1 - y) / exp(3);\nmission (-r);\n"),
        ('“泵” "or" "a\\"" b label＝“x”；', '"泵" "or" "a\\"" b label="x";\n'),
        ("e\u0301 dist=Gamma（shape = 2，- 3）;", "e\u0301 dist=gamma(shape=2, -3);\n"),
        ("I INSP a\nb Period = 2 * y FIRST=0; J 2Insp4 a;", "I insp a\n    b period=2*y first=0;\nJ 2insp4 a;\n"),
        ("D PDEP = .5 Or b; G Typo a;", "D pdep=.5 Or b;\nG Typo a;\n"),
        ("G\nor\na\n\n        b\n;", "G or\n    a\n    b;\n"),
        ("x dist=table(\n(1,0)\n,\n  (2,1)\n  );", "x dist=table(\n    (1, 0),\n    (2, 1)\n);\n"),
        ("  // a  \n/* b\n   c */\nx prob=1;   // d\n// e", "// a\n/* b\n   c */\nx prob=1; // d\n// e\n"),
        ("/*a*/G or/*b*/x//c\ny;/*d*/H or x//e\n;", "/*a*/ G or /*b*/ x //c\n    y; /*d*/\nH or x //e\n    ;\n"),
        (
            "TEMPLATE A ( x ,y = 2 * x ){A or e( 1 .. x );\n\n\n// c\ne（1..x） B ( y , s = G.a ) ;}INCLUDE “a”;",
            'template A(x, y=2*x) {\n    A or e(1..x);\n\n    // c\n    e(1..x) B(y, s=G.a);\n}\ninclude "a";\n',
        ),
        (
            "template A(\nx,\ny\n)\n{ // c\nA or\nx y;};T A(\na,\nb);",
            "template A(\n    x,\n    y\n) { // c\n    A or\n        x y;\n}\nT A(\n    a,\n    b);\n",
        ),
        ("x prob=1 // the end", "x prob=1; // the end\n"),
        ("/*a\r\nb*/x prob=1;\ry prob=1;\r\n", "/*a\r\nb*/ x prob=1;\r\ny prob=1;\r\n"),
        ("G or " + "abcdef " * 50 + ";", "G or" + " abcdef" * 50 + ";\n"),
    ],
)
def test_style(text, expected):
    assert fmt(text) == expected
    assert fmt(expected) == expected


def test_a_file_whose_reading_rests_on_its_layout_is_refused():
    with pytest.raises(ModelError, match="would change how this file is read"):
        fmt('mission"and" a b;')


WORDS = (
    'toplevel "T" ; mission 10 * ( p + 1 ) ; param p = - 2 ^ - 2 + 1 ; "T" OR G 泵 V label = "a // b" ; '
    "G pand<= a b ; V 1of2 c “d” ; D pdep = p / 2 a b ; K class c d beta = 0.1 ; a lambda = 1e-3 - - 1 ； "
    "b dist = table ( ( 1 , .5 ) , ( 2 , 1 ) ) ; 泵 dist = gamma ( shape = 2 , scale = sqrt ( p ) ) ; "
    "c prob = p ; d prob = p ;"
).replace("a // b", "a//b")
GAPS = st.sampled_from([" ", "\t ", "\n", "\r\n\n\n", "\u3000", " /*#*/ ", "\n/* #\n */", " //#\n", "\n // # \n"])


def meaning(text):
    tree = document_from_text(text).checked.tree
    return tree.top, tree.mission, dict(tree.parameters), [e._replace(span=None) for e in tree.elements.values()]


@st.composite
def layouts(draw):
    text, words = draw(GAPS), WORDS.split()
    for number, word in enumerate(words):
        # Only space may part a key from its `=`, and `param` from its name.
        is_tied = word == "param" or words[number + 1 : number + 2] == ["="]
        text += word + (draw(st.sampled_from([" ", "\n"])) if is_tied else draw(GAPS)).replace("#", f"#{number}")
    return text


@examples(100)
@given(layouts())
def test_any_layout_keeps_its_meaning_and_comments_and_settles_at_once(text):
    result = fmt(text)
    assert meaning(result) == meaning(WORDS)
    assert re.findall(r"#\d*", result) == re.findall(r"#\d*", text)
    assert fmt(result) == result


MESSY, TIDY = "toplevel  {0} ;\n{0} prob = 1;\n", "toplevel {0};\n{0} prob=1;\n"


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "model.dft"
    path.write_bytes(MESSY.format("a").encode())
    return path


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark", "name", "options"),
    [
        ("utf-8", b"", "泵😀", []),
        ("utf-8", codecs.BOM_UTF8, "泵", []),
        ("utf-16-le", codecs.BOM_UTF16_LE, "泵", []),
        ("utf-16-be", codecs.BOM_UTF16_BE, "泵", []),
        ("utf-16-le", b"", "泵", []),
        ("gbk", b"", "阀门", []),
        ("windows-1252", b"", "Kühler", []),
        ("shift-jis", b"", "ポンプ", ["--encoding", "shift-jis"]),
    ],
)
def test_encoding_mark_and_line_ends_are_kept(model, encoding, mark, name, options, line_end):
    def saved(template):
        return mark + template.format(name).replace("\n", line_end).encode(encoding)

    model.write_bytes(saved(MESSY))
    assert main(["fmt", str(model), *options]) == 0
    assert model.read_bytes() == saved(TIDY)


def test_check_changes_nothing_and_a_tidy_file_is_not_written(model, capsys):
    assert main(["fmt", "--check", str(model)]) == 1
    assert capsys.readouterr().out == f"{model}: would be formatted\n"
    assert model.read_text() == MESSY.format("a")
    assert main(["fmt", str(model)]) == 0
    os.utime(model, (0, 0))
    assert (main(["fmt", str(model)]), main(["fmt", "--check", str(model)]), model.stat().st_mtime) == (0, 0, 0)


@pytest.mark.parametrize(
    ("content", "options", "status", "said"),
    [
        (b"toplevel  a; a prob=;", [], 1, "expected a value"),
        (b"toplevel  a\na prob=1;", [], 1, "missing ';'"),
        (b"\0\1\2", [], 1, "binary"),
        (b'{"toplevel":  "1", "nodes": []}', [], 2, "is JSON"),
        (b"toplevel  a;", ["--encoding", "utf-8-sig"], 2, "cannot be saved again"),
    ],
)
def test_a_bad_file_is_left_alone_and_stops_no_other(model, capsys, content, options, status, said):
    bad = model.with_name("bad.dft")
    bad.write_bytes(content)
    model.write_bytes(codecs.BOM_UTF8 + model.read_bytes())
    assert main(["fmt", str(bad), str(model), *options]) == status
    assert said in capsys.readouterr().err
    assert (bad.read_bytes(), model.read_text("utf-8-sig")) == (content, TIDY.format("a"))


def test_a_write_that_fails_leaves_the_file_whole(model, monkeypatch, capsys):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    assert main(["fmt", str(model)]) == 2
    assert "no space left" in capsys.readouterr().err
    assert (model.read_text(), os.listdir(model.parent)) == (MESSY.format("a"), ["model.dft"])


def test_json(model, capsys):
    bad = model.with_name("bad.dft")
    bad.write_text("a prob=;")
    assert main(["fmt", "--json", str(model), str(bad)]) == 1
    fields = json.loads(capsys.readouterr().out)
    assert fields["changed"] == [str(model)]
    assert [(entry["file"], entry["code"]) for entry in fields["diagnostics"]] == [(str(bad), "syntax")]


def test_standard_input_goes_to_standard_output():
    command = [sys.executable, "-m", "dftlang", "fmt", "-"]
    done = subprocess.run(command, input=MESSY.format("泵").encode("utf-16"), capture_output=True)
    assert (done.returncode, done.stdout) == (0, TIDY.format("泵").encode("utf-16"))
