"""Scrambled Sobol points, against SciPy's and against the properties of a net."""

import numpy as np
import pytest
from scipy import stats

from dftlang.backends.numerics import sobol_directions
from dftlang.backends.numerics.sobol import sobol_points
from dftlang.backends.numerics.sobol_directions import direction_numbers


def is_stratified(points):
    count = points.shape[1]
    return (np.sort((points * count).astype(int)) == np.arange(count)).all()


@pytest.mark.parametrize(("dimensions", "columns"), [(21201, 6), (300, 14), (8, 19)])
def test_direction_numbers_are_scipys(dimensions, columns):
    points = stats.qmc.Sobol(dimensions, scramble=False).random_base2(columns)
    # SciPy goes in the order of the Gray code, in which point 2^k comes at place 2^(k+1) - 1.
    scales = 2 << np.arange(columns)
    assert np.array_equal(direction_numbers(dimensions, columns), points[scales - 1].T * scales)


def test_scrambling_keeps_the_counts_in_every_box():
    ours, theirs = sobol_points(12, 0, 256, [3]), stats.qmc.Sobol(12, scramble=False).random(256).T

    def counts(points, a, b, digits):
        boxes = (points[a] * 2**digits).astype(int) * 256 + (points[b] * 2 ** (8 - digits)).astype(int)
        return sorted(np.unique(boxes, return_counts=True)[1])

    for a, b, digits in np.ndindex(12, 12, 9):
        assert counts(ours, a, b, digits) == counts(theirs, a, b, digits)


@pytest.mark.parametrize("start", [0, 64, 1 << 40])
def test_every_dimension_is_stratified_even_past_the_table(start):
    assert is_stratified(sobol_points(21300, start, 64, [1]))


def test_values_do_not_depend_on_how_they_are_asked_for():
    whole = sobol_points(40, 0, 1500, [5, 6])
    for dimensions, start, count in [(40, 0, 1), (1, 1, 1), (7, 3, 700), (39, 1023, 477), (40, 9, 0), (0, 0, 5)]:
        assert np.array_equal(sobol_points(dimensions, start, count, [5, 6]), whole[:dimensions, start : start + count])


def test_over_seeds_a_point_is_uniform_down_to_its_last_digits():
    points = np.array([sobol_points(2, 5, 1, [seed])[:, 0] for seed in range(1000)]).T
    for values in (*points, points[0] * 2**40 % 1, points.sum(axis=0) % 1):
        assert stats.kstest(values, "uniform").pvalue > 1e-3
    assert (points * 2**53 % 2 == 1).all()


def test_seeds_that_look_alike_differ():
    seeds = [(), (0,), (0, 0), (1,), (1, 0), (0, 1), (1 << 32,), (-1,)]
    assert len({sobol_points(1, 0, 1, seed).item() for seed in seeds}) == len(seeds)


def test_without_scipys_file_the_points_are_still_unbiased(monkeypatch, request):
    monkeypatch.setattr(sobol_directions, "_FILE_IN_SCIPY", ("moved.npz",))
    for cached in (sobol_directions._table, direction_numbers):
        cached.cache_clear()
        request.addfinalizer(cached.cache_clear)
    assert is_stratified(sobol_points(50, 0, 256, [0]))
    assert np.array_equal(sobol_points(50, 0, 256, [0])[:9, 3:20], sobol_points(9, 3, 17, [0]))
    means = [sobol_points(4, 0, 256, [seed]).prod(axis=0).mean() for seed in range(200)]
    assert abs(np.mean(means) - 1 / 16) < 4 * stats.sem(means)
    assert np.var(means) < (1 / 81 - 1 / 256) / 256
