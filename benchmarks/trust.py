"""Hunts for figures outside their stated error, on random trees over extreme lifetimes."""

import argparse
import random
import sys
import time
from collections import Counter

import numpy as np
from timing import ROOT

import dftlang

sys.path.insert(0, str(ROOT / "tests"))

from hard_lifetimes import misses, random_case, random_times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("engine", help="as --engine takes it")
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--rtol", type=float, default=1e-6)
    parser.add_argument("--timeout", type=float, default=5)
    parser.add_argument("--verbose", action="store_true", help="also show the slow and the inaccurate")
    options = parser.parse_args()
    settings = {"engine": options.engine, "rtol": options.rtol, "timeout": options.timeout}
    counts: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.cases):
        generator = random.Random(seed)
        with np.errstate(all="ignore"):
            case = random_case(generator)
            times = random_times(generator, case)
        mttf, start = bool(case.mean) and generator.random() < 0.3, time.perf_counter()
        model = dftlang.loads(f"toplevel T; {case.text}")
        try:
            result = model.analyze(times, mttf=mttf, seed=seed, **settings)
        except dftlang.LimitError as error:
            outcome = "out of time" if "time ran out" in str(error) else "declined"
            counts[outcome] += 1
            if options.verbose and outcome == "out of time":
                print(seed, error, case.text, times[:3], flush=True)
            continue
        seconds, found = time.perf_counter() - start, misses(case, times, result)
        is_short = any(diagnostic.code == "accuracy" for diagnostic in result.diagnostics)
        counts.update(answered=1, figures=len(times) + mttf, outside=len(found), short_of_rtol=is_short)
        if found or (options.verbose and seconds > 1):
            methods = {method.method for method in result.methods}
            print(seed, f"{seconds:.1f} s", *methods, case.text, times[:3], *found[:2], sep="\n  ", flush=True)
    print(options.engine, dict(counts))
    return bool(counts["outside"])


if __name__ == "__main__":
    sys.exit(main())
