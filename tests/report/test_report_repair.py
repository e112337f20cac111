"""The report and the diagram of models with repair, inspection and coverage, against closed forms."""

import math
import re

import numpy as np
import pytest
from report_support import by_id, covers, dangling_links, diagram, fact, parsed, quoted, report, rows, run, text

import dftlang
from dftlang import limits
from dftlang.integrity import CAVEAT
from dftlang.report.assumptions import assumptions
from dftlang.report.sawtooth import plan_curve

RATE, PERIOD = 1e-4, 100
PAIR = f"toplevel T; mission 1000; T and a b; Test insp T period={PERIOD}; a lambda={RATE}; b lambda={RATE};"
AT_TEST = -math.expm1(-RATE * PERIOD)
ONE_MEAN = 1 - AT_TEST / (RATE * PERIOD)
PAIR_MEAN = 1 - 2 * AT_TEST / (RATE * PERIOD) - math.expm1(-2 * RATE * PERIOD) / (2 * RATE * PERIOD)
UPKEEP = """toplevel T; mission 100; T or G c d; G and a b;
Late insp G period=30 first=10 label="By hand"; Round 2insp4 b;
a lambda=0.01 repair=0.5; b lambda=0.01 cov=0.88 res=0.1; c lambda=0.001 repair=2; d lambda=0.001;"""


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return report(tmp_path_factory.mktemp("pair"), PAIR)


def heights(page, name):
    """Of the points of a line in the chart, upwards."""
    path = by_id(page, f"time-{name}").find(".//path").get("d")
    return -np.array(re.findall(r"[ML] \S+ (\S+)", path), float)


def lines_in(picture, name):
    return [text(line) for line in picture.find(f".//*[@data-name='{name}']").iter("text")]


def test_the_headline_is_the_two_means_with_their_bands(pair):
    assert covers(text(by_id(pair, "result")), PAIR_MEAN)
    assert covers(text(by_id(pair, "frequency")), AT_TEST**2 / PERIOD)
    assert (text(by_id(pair, "result-band")), text(by_id(pair, "frequency-band"))) == ("SIL 4", "SIL 2")
    assert CAVEAT in text(by_id(pair, "summary"))
    assert "nreliability" not in text(pair)
    assert dangling_links(pair) == set()


def test_the_long_run_and_the_first_failure_are_told_apart_from_the_means(tmp_path):
    page = report(tmp_path, "toplevel a; mission 2; a lambda=0.5 repair=1.5;")
    assert covers(text(by_id(page, "result")), 0.25 * (1 + math.expm1(-4) / 4))
    assert covers(fact(page, "PFDavg in the long run").replace(";", " "), 0.25)
    assert covers(fact(page, "PFH in the long run").replace(";", " "), 0.375)
    assert covers(fact(page, "First failure by time 2").replace(":", " "), 1 - math.exp(-1))
    assert covers(fact(page, "Mean time to first failure"), 2)


def test_the_curve_drops_at_each_test_and_has_its_mean(pair):
    curve, mean = heights(pair, "curve"), heights(pair, "mean")[0]
    height = curve.max() - curve[0]
    assert np.count_nonzero(np.diff(curve) < -0.999 * height) == 9
    assert (mean - curve[0]) / height == pytest.approx(PAIR_MEAN / AT_TEST**2, rel=1e-4)
    table = rows(by_id(pair, "time"))
    assert [row["Time"] for row in table] == [str(time) for time in range(0, 1001, 100)]
    assert all(covers(row["Unavailability"], AT_TEST**2) for row in table[1:])


def test_thousands_of_dates_are_drawn_as_a_range_that_keeps_the_rare_peaks(tmp_path):
    source = "toplevel T; mission 5000; T or a b; A insp a period=1; B insp b period=777; a lambda=1e-3; b lambda=1e-5;"
    section = by_id(report(tmp_path, source), "time")
    assert by_id(section, "time-range") is not None
    assert "4,999 inspection dates are too many" in text(section)
    assert f"highest of the points is {-math.expm1(-1e-3 - 777e-5):.4g}." in text(section)


