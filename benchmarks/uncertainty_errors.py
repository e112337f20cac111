"""Counts how often the errors of an uncertainty analysis miss the closed form, over many seeds.

python benchmarks/uncertainty_errors.py [SEEDS]
"""

import sys
from collections import Counter
from math import expm1, log, prod, sqrt
from typing import Any, NamedTuple

from scipy import stats

import dftlang

SAMPLES = (16, 100, 1_024, 10_000)
LEVELS = {"p05": 0.05, "median": 0.5, "p95": 0.95}
TARGET_LEVEL = 0.8


class Case(NamedTuple):
    """`law` is the figure's distribution, and `shares` are the first-order Sobol indices of x0, x1..."""

    text: str
    law: Any
    shares: list[float]
    mttf: bool = False


def all_of(laws: list[str]) -> str:
    events = "".join(f"param x{n} ~ {law}; e{n} prob=x{n};" for n, law in enumerate(laws))
    return f"toplevel Top; Top and {' '.join(f'e{n}' for n in range(len(laws)))}; {events}"


def lognormals(*factors: float) -> Case:
    """A product of lognormals is one too."""
    variances = [(log(factor) / stats.norm.ppf(0.95)) ** 2 for factor in factors]
    law = stats.lognorm(sqrt(sum(variances)), scale=1e-6 ** len(factors))
    shares = [expm1(each) / expm1(sum(variances)) for each in variances]
    return Case(all_of([f"lognormal(median=1e-6, ef={factor})" for factor in factors]), law, shares)


def betas(count: int) -> Case:
    """Beta(a, 1) times Beta(a + 1, 1) times... is Beta(a, count)."""
    squares = [stats.beta(2 + n, 1).moment(2) / stats.beta(2 + n, 1).mean() ** 2 for n in range(count)]
    shares = [(each - 1) / (prod(squares) - 1) for each in squares]
    return Case(all_of([f"beta({2 + n}, 1)" for n in range(count)]), stats.beta(2, count), shares)


def mean_life(*shapes: float) -> Case:
    """A sum of gamma rates is one too, and the mean time is its inverse. It has no variance below the shape 2."""
    events = "".join(f"param x{n} ~ gamma({shape}, 1e-4); e{n} lambda=x{n};" for n, shape in enumerate(shapes))
    text = f"toplevel Top; Top or {' '.join(f'e{n}' for n in range(len(shapes)))}; {events}"
    return Case(text, stats.invgamma(sum(shapes), scale=1e4), [], mttf=True)


CASES = {
    "1 lognormal, error factor 10": lognormals(10),
    "2 lognormals, 3 and 10": lognormals(3, 10),
    "3 lognormals, 2, 3 and 3": lognormals(2, 3, 3),
    "3 lognormals, 3, 3 and 10": lognormals(3, 3, 10),
    "12 lognormals, 1.5 to 3": lognormals(3, 2, *[1.5] * 10),
    "2 betas": betas(2),
    "6 betas": betas(6),
    "mean time, 1 gamma rate of shape 1.5": mean_life(1.5),
    "mean time, 3 gamma rates of shape 1": mean_life(1, 1, 1),
}


def misses(case: Case, samples: int, seed: int) -> dict[str, list[bool]]:
    target = float(case.law.ppf(TARGET_LEVEL))
    found = dftlang.loads(case.text).uncertainty(samples=samples, seed=seed, mttf=case.mttf, target=target, jobs=1)
    pairs = {
        "mean": [(found.mean, case.law.mean())],
        "percentiles": [(getattr(found, key), case.law.ppf(level)) for key, level in LEVELS.items()],
        "target": [(found.target.chance, 1 - TARGET_LEVEL if case.mttf else TARGET_LEVEL)],
        "shares": [(found.parameters[f"x{n}"].share, share) for n, share in enumerate(case.shares)],
    }
    return {
        key: [abs(value - truth) > error + 1e-12 * truth for (value, error), truth in each]
        for key, each in pairs.items()
    }


def main() -> None:
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    all_missed, all_seen = Counter[str](), Counter[str]()
    for name, case in CASES.items():
        for samples in SAMPLES:
            missed, seen = Counter[str](), Counter[str]()
            for seed in range(seeds):
                for key, outcomes in misses(case, samples, seed).items():
                    missed[key], seen[key] = missed[key] + sum(outcomes), seen[key] + len(outcomes)
            print(f"{name:<38}{samples:>7,}", *(f" {key} {missed[key] / seen[key]:5.1%}" for key in seen if seen[key]))
            all_missed, all_seen = all_missed + missed, all_seen + seen
    print("all:", *(f" {key} {all_missed[key]:,} of {all_seen[key]:,}" for key in all_seen))


if __name__ == "__main__":
    main()
