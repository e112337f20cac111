"""The guide's comparison with the simplified formulas, and its example."""

import math
import re

import pytest
from scipy.integrate import quad
from support import EXAMPLES, ROOT

import dftlang

GUIDE = (ROOT / "docs" / "safety-functions.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| (\d)oo(\d) \| (\S+) \| (\S+) \| (\S+) \| (\S+) \| (\S+) \|$", GUIDE, re.MULTILINE)
PERIOD, REPAIR_TIME = 8760, 8


def group(needed, channels, rate, beta):
    names = [f"c{number}" for number in range(channels)]
    events = "".join(f"{name} lambda={rate} repair=1/{REPAIR_TIME};" for name in names)
    common = f"K class {' '.join(names)} beta={beta};" if beta else ""
    gate = f"T {channels - needed + 1}of{channels} {' '.join(names)};"
    return dftlang.loads(f"toplevel T; mission {10 * PERIOD}; {gate} I insp T period={PERIOD}; {events} {common}")


def test_the_table_has_each_architecture():
    assert {(needed, channels) for needed, channels, *_ in ROWS} == {("1", "1"), ("1", "2"), ("2", "3")}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "{}oo{}-{}-{}".format(*row))
def test_a_row_has_our_figure_and_those_of_the_formulas(row):
    needed, channels, rate, beta = int(row[0]), int(row[1]), float(row[2]), float(row[3])
    pairs, own = math.comb(channels, 2), (1 - beta) * rate
    alone = beta * rate if pairs else rate
    down = PERIOD / 2 + REPAIR_TIME
    figures = (
        group(needed, channels, rate, beta).availability().mean_unavailability.value,
        pairs * (own * PERIOD) ** 2 / 3 + alone * PERIOD / 2,
        2 * pairs * own**2 * down * (PERIOD / 3 + REPAIR_TIME) + alone * down,
    )
    assert tuple(f"{figure:.3e}" for figure in figures) == row[4:]


def test_the_example_with_instant_repair_is_the_function_that_it_describes():
    def unavailability(time):
        sensor, impulse, solver, valve, fouling = (
            -math.expm1(-rate * time) for rate in (0.95 * 6e-7, 0.05 * 6e-7, 1e-8, 0.9 * 2.5e-6, 0.1 * 2.5e-6)
        )
        groups = (3 * sensor**2 - 2 * sensor**3, impulse, solver, valve**2, fouling)
        return 1 - math.prod(1 - each for each in groups)

    model = dftlang.load(EXAMPLES / "overpressure_trip.dft", parameters={"mttr": 1e-4})
    expected = quad(unavailability, 0, PERIOD)[0] / PERIOD
    assert model.availability().mean_unavailability.value == pytest.approx(expected, rel=1e-6)
