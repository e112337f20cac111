"""What the HTML report says, against closed forms."""

import hashlib
import math
import re

import pytest
from report_support import (
    AWKWARD_NAMES,
    EXAMPLES,
    awkward_model,
    by_id,
    covers,
    dangling_links,
    fact,
    parsed,
    report,
    rows,
    text,
)

from dftlang import limits
from dftlang.cli.main import main
from dftlang.report import findings, model_sections
from dftlang.version import __version__

SERIES = """toplevel T; mission 2; param rate = 0.1;
T or G c; G and a b; a lambda=rate; b lambda=0.3; c lambda=0.05 label="The valve";"""
COLD_SPARE = "toplevel T; mission 1; T or S c; S csp a b; a lambda=1; b lambda=1; c lambda=0.5;"
BELIEFS = "toplevel T; T or G c; G and a b; a belief=0.2; b belief=0.5; c belief=0.1;"


def failed(rate, time=2):
    return -math.expm1(-rate * time)


def series(time, rate=0.1):
    return 1 - (1 - failed(rate, time) * failed(0.3, time)) * (1 - failed(0.05, time))


def points(element):
    numbers = [float(word) for word in re.findall(r"-?[\d.]+", element.find("path").get("d"))]
    return list(zip(numbers[::2], numbers[1::2], strict=True))


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return report(tmp_path_factory.mktemp("series"), SERIES)


def test_summary(page):
    assert covers(text(by_id(page, "result")), series(2))
    assert covers(fact(page, "Reliability"), 1 - series(2))
    assert covers(fact(page, "Mean time to failure"), 1 / 0.15 + 1 / 0.35 - 1 / 0.45)
    assert fact(page, "Single points of failure") == "c"
    assert fact(page, "Tool").startswith(f"dftlang {__version__};")


def test_table_and_line_over_time(page):
    table = rows(by_id(page, "time"))
    assert [float(row["Time"]) for row in table] == pytest.approx([step / 5 for step in range(11)])
    assert all(covers(f"{row['Unreliability']} ± {row['Error']}", series(float(row["Time"]))) for row in table)
    (x0, y0), *middle, (x1, y1) = points(by_id(page, "time-curve"))
    assert len(middle) > 10
    for x, y in middle:
        assert (y - y0) / (y1 - y0) == pytest.approx(series(2 * (x - x0) / (x1 - x0)) / series(2), abs=1e-5)


def test_importance_table_and_bars(page):
    a, b, c = failed(0.1), failed(0.3), failed(0.05)
    birnbaum = {"c": 1 - a * b, "a": b * (1 - c), "b": a * (1 - c)}
    table = rows(by_id(page, "importance"))
    assert table[0]["Event"] == "c"
    assert {row["Event"]: float(row["Birnbaum"]) for row in table} == pytest.approx(birnbaum, rel=1e-3)
    assert float(table[0]["RAW"]) == pytest.approx(1 / series(2), rel=1e-3)
    assert float(table[0]["RRW"]) == pytest.approx(series(2) / (a * b), rel=1e-3)
    edges = [[x for x, _ in points(by_id(page, f"importance-birnbaum-{rank}"))] for rank in range(3)]
    scales = [(max(xs) - min(xs)) / birnbaum[row["Event"]] for xs, row in zip(edges, table, strict=True)]
    assert scales == pytest.approx([scales[0]] * 3, rel=1e-4)


def test_cut_sets(page):
    table = rows(by_id(page, "cut-sets"))
    assert [(row["Events"], row["Remark"]) for row in table] == [("c", "single point of failure"), ("a, b", "")]
    assert float(table[1]["Figure"]) == pytest.approx(failed(0.1) * failed(0.3), rel=1e-3)


def test_event_data(page):
    valve = rows(by_id(page, "data"), 1)[2]
    assert (valve["Event"], valve["Label"], valve["Failure model"]) == ("c", "The valve", "exponential, lambda=0.05")
    assert covers(valve["Probability at 2"], failed(0.05))
    assert f"P = {failed(0.05):.4g}" in text(page.find(".//*[@data-name='c']"))