@pytest.mark.parametrize("dates", [1, 24, 25, 130, 131, 1_200, limits.INSPECTION_DATES - 1])
@pytest.mark.parametrize(("is_simulated", "most"), [(False, limits.TIME_POINTS), (True, 125)])
def test_the_points_of_a_curve_stay_few(dates, is_simulated, most):
    model = dftlang.loads("toplevel T; T or a b; I insp T period=1; a lambda=1 repair=30; b lambda=1 repair=700;")
    plan = plan_curve(model._tree, dates + 0.5, is_simulated=is_simulated)
    assert (plan.dates, plan.times[0], plan.times[-1]) == (dates, 0, dates + 0.5)
    assert len(plan.times) <= most


def test_rankings_and_boxes_are_of_the_mean_unavailability(pair):
    first = rows(by_id(pair, "importance"))[0]
    assert (first["Mean unavailability"], first["Birnbaum"]) == (f"{ONE_MEAN:.4g}",) * 2
    assert rows(by_id(pair, "cut-sets"))[0]["Figure"] == f"{PAIR_MEAN:.4g}"
    assert "mean over time of the product" in text(by_id(pair, "cut-sets"))
    assert f"PFDavg = {PAIR_MEAN:.4g}" in " ".join(lines_in(pair, "T"))
    assert f"Qavg = {ONE_MEAN:.4g}" in lines_in(pair, "a")
    assert covers(rows(by_id(pair, "data"))[0]["Mean unavailability"], ONE_MEAN)


def test_a_simulated_model_is_labelled_and_says_why_it_has_no_importance(tmp_path):
    page = report(tmp_path, "toplevel a; mission 3; I insp a period=1; a lambda=2;", "--engine=simulate", "--rtol=0.1")
    assert covers(text(by_id(page, "result")), 1 + math.expm1(-2) / 2)
    assert "Estimated by simulation" in text(by_id(page, "summary"))
    assert "estimated by simulation" in fact(page, "PFDavg in the long run")
    assert "too few samples" not in text(by_id(page, "warnings"))
    assert "needs an exact method" in text(by_id(page, "importance"))


def test_too_many_dates_leave_a_report_that_says_so(tmp_path):
    page = report(tmp_path, "toplevel a; mission 1e9; I insp a period=1; a lambda=1e-3;", status=3)
    assert "inspection dates" in text(by_id(page, "summary"))


@pytest.mark.slow
def test_the_first_failure_of_many_easy_modules_is_not_taken_for_costly(tmp_path):
    count = 150
    pairs = "".join(f"G{n} and a{n} b{n}; a{n} lambda=1e-3*(1+{n}/100); b{n} lambda=1e-3;" for n in range(count))
    gates = " ".join(f"G{n}" for n in range(count))
    page = report(tmp_path, f"toplevel T; mission 100; T or {gates}; I insp T period=10; {pairs}")
    survival = math.prod(1 - math.expm1(-1e-2 * (1 + n / 100)) * math.expm1(-1e-2) for n in range(count)) ** 10
    assert covers(fact(page, "First failure by time 100").replace(":", " "), 1 - survival)


def test_a_negation_that_changes_with_time_is_reported_as_a_state(tmp_path):
    _, path = run(tmp_path, "toplevel T; mission 2; T and a N; N not b; a lambda=1; b lambda=1;")
    page = parsed(path.read_text("utf-8"))
    assert "Probability that T is failed at time 2" in text(by_id(page, "summary"))
    assert "Mean time to failure" not in text(by_id(page, "summary"))


