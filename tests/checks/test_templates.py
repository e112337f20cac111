"""Templates, ranges, includes and units mean what their model means when it is written out by hand."""

import math

import pytest
from support import EXAMPLES, assert_within, dftc, dftc_json, diagnostics_of, tree_of

import dftlang
from dftlang.api.document import document_from_files
from dftlang.diagnostics import FILE_START

CHANNEL = "template Channel(rate, supply) { Channel or S supply; S csp a b; a lambda=rate; b lambda=2*rate; }"


def meaning(text):
    tree = tree_of(f"toplevel T; {text}")
    return [element._replace(span=FILE_START) for element in tree.elements.values()]


@pytest.mark.parametrize(
    ("short", "long"),
    [
        (
            f"T and C(1..2); C(1..2) Channel(rate=3, supply=G); G prob=0.5; {CHANNEL}",
            "T and C1 C2; C1 or C1.S G; C1.S csp C1.a C1.b; C1.a lambda=3; C1.b lambda=6;"
            "C2 or C2.S G; C2.S csp C2.a C2.b; C2.a lambda=3; C2.b lambda=6; G prob=0.5;",
        ),
        (
            "param n = 10; T vot2 e(08..n); e(08..n) lambda=1;",
            "T 2of3 e08 e09 e10; e08 lambda=1; e09 lambda=1; e10 lambda=1;",
        ),
        (
            "T or a(1..2)x(0..1); a(1..2)x(0..1) prob=1;",
            "T or a1x0 a1x1 a2x0 a2x1;" + "a1x0 prob=1; a1x1 prob=1; a2x0 prob=1; a2x1 prob=1;",
        ),
        (
            "template A(e) { A and e; } T or A(1..2); A(1..2) A(b(3..4)); b(3..4) prob=1;",
            "T or A1 A2; A1 and b3; A2 and b4; b3 prob=1; b4 prob=1;",
        ),
        ("template A(x=2, y=x*p) { A lambda=y; } param p = 5; T A(3);", "T lambda=15;"),
        ("template A(p) { A B(q=p+1); } template B(q) { B lambda=q*p; } param p = 5; T A(2);", "T lambda=15;"),
        ("template A(x) { A lambda=1/x; } T A(1+3);", "T lambda=0.25;"),
        ("template A(e=G, f=e) { A and e G2; G2 or f; } T A(); G prob=1;", "T and G T.G2; T.G2 or G; G prob=1;"),
        (
            "template A() { A or G; G prob=0; } T and X G; X A(); G prob=1;",
            "T and X G; X or X.G; X.G prob=0; G prob=1;",
        ),
        (
            'template A(d, m, t) { A dist=d aging=m label=t; } T A(weibull(scale=3, shape=2), usage, "x y");',
            'T shape=2 scale=3 aging=usage label="x y";',
        ),
        (
            'template A() { A B() label="inner"; } template B() { B or e label="b"; e prob=1; } T A() label="outer";',
            'T or T.e label="outer"; T.e prob=1;',
        ),
        (
            'template A(e) { A and e.x e; } template B() { B or x; x prob=1; } T A("p q"); "p q" B();',
            'T and "p q.x" "p q"; "p q" or "p q.x"; "p q.x" prob=1;',
        ),
        (
            "template A(t, p) { A prob=0; F pdep=p t A; } T A(G, 0.5); G lambda=1;",
            "T prob=0; T.F pdep=0.5 G T; G lambda=1;",
        ),
        ("template A(or) { A or or; } T A(and); and prob=1;", "T or and; and prob=1;"),
        ("T lambda=2*fit*year/(month+day+hour);", f"T lambda={2 * 1e-9 * 8760 / 755!r};"),
        ("param year = 1; T lambda=year;", "T lambda=1;"),
        ("TEMPLATE 甲（率＝2）｛ 甲 lambda＝率； ｝ T 甲（）；", "T lambda=2;"),
    ],
)
def test_it_means_what_it_does_written_out(short, long):
    assert meaning(short) == meaning(long)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("toplevel template; template and { }; { lambda=1; } lambda=1;", ["template", "{", "}"]),
        ("toplevel x; template x {a pdep=0.5; x lambda=1; {a lambda=1;", ["template", "x", "{a"]),
        ('toplevel include; include "or" year; year lambda=1;', ["include", "year"]),
        (
            'toplevel "a(1..2)"; "a(1..2)" or 1..2 include "b"; 1..2 lambda=1; include prob=1; b prob=1;',
            ["a(1..2)", "1..2", "include", "b"],
        ),
        ("toplevel template; template lambda=exp(1) label=year;", ["template"]),
    ],
)
def test_the_new_words_and_signs_are_still_free_as_names(text, names):
    assert list(tree_of(text).elements) == names