def test_set_is_applied_and_disclosed(tmp_path):
    page = report(tmp_path, SERIES, "--set", "rate=0.7", "--time", "3")
    assert covers(text(by_id(page, "result")), series(3, 0.7))
    assert fact(page, "Changed by --set") == "rate = 0.7"
    assert rows(by_id(page, "data")) == [{"Param": "rate", "Value": "0.7", "Given by": "--set"}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_hash_is_of_the_bytes(tmp_path, encoding):
    data = BELIEFS.replace("; ", ";\r\n").encode(encoding)
    (tmp_path / "m.dft").write_bytes(data)
    assert main(["report", str(tmp_path / "m.dft")]) == 0
    assert fact(parsed((tmp_path / "m.html").read_text("utf-8")), "SHA-256") == hashlib.sha256(data).hexdigest()


def test_methods_dormancy_and_order(tmp_path):
    page = report(tmp_path, COLD_SPARE, "--engine", "markov")
    modules = {row["Module"]: row for row in rows(by_id(page, "modules"))}
    assert modules["S"]["Solved by"].startswith("Markov chain")
    assert modules["T"]["Solved by"].startswith("closed form")
    assert covers(modules["S"]["Probability at 1"], 1 - 2 / math.e)
    assert [row["Dormancy"] for row in rows(by_id(page, "data"))] == ["", "0", ""]
    assert "only as a → b" in text(by_id(page, "cut-sets"))
    assert "estimate" not in text(by_id(page, "summary")).lower()


@pytest.mark.slow
def test_simulation_is_labelled_wherever_its_figures_are(tmp_path):
    page = report(tmp_path, COLD_SPARE, "--engine", "simulate", "--rtol", "0.02")
    assert covers(text(by_id(page, "result")), 1 - 2 * math.exp(-1.5))
    for section in ("summary", "warnings", "time", "importance", "tree", "modules", "data"):
        assert "99% confidence" in text(by_id(page, section)), section
    assert "simulation" in fact(page, "Mean time to failure")


def test_belief(tmp_path):
    page = report(tmp_path, BELIEFS)
    assert text(by_id(page, "result")) == "0.2 (exact)"
    ends = {row["Event"]: (row["Top if 0"], row["Top if 1"]) for row in rows(by_id(page, "sensitivity"))}
    assert ends == {"a": ("0.1", "0.5"), "b": ("0.1", "0.2"), "c": ("0.2", "1")}
    assert {"a", "b", "c"} <= {each.text for each in by_id(page, "sensitivity").find("svg").iter("text")}


@pytest.mark.parametrize(
    ("source", "results", "has_mttf"),
    [
        (BELIEFS, ["sensitivity"], False),
        (COLD_SPARE, ["time", "importance"], True),
        ("toplevel T; T or a b; a prob=0.1; b prob=0.2;", ["importance"], False),
    ],
)
def test_what_does_not_apply_is_left_out(tmp_path, source, results, has_mttf):
    page = report(tmp_path, source)
    expected = ["summary", "warnings", "assumptions", *results, "cut-sets", "tree", "modules", "data"]
    assert [section.get("id") for section in page.iter("section")] == expected
    contents = [(link.get("href"), text(link).partition(".")[0]) for link in page.find(".//nav")]
    assert contents == [(f"#{key}", str(number)) for number, key in enumerate(expected, start=1)]
    assert ("Mean time to failure" in text(by_id(page, "summary"))) == has_mttf


def test_chance_over_time(tmp_path):
    page = report(tmp_path, "toplevel T; mission 5; T and u v r; u belief=linear(0, 10); v belief=0.6; r lambda=0.2;")
    assert "Chance over time" in text(by_id(page, "time"))
    for row in rows(by_id(page, "time")):
        time = float(row["Time"])
        assert covers(f"{row['Chance']} ± {row['Error']}", time / 10 * failed(0.2, time))


def test_every_warning_is_listed_although_the_terminal_cuts_them(tmp_path):
    page = report(tmp_path, SERIES + "".join(f"\nspare{n} prob=0.1;" for n in range(30)))
    table = rows(by_id(page, "warnings"))
    assert [(row["Line"], row["Kind"]) for row in table] == [(str(3 + n), "warning unreachable") for n in range(30)]
    assert fact(page, "Warnings") == "30 warnings"


def test_assumptions_follow_the_model(tmp_path, page):
    assert "spare" not in text(by_id(page, "assumptions"))
    stated = text(by_id(report(tmp_path, COLD_SPARE + "K class a c;"), "assumptions"))
    assert "spare gate" in stated
    assert "treated as independent" in stated


def test_a_small_probability_keeps_its_digits(tmp_path):
    page = report(tmp_path, "toplevel T; mission 1; T and a b; a lambda=1e-5; b lambda=1e-5;")
    assert covers(text(by_id(page, "result")), failed(1e-5, 1) ** 2)
    assert fact(page, "Reliability").startswith("0.9999999999")
    assert {row["RRW"] for row in rows(by_id(page, "importance"))} == {"infinite"}


def test_infinite_mean(tmp_path):
    page = report(tmp_path, "toplevel T; mission 1; T pand a b; a lambda=1; b lambda=1;")
    assert fact(page, "Mean time to failure").startswith("infinite")


def test_equal_events_share_a_row_and_the_first_rank(tmp_path):
    names = [f"e{n}" for n in range(30)]
    source = f"toplevel T; T or {' '.join(names)} z; z prob=0.001;" + "".join(f"{n} prob=0.01;" for n in names)
    page = report(tmp_path, source)
    first, second = rows(by_id(page, "importance"))
    assert (first["Event"][-11:], second["Event"]) == ("and 18 more", "z")
    assert fact(page, "Most to gain from").endswith("e7 and 22 more")


@pytest.mark.parametrize(
    ("source", "options", "result"),
    [
        ("toplevel a; a prob=0.25;", (), 0.25),
        ("toplevel T; T and a b; a lambda=0; b lambda=1;", ("--time", "1"), 0),
        ("toplevel T; T or a b; a prob=1; b lambda=1;", ("--time", "1"), 1),
        ("toplevel T; T or a b; a belief=0; b belief=0;", (), 0),
        (SERIES, ("--time", "0"), 0),
        (SERIES, ("--time", "1e60"), 1),
        (SERIES, ("--time", "1e-300"), 5e-302),
    ],
)
def test_degenerate_models(tmp_path, source, options, result):
    page = report(tmp_path, source, *options)
    assert float(text(by_id(page, "result")).split()[0]) == pytest.approx(result, rel=1e-6, abs=0)
    assert not re.search(r"\b(nan|inf)\b", text(page.find("body")))


def test_a_section_beyond_a_limit_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SOBOL_EVENTS", 0)
    page = report(tmp_path, BELIEFS)
    assert re.search("Not computed: .* limited to 0", text(by_id(page, "sensitivity")))
    assert fact(page, "Missing from this report") == "the belief sensitivity"
    assert "report-incomplete" in text(by_id(page, "warnings"))
    assert text(by_id(page, "result")) == "0.2 (exact)"


def test_a_costly_mean_is_left_to_analyze(tmp_path, monkeypatch):
    monkeypatch.setattr(findings, "_MTTF_STEPS", 0)
    page = report(tmp_path, "toplevel T; mission 1; T csp a b; a shape=2 scale=1; b lambda=1;")
    assert re.match("Not computed: .*dftc analyze --mttf", fact(page, "Mean time to failure"))


def test_a_cut_table_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(model_sections, "MOST_ROWS", 2)
    assert "the first 2 of 3" in text(by_id(report(tmp_path, SERIES), "data"))


@pytest.mark.parametrize(("data", "section"), [("lambda=0.1", "importance"), ("belief=0.1", "sensitivity")])
def test_names_stay_text(tmp_path, recwarn, data, section):
    page = report(tmp_path, awkward_model(data))
    assert not [element.tag for element in page.iter() if element.tag in ("b", "i", "img", "script")]
    assert set(AWKWARD_NAMES) <= {each.text for each in by_id(page, section).find("svg").iter("text")}
    assert {row["Event"] for row in rows(by_id(page, "data"))} == set(AWKWARD_NAMES)
    assert not [str(warning.message) for warning in recwarn if "Glyph" in str(warning.message)]


@pytest.mark.parametrize(
    ("name", "sections"), [("cardiac_assist", 9), ("cooling", 9), ("satellite", 9), ("software", 8)]
)
def test_examples_are_whole_and_link_only_within(tmp_path, name, sections):
    page = report(tmp_path, (EXAMPLES / f"{name}.dft").read_text("utf-8"))
    assert "Not computed" not in text(page)
    assert len(page.findall(".//section")) == sections
    assert not dangling_links(page)
