"""A model in several files, and the files that a model must not reach."""

import hashlib
import json
import os

import pytest
from openpsa_text import basic, events, gate, model, tag
from support import dftc, dftc_json

import dftlang

TREE = gate("Top", tag("or", events("a", "b")))
DATA = tag("opsa-mef", "\n", tag("model-data", basic("a", 0.1), basic("b", 0.2)))


def include(href, **more):
    return tag("xi:include", href=href, **{"xmlns:xi": "http://www.w3.org/2001/XInclude"}, **more)


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return name

    return write


def only_error(path):
    with pytest.raises(dftlang.DftError) as raised:
        dftlang.load(path)
    (error,) = raised.value.diagnostics
    return error


def test_several_files_are_one_model(write):
    paths = [write("tree.xml", model(TREE)), write("data.xml", DATA)]
    assert dftlang.load(paths).analyze().values[0] == pytest.approx(0.28)
    assert dftc_json("analyze", paths[1], "--time", "1", paths[0])["unreliability"][0]["value"] == pytest.approx(0.28)
    assert [dftc("check", *paths, *more).returncode for more in ([], ["--together"])] == [1, 0]
    assert "is not XML" in dftc(paths[0], write("other.dft", "toplevel a; a prob=1;")).stderr
    assert "the model itself" in dftc("convert", *paths, "-o", paths[1]).stderr


@pytest.mark.parametrize(
    "line",
    [
        include("parts/data.xml"),
        include("parts/data.xml", xpointer="xpointer(/opsa-mef/model-data/*)"),
        include("parts/data.xml", xpointer="element(/1/1)"),
        include("parts/by%20way.xml"),
        tag("include", file="parts/data.xml"),
    ],
)
def test_an_include_starts_from_the_including_file(write, line):
    write("m/parts/by way.xml", tag("opsa-mef", include("data.xml")))
    write("m/parts/data.xml", DATA)
    assert dftlang.load(write("m/tree.xml", model(TREE, line))).analyze().values[0] == pytest.approx(0.28)


def test_an_error_names_the_file_that_it_is_in(write):
    write("data.xml", DATA.replace("0.2", "7"))
    path = write("tree.xml", model(TREE, include("data.xml")))
    assert (only_error(path).file, only_error(path).line) == ("data.xml", 2)
    assert dftc_json("check", path, status=1)["diagnostics"][0]["file"] == "data.xml"
    first, excerpt, *_ = dftc(path).stderr.splitlines()
    assert (first.startswith("data.xml:2:"), 'value="7"' in excerpt) == (True, True)
    assert "first defined here (in tree.xml)" in dftc(write("tree.xml", model(basic("a"))), "data.xml").stderr


def test_compiled_ir_keeps_the_file_of_each_place(write):
    write("data.xml", DATA.replace("</model-data>", basic("unread", 0) + "</model-data>"))
    source = dftlang.load(write("tree.xml", model(TREE, include("data.xml"))))
    (warning,) = dftlang.loads(json.dumps(source.compile())).diagnostics
    assert (warning.code, warning.file, warning.line) == ("unreachable", "data.xml", 2)


def test_the_reports_hash_covers_every_file(write):
    texts = [model(TREE, include("data.xml")), DATA]
    write("data.xml", DATA)
    page = dftc("report", write("tree.xml", texts[0]), "-o", "-").stdout
    each = [hashlib.sha256(text.encode()).hexdigest() for text in texts]
    assert all(digest in page for digest in [*each, hashlib.sha256(f"{each[0]}\n{each[1]}\n".encode()).hexdigest()])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (include("absent.xml"), "no such file"),
        (include("tree.xml"), "includes itself"),
        (include("."), "no ordinary file"),
        (include("made-up://nowhere/data.xml"), "only local files"),
        (include("data.xml", parse="text"), "not supported"),
        (include("data.xml", xpointer="xpointer(//a[1])"), "not supported"),
        (include("data.xml", xpointer="element(/1/9)"), "finds nothing"),
    ],
)
def test_an_include_that_cannot_be_read(write, line, words):
    write("data.xml", DATA)
    error = only_error(write("tree.xml", model(TREE, line)))
    assert (error.code, error.line, words in error.message) == ("include", 3, True)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_for(write):
    os.mkfifo("pipe")
    assert "no ordinary file" in only_error(write("tree.xml", model(TREE, include("pipe")))).message


def test_includes_that_multiply_meet_a_limit(write):
    for number in range(20):
        write(f"{number}.xml", tag("opsa-mef", include(f"{number + 1}.xml") * 2))
    write("20.xml", "<opsa-mef/>")
    assert only_error("0.xml").code == "limit"


def test_text_opens_no_file(write):
    with pytest.raises(dftlang.ModelError, match="cannot include"):
        dftlang.loads(model(TREE, include(write("data.xml", DATA))))


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE opsa-mef [<!ENTITY x "1">]>',
        '<!DOCTYPE opsa-mef [<!ENTITY x SYSTEM "digit.txt">]>',
        '<!DOCTYPE opsa-mef [<!ENTITY % all SYSTEM "own.dtd"> %all;]>',
        '<!DOCTYPE opsa-mef SYSTEM "own.dtd">',
        "",
    ],
)
def test_an_entity_is_neither_expanded_nor_left_out(write, doctype):
    write("digit.txt", "1")
    write("own.dtd", '<!ENTITY x "1">')
    error = only_error(write("m.xml", doctype + model(TREE, basic("a", 0), basic("b", tag("float", value="0.&x;")))))
    assert (error.code, "entit" in error.message) == ("bad-xml", True)


def test_a_dtd_is_not_read(write):
    write("own.dtd", '<!ATTLIST float value CDATA "0.5">')
    text = '<!DOCTYPE opsa-mef SYSTEM "own.dtd">' + model(TREE, basic("a", 0), basic("b", "<float/>"))
    assert "needs the attribute 'value'" in only_error(write("m.xml", text)).message
