import csv

import pytest
from support import assert_within, dftc, dftc_json

SQUARED = "toplevel T; param p ~ uniform(0, 1); T and a b; a prob=p; b prob=p;"


def test_json_has_the_distribution_and_the_ranking(tmp_path):
    (path := tmp_path / "squared.dft").write_text(SQUARED)
    answer = dftc_json("uncertainty", path, "--target", 0.25, "--samples", 10_000)
    for key, expected in {
        "point": 1 / 4,
        "mean": 1 / 3,
        "p05": 0.05**2,
        "median": 1 / 4,
        "p95": 0.95**2,
        "target": 0.5,
    }.items():
        assert_within(answer[key]["value"], answer[key]["error"], expected, 0.1)
    assert answer["parameters"] == {"p": {"distribution": "uniform(low=0, high=1)", "share": {"value": 1, "error": 0}}}
    assert (answer["figure"], answer["samples"]) == ("unreliability", 10_000)


def test_csv_has_a_row_for_each_sample():
    header, *rows = csv.reader(dftc("uncertainty", "-", "--csv", "--samples", 20, input=SQUARED).stdout.splitlines())
    assert header == ["p", "unreliability", "error"] and len(rows) == 20
    assert [float(row[1]) for row in rows] == pytest.approx([float(row[0]) ** 2 for row in rows])


def test_a_draw_out_of_range_points_at_its_use_and_at_its_param():
    done = dftc("uncertainty", "-", input="toplevel T;\nparam p ~ normal(0.5, 1);\nT prob=p;\n")
    assert done.returncode == 1 and done.stderr.startswith("<stdin>:3:8: error[out-of-range]: with the draw 'p' = ")
    assert "'p' is drawn here" in done.stderr
