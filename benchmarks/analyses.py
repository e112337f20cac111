"""The cost of each analysis on a fresh model: the cardiac assist system, many times, importance and sweeps."""

from collections.abc import Callable
from statistics import median

import generators
import numpy as np
from timing import ROOT, seconds

import dftlang

CARDIAC = ROOT / "examples" / "cardiac_assist.dft"
STANDBY_PAIRS = (
    "a shape=2 scale=1e5; b mean=11.5 stddev=0.3 aging=usage;",
    "a lambda=1e-5; b shape=2 scale=24 aging=usage;",
    "a mean=9 stddev=1.5; b shape=20 scale=10000 aging=calendar;",
)


def milliseconds(text: str, analysis: Callable[[dftlang.Model], object], runs: int = 15) -> float:
    """The median, without parsing. Each run has a new model, and so nothing cached."""
    models = [dftlang.loads(text) for _ in range(runs + 1)]
    analysis(models.pop())
    return 1e3 * median(seconds(lambda model=model: analysis(model)) for model in models)


def main() -> None:
    text, times = CARDIAC.read_text(), np.linspace(0, 1, 101)
    analyses: dict[str, Callable[[dftlang.Model], object]] = {
        "one time": lambda model: model.analyze(1),
        "101 times": lambda model: model.analyze(times),
        "dtbn engine, one time": lambda model: model.analyze(1, engine="dtbn"),
        "dtbn engine, 101 times": lambda model: model.analyze(times, engine="dtbn"),
        "30 intervals, with the converged solve for its error": lambda model: model.analyze(1, intervals=30),
        "sweep of 100 values": lambda model: model.sweep("pump_rate", times[1:], 1),
    }
    for name, analysis in analyses.items():
        print(f"cardiac, {name}: {milliseconds(text, analysis):.1f} ms")
    spares = "".join(f"u{n} shape=1.5 scale=1000 aging=usage;" for n in range(12))
    twelve = f"toplevel T; T csp {' '.join(f'u{n}' for n in range(12))}; {spares}"
    print(f"twelve Weibull cold spares: {milliseconds(twelve, lambda model: model.analyze(5000)):.0f} ms")
    for pair in STANDBY_PAIRS:
        taken = milliseconds(f"toplevel T; T csp a b; {pair}", lambda model: model.analyze(mttf=True))
        print(f"MTTF of {pair} {taken:.0f} ms")
    models = {
        "static subsystems": generators.bushy(2065, dynamic=False),
        "dynamic subsystems": generators.bushy(2065),
        "one module under a shared trigger": generators.powered(1000),
    }
    for name, text in models.items():
        events = len(dftlang.loads(text).importance(10).events)
        once, ranking = (
            milliseconds(text, lambda m, call=call: getattr(m, call)(10), 7) for call in ("analyze", "importance")
        )
        print(
            f"{name}, {events} events: analyze {once:.0f} ms, importance {ranking:.0f} ms, ratio {ranking / once:.1f}"
        )


if __name__ == "__main__":
    main()