def test_the_data_show_what_restores_each_event(tmp_path):
    page = report(tmp_path, UPKEEP)
    events, inspections = rows(by_id(page, "data")), rows(by_id(page, "data"), 1)
    assert [event["Restored by"] for event in events] == [
        "inspection Late, then repair at rate 0.5",
        "inspection Late, Round",
        "repair at rate 2",
        "nothing",
    ]
    assert [event["Coverage"] for event in events] == ["", "covered 0.88transient 0.1uncovered 0.02", "", ""]
    assert [[row[key] for key in ("Inspection", "Period", "First", "Reaches")] for row in inspections] == [
        ["Late", "30", "10", "a, b"],
        ["Round", "mean 0.5", "", "b"],
    ]
    assert fact(page, "Fail the top alone if uncovered") == "b"


def test_an_event_s_box_names_the_inspections_that_reach_it_through_a_gate(tmp_path):
    picture = diagram(tmp_path, UPKEEP)
    assert lines_in(picture, "a") == ["a", "λ = 0.01", "μ = 0.5", "insp Late"]
    assert lines_in(picture, "b") == ["b", "λ = 0.01", "cov = 0.88", "res = 0.1", "insp Late", "insp Round"]
    assert lines_in(picture, "d") == ["d", "λ = 0.001"]
    assert lines_in(picture, "Late") == ["Late", "By hand", "every 30", "first at 10", "INSP"]
    assert {"Inspection", "Repair rate", "Coverage", "Transient share"} <= set(map(text, picture.iter("text")))
    assert "Repair rate" not in text(diagram(tmp_path, PAIR))
    assert r'"a\nλ = 0.01\nμ = 0.5\ninsp Late"' in run(tmp_path, UPKEEP, output="out.dot")[1].read_text("utf-8")


def test_an_inspection_s_name_stays_text(tmp_path):
    name = "<img src=x>"
    page = report(tmp_path, f"toplevel a; mission 2; {quoted(name)} insp a period=1; a lambda=1;")
    assert page.find(".//img") is None
    assert rows(by_id(page, "data"))[0]["Restored by"] == f"inspection {name}"


TOPICS = {
    "Nothing is repaired", "shows at once", "as new at once", "starts its repair", "neither repaired", "is perfect",
    "fixed dates", "Erlang intervals", "transient", "uncovered", "sequential AND", "dormancy factor:", "both a rate",
    "returns to", "latest failures", "on its own", "negating", "odd number",
}  # fmt: skip


@pytest.mark.parametrize(
    ("elements", "expected"),
    [
        ("T and a b; a lambda=1;", {"Nothing is repaired"}),
        ("T and a b; a lambda=1 repair=1;", {"shows at once", "neither repaired"}),
        ("T and a b; a lambda=1; I insp T period=1;", {"as new at once", "is perfect", "fixed dates"}),
        (
            "T and a b; a lambda=1 repair=1; I 2insp4 T;",
            {"starts its repair", "as new at once", "is perfect", "Erlang intervals"},
        ),
        ("T and a b; a lambda=1 res=0.1;", {"Nothing is repaired", "transient"}),
        ("T and a b; a lambda=1 cov=0.9;", {"Nothing is repaired", "uncovered"}),
        ("T sand a b; a lambda=1;", {"Nothing is repaired", "sequential AND", "dormancy factor:"}),
        ("T and a b; a lambda=1 prob=0.5;", {"Nothing is repaired", "both a rate"}),
        ("T csp a b; a lambda=1 repair=1;", {"shows at once", "neither repaired", "returns to", "dormancy factor:"}),
        ("T pand a b; a lambda=1 repair=1;", {"shows at once", "neither repaired", "latest failures"}),
        ("T or b; F fdep a b; a lambda=1 repair=1;", {"shows at once", "neither repaired", "on its own"}),
        ("T xor a b c; a lambda=1; c prob=0.5;", {"Nothing is repaired", "negating", "odd number"}),
    ],
)
def test_just_the_assumptions_in_use_are_stated(elements, expected):
    stated = " ".join(assumptions(dftlang.loads(f"toplevel T; {elements} b lambda=1;")._tree))
    assert {topic for topic in TOPICS if topic in stated} == expected