USE = f"toplevel T; G lambda=1;\n{CHANNEL}\n"
DOUBLING = "".join(f"template T{n + 1}(r) {{ T{n + 1} or a b; a T{n}(r*2); b T{n}(r*3); }}" for n in range(30))


@pytest.mark.parametrize(
    ("code", "words", "text"),
    [
        ("argument", "did you mean 'rate'", USE + "T Channel(«rat»=1, supply=G);"),
        ("argument", "needs 'supply'", USE + "T «Channel»(1);"),
        ("argument", "too many", USE + "T Channel(1, G, «3»);"),
        ("argument", "given twice", USE + "T Channel(1, G, «rate»=3);"),
        ("argument", "without a name", USE + "T Channel(rate=1, «G»);"),
        ("argument", "must be an element", USE + "T Channel(1, «2»);"),
        ("argument", "must be a value", USE + "T Channel(«G.x», G);"),
        ("argument", "is one element", USE + "T Channel(1, «e(1..2)»); e(1..2) lambda=1;"),
        ("argument", "needs its brackets", USE + "T «Channel»;"),
        (
            "argument",
            "both as a value and as an element",
            "toplevel T; T A(1); template A(x) { A or x b; b lambda=«x»; }",
        ),
        ("out-of-range", "is -1", USE + "T or C(1..3); C(1..3) Channel(«-1», G);"),
        (
            "out-of-range",
            "with this argument",
            "toplevel T; T A(-1); template A(x) { A or a b; a lambda=«2*x»; b lambda=3*x; }",
        ),
        ("out-of-range", "'B', and 1 more", "toplevel T; T or B C; B A(1); C A(2); template A(x) { A lambda=«-x»; }"),
        ("undefined", "'Grid' is not declared", USE + "T or C(1..3); C(1..3) Channel(1, «Grid»);"),
        ("undefined", "did you mean 'Channel'", USE + "T or C.a; C «Chanel»(1, G);"),
        ("undefined", "dist=weibull", "toplevel T; T «weibull»(2, 3);"),
        ("undefined", "sees only", "toplevel T; T or A(1..3); A(1..3) A(); G lambda=1; template A() { A or «G»; }"),
        ("undefined", "1 more like it", "toplevel T; T or «a(1..5)»; a(1..3) lambda=1;"),
        ("undefined", "'T.B.y'", "toplevel T; T A(); template A() { A or «B.y»; B B(); } template B() { B prob=1; }"),
        ("undefined-param", "did you mean 'year'", "toplevel T; T lambda=1; mission 2*«years»;"),
        ("unknown-attribute", "an instance", USE + "T Channel(1, G) «dorm»=0;"),
        ("duplicate", "'T' is declared twice", USE + "T Channel(1, G); «T» Channel(2, G);"),
        ("duplicate", "the template 'A'", "template A() { A prob=1; } template «A»() { A prob=1; }"),
        ("duplicate", "two arguments", "template A(x, «x») { A prob=x; }"),
        ("duplicate", "is an argument", "template A(x) { A or x; «x» prob=1; }"),
        ("template", "declares no 'A'", "toplevel T; T A(); template «A»() { B prob=1; }"),
        ("template", "is a kind", "template «or»() { or prob=1; }"),
        ("template", "cannot stand inside", "template A() { «param x = 1;» A prob=x; }"),
        ("cycle", "A -> B -> A", "toplevel T; T A(); template A() { A B(); } template B() { B «A»(); }"),
        ("range", "from 2 down to 1", "toplevel T; T A(1); template A(n) { A or e(2..n) e2; «e(2..n)» prob=1; }"),
        ("range", "at 1.5", "toplevel T; T A(«1.5»); template A(n) { A or e(1..n); e(1..n) prob=1; }"),
        ("range", "not how a range is written", "toplevel T; T or a «(1..3)»; a(1..3) prob=1;"),
        ("range", "not how a range is written", "toplevel T; T or a«(1..n+1)»; a(1..3) prob=1;"),
        ("toplevel", "one name", "toplevel «a(1..2)»; a(1..2) prob=1;"),
        ("syntax", "takes no brackets", "toplevel T; T «and»(a, b); a prob=1; b prob=1;"),
        ("syntax", "never closed", "toplevel T;\ntemplate «A»(x) {\n  A prob=x;\nT A(1);"),
        ("syntax", "lacks its brackets", "toplevel T; template «A» { A prob=1; } T A();"),
        ("syntax", "in the opening", "toplevel T; template A(x «y») { A prob=x; } T A(1, 2);"),
        ("syntax", "expected a value", "toplevel T; template A() { A prob=«}» T A();"),
        ("syntax", "a unit is a factor", "toplevel T; T lambda=1; mission 10 «years»;"),
        ("missing-semicolon", "missing", "toplevel T; template A(e) { A or e«»} T A(G); G prob=1;"),
        ("missing-semicolon", "missing", USE + "T Channel(1, U)«»\nU lambda=1;"),
        ("missing-semicolon", "missing", USE + "T or U«»\nU Channel(1, G);"),
        ("missing-semicolon", "missing", 'include "dftlang:standby.dft"«»\ntoplevel T; T StandbyPair(1);'),
        ("include", "in no file", 'include «"parts.dft"»; toplevel T; T A();'),
        ("include", "it has 'dftlang:channel.dft'", 'include «"dftlang:../version.py"»; toplevel T; T A();'),
        ("limit", "this range", "toplevel T; T prob=1; «a(1..999999999)» prob=1;"),
        ("limit", "names", "toplevel T; T prob=1; g(1..2000) or «a(1..2000)»; a(1..2000) prob=1;"),
        ("limit", "statements", "toplevel T; «T» T30(1); template T0(r) { T0 lambda=r; }" + DOUBLING),
        ("limit", "statements", "toplevel T; «T(1..1000)» A(); template A() { A prob=1; a(1..1000) prob=1; }"),
        # Nothing uses these.
        ("unknown-attribute", "did you mean 'lambda'", "template A(x, e) { A or b e e.part; b «lamda»=x; }"),
        ("out-of-range", "is 2", "template A(x=«2») { A prob=x; }"),
        ("undefined-param", "'base'", "toplevel T; T prob=1; template A(x) { A lambda=x*«base»; }"),
        ("cycle", "gates form a cycle", "template A(e) { «A» or b; b or A e; }"),
        ("shared-primary", "", "template A() { A or g h; g csp a b; «h» csp a b; a lambda=1; b lambda=1; }"),
    ],
)
def test_a_mistake_gets_one_error_at_its_place(code, words, text):
    plain = text.replace("«", "").replace("»", "")
    (error,) = [each for each in diagnostics_of(plain) if each.severity == "error"]
    assert (error.code, error.span.start, error.span.end) == (code, text.index("«"), text.index("»") - 1)
    assert words in " ".join([error.message, error.hint or "", *(note.message for note in error.notes)])


