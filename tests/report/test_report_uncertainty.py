import re

import pytest
from report_support import report, run

SQUARED = "toplevel T; param p ~ uniform(0, 1); T and a b; a prob=p; b prob=p;"
TESTED = "toplevel T; mission 1000; param r ~ gamma(2, 1e-4); T lambda=r; I insp T period={};"


def section(page, key):
    return page.find(f".//section[@id='{key}']")


def text_of(element):
    return "".join(element.itertext())


def charts(element):
    return [chart.get("aria-label") for chart in element.iter("svg")]


def test_the_summary_has_the_mean_and_the_95th_percentile(tmp_path):
    page = report(tmp_path, SQUARED)
    found = re.search(
        r"the mean (\S+) ± (\S+) and the 95th percentile (\S+) ± (\S+)\.", text_of(section(page, "summary"))
    )
    mean, mean_error, p95, p95_error = map(float, found.groups())
    assert abs(mean - 1 / 3) <= mean_error < 0.01 and abs(p95 - 0.95**2) <= p95_error < 0.01
    assert charts(section(page, "uncertainty")) == ["the distribution of the unreliability"]
    assert "uniform(low=0, high=1)" in text_of(section(page, "data"))


def test_a_model_over_time_has_a_band_and_a_ranking(tmp_path):
    text = "toplevel T; mission 1; T or a b; a lambda=small; b lambda=large;"
    text += "param small ~ uniform(0.9, 1); param large ~ gamma(1, 1);"
    found = section(report(tmp_path, text, "--samples", "512"), "uncertainty")
    assert charts(found)[1:] == ["the band of the unreliability over time", "each param's share of the variance"]
    assert [row[0].findtext("bdi") for row in found.findall(".//tbody/tr")] == ["large", "small"]
    assert "in 512 samples" in text_of(found)


@pytest.mark.parametrize(("period", "is_joined"), [(250, True), (2, False)])
def test_the_band_follows_the_inspections_or_says_that_it_cannot(tmp_path, period, is_joined):
    found = text_of(section(report(tmp_path, TESTED.format(period), "--samples", "16"), "uncertainty"))
    assert "mean unavailability (PFDavg)" in found and ("rises and falls" not in found) == is_joined


@pytest.mark.parametrize("options", [["--set", "p=0.5"], ["--top", "c"]])
def test_there_is_no_section_if_nothing_uncertain_is_used(tmp_path, options):
    text = SQUARED + "c prob=0.5;" if options[0] == "--set" else "toplevel c; param p ~ uniform(0, 1); c prob=0.5;"
    assert section(report(tmp_path, text, *options), "uncertainty") is None


def test_a_draw_out_of_range_is_told_in_the_report(tmp_path):
    page = report(tmp_path, SQUARED.replace("uniform(0, 1)", "normal(0.5, 1)"))
    assert "with the draw 'p' = " in text_of(section(page, "uncertainty"))
    assert "report-incomplete" in text_of(section(page, "warnings"))
    assert run(tmp_path, SQUARED, "--samples", "2")[0] == 2
