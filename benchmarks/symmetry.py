"""Symmetric systems with lumping, without it, and in stormpy: from file to number, each in a process of its own."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from isolated import isolated
from storm_runner import storm_unreliability

import dftlang
from dftlang.backends.clusters.symmetry import lumping

TIMEOUT = 30


def channels(count: int, spares: int, primary: str = "lambda=0.02", spare: str = "lambda=0.02") -> list[str]:
    """Three of the channels fail the system. In `primary`, @ is the channel's number."""
    pool = [f"X{number}" for number in range(spares)]
    lines = [f"Top 3of{count} {' '.join(f'G{n}' for n in range(count))}", *(f"{x} {spare} dorm=0" for x in pool)]
    for n in range(count):
        lines += [f"G{n} wsp P{n} {' '.join(pool)}", *f"P{n} {primary}".replace("@", str(n)).split("; ")]
    return lines


def grid(rows: int, columns: int) -> list[str]:
    """Each row has a spare, and fails with all but one of its units. Each column has a supply, as the spares do."""
    lines = [f"Top or {' '.join(f'R{row}' for row in range(rows))}"]
    for row in range(rows):
        lines.append(f"R{row} {columns - 1}of{columns} {' '.join(f'G{row}_{n}' for n in range(columns))}")
        lines += [f"G{row}_{n} wsp U{row}_{n} U{row}_{columns}" for n in range(columns)]
    for n in range(columns + 1):
        units = [f"U{row}_{n}" for row in range(rows)]
        lines += [f"F{n} fdep S{n} {' '.join(units)}", f"S{n} lambda=0.02 dorm=1"]
        lines += [f"{unit} lambda=0.1 dorm=0" for unit in units]
    return lines


MODELS = {
    "20 channels, 3 spares": channels(20, 3),
    "100 channels, 3 spares": channels(100, 3, "lambda=0.004"),
    "20 trains that may not start, 1 spare": channels(20, 1, "or R@ D@; R@ lambda=0.02; D@ prob=0.01"),
    "20 repaired channels, 3 spares": channels(20, 3, "lambda=0.2 repair=2", "lambda=0.2 repair=2"),
    "4 rows by 3 columns": grid(4, 3),
    "4 rows by 4 columns": grid(4, 4),
}


def ours(path: Path, *, lumps: bool) -> str:
    if not lumps:
        lumping.families_of = lambda *_: []
    result = dftlang.load(path).analyze(1)
    return f"{result.values[0]:.7g} ± {result.errors[0]:.0e}, {result.methods[0].detail}"


def timed(work: Callable[[], object]) -> str:
    start = time.perf_counter()
    answer = work()
    return f"{time.perf_counter() - start:.2f} s: {answer}"


def main() -> None:
    dftlang.loads("toplevel T; T csp a b; a lambda=1; b lambda=1;").analyze(1)
    tools = {"lumped": partial(ours, lumps=True), "not lumped": partial(ours, lumps=False)}
    if find_spec("stormpy"):
        import stormpy.dft  # noqa: F401  (loaded once, before the forks)

        tools["stormpy"] = lambda path: storm_unreliability(str(path), 1.0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.dft")
        for name, lines in MODELS.items():
            path.write_text("".join(f"{line};\n" for line in ["toplevel Top", *lines]))
            print(name)
            for tool, solve in tools.items():
                status, found = isolated(partial(timed, partial(solve, path)), TIMEOUT)
                print(f"  {tool:<11} {found or status}", flush=True)


if __name__ == "__main__":
    main()