@pytest.mark.parametrize(
    ("chain", "words"),
    [
        (lambda n: f"template T{n + 1}(r) {{ T{n + 1} T{n}(r); }}", "nested deeper"),
        (lambda n: f"template T{n + 1}(r) {{ T{n + 1} T{n}(r+r); }}" * (n < 40), "limits of an expression"),
    ],
)
def test_templates_that_nest_too_far(chain, words):
    text = "toplevel T; T T40(1); template T0(r) { T0 lambda=r; }" + "".join(map(chain, range(2000)))
    (error,) = diagnostics_of(text)
    assert error.code == "limit" and words in error.message


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("unused-argument", "template A(«x») { A prob=1; }"),
        ("undefined-param", "template A(x) { A lambda=x*«base»; }"),
        ("range-not-paired", "toplevel T; T or G(1..2); G(1..2) and «a(1..2)»; a(1..2) prob=1;"),
        ("unreachable", 'include "dftlang:voting.dft"; toplevel T; T prob=1; «U(1..2)» Voted1oo2(1, 1, 0.1);'),
        ("unreachable", "toplevel T; T or A(1..2); A(1..2) A(); template A() { A prob=1; «b» prob=1; }"),
        (
            "dorm-missing",
            "toplevel T; T or A(1..2); A(1..2) A(); template A() { A wsp a b; a lambda=1; «b» lambda=1; }",
        ),
    ],
)
def test_a_doubt_gets_one_warning_at_its_place(code, text):
    (warning,) = diagnostics_of(text.replace("«", "").replace("»", ""))
    assert (warning.severity, warning.code, warning.span.start) == ("warning", code, text.index("«"))


@pytest.mark.parametrize(
    "text",
    [
        "param x = 1;",
        "template A(n, d, m) { A 2of3 e(1..n); e(1..n) dist=d aging=m; K class e1 e2 beta=0.1; }",
        "template A() { A B(); } template B(e=Grid) { B and e x; x lambda=1; }",
    ],
)
def test_a_file_of_parts_is_clean_but_cannot_be_solved(text):
    assert diagnostics_of(text) == ()
    with pytest.raises(dftlang.ModelError, match="parts for a model"):
        dftlang.loads(text)


def test_a_param_reaches_values_and_ranges_after_loading():
    model = dftlang.loads(
        "toplevel T; param n = 2; param p = 0.5; T A(p, n); template A(q, k) { A and e(1..k); e(1..k) prob=q; }"
    )
    assert model.with_parameters({"p": 0.1}).sweep("n", [1, 3], 1).values.ravel() == pytest.approx([0.1, 0.001])


def test_paths_serve_as_top_and_as_evidence():
    text = f"toplevel T; T and C(1..2); C(1..2) Channel(1, G); G prob=0; {CHANNEL}"
    result = dftlang.loads(text, top="C2.S").analyze(1)
    assert_within(result.values[0], result.errors[0], math.expm1(-1) ** 2)
    assert dftlang.loads(text).posterior(1, failed=["C1.b"]).to_json()["posterior"]["C1.a"] == pytest.approx(1)


def test_alike_instances_are_solved_once():
    model = dftlang.loads(f"toplevel T; T or C(1..50); C(1..50) Channel(1, G); G prob=0.1; {CHANNEL}")
    model.analyze(1)
    assert model._cache.solved == 1


def test_the_plant_is_large_and_its_file_is_short():
    text = (EXAMPLES / "plant.dft").read_text()
    assert len(text.splitlines()) < 40 and len(tree_of(text).elements) == 327


@pytest.fixture
def folder(tmp_path, monkeypatch):
    def written(**files):
        for name, text in files.items():
            path = tmp_path / f"{name.replace('__', '/')}.dft"
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(text if isinstance(text, bytes) else text.encode())

    monkeypatch.chdir(tmp_path)
    return written


def test_a_file_is_found_from_the_one_that_includes_it_and_read_once(folder):
    folder(
        main='include "lib/a.dft"; include "lib/../lib/b.dft"; toplevel T; T A();',
        lib__a='include "b.dft"; template A() { A prob=p; }',
        lib__b="param p = 0.25; // größer\r\n".encode("utf-16"),
    )
    assert dftlang.load("main.dft").analyze(1).values[0] == 0.25


def test_a_mistake_is_shown_in_its_own_file_with_the_instance(folder):
    folder(
        main='include "parts.dft";\ntoplevel T;\nT or C(1..2);\nC(1..2) A();', parts="template A() {\n  A prob=2;\n}"
    )
    assert dftc("check", "main.dft").stderr == (
        "parts.dft:2:10: error[out-of-range]: prob must be between 0 and 1, but is 2\n"
        "    2 |   A prob=2;\n"
        "      |          ^\n"
        "    4 | C(1..2) A();\n"
        "      | ------- in the instance 'C1', and 1 more (in main.dft)\n"
        "      = give a value that is between 0 and 1\n"
    )


@pytest.mark.parametrize(
    ("files", "place", "words"),
    [
        ({}, None, "no such file"),
        ({"a": 'include "b.dft";', "b": 'include "a.dft";'}, "b.dft", "a.dft -> b.dft -> a.dft"),
        ({"a": 'include "main.dft";'}, "a.dft", "main.dft -> a.dft -> main.dft"),
        ({"a": '{"toplevel": "0"}'}, None, "not a .dft file"),
        ({"a": b"\0\1\2\3\4"}, "a.dft", "binary"),
        ({"a": 'include ".";'}, "a.dft", "no ordinary file"),
        ({"a": 'include "file:a.dft";'}, "a.dft", "only local files"),
    ],
)
def test_an_include_that_fails_gets_one_error(folder, files, place, words):
    folder(main='include "a.dft"; toplevel T; T prob=1;', **files)
    with pytest.raises(dftlang.ModelError) as caught:
        dftlang.load("main.dft")
    (error,) = caught.value.diagnostics
    assert error.file == place and words in error.message


def test_unsaved_text_takes_the_place_of_a_file(folder, tmp_path):
    folder(a="T prob=1;")
    given, unsaved = [("main.dft", b'include "a.dft"; toplevel T;')], {str(tmp_path.resolve() / "a.dft"): "T prob=0.5;"}
    assert document_from_files(given, unsaved=unsaved).checked.tree.elements["T"].distribution.values == (0.5,)


def test_compiled_ir_needs_no_included_file(folder, tmp_path):
    folder(main='include "a.dft"; toplevel T; T and C1; C(1..2) A();', a="template A() { A or e; e prob=0.25; }")
    assert dftc("compile", "main.dft", "-o", "ir.json").returncode == 0
    (tmp_path / "a.dft").unlink()
    answer = dftc_json("ir.json", "--time", 1)
    assert answer["unreliability"][0]["value"] == 0.25
    assert [each["code"] for each in answer["diagnostics"]] == ["unreachable"]


def test_the_hash_of_a_report_covers_what_is_included(folder):
    def footer():
        page = dftc("report", "main.dft", "-o", "-").stdout
        return page[page.index("model SHA-256") :][:30]

    folder(main='include "a.dft"; toplevel T; mission 1;', a="T prob=0.5;")
    before = footer()
    folder(a="T prob=0.5; // reviewed")
    assert footer() != before
