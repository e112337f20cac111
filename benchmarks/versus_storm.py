"""Runs dftlang beside stormpy on every model in a folder, in-process and as whole processes."""

import argparse
import json
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import stormpy.dft  # noqa: F401  (loaded once, before the forks)
from isolated import isolated, peak_megabytes
from storm_runner import storm_unreliability
from timing import DFTC, ROOT, process_seconds, seconds

import dftlang


class Run(NamedTuple):
    status: str
    value: float = 0.0
    inside: float = 0.0
    megabytes: float = 0.0
    whole: float | None = None


def our_unreliability(path: str, time: float) -> float:
    return float(dftlang.load(path).analyze(time).values[0])


def repeated(solve: Callable[[], float]) -> tuple[float, float, float]:
    """A quick model is run five times more, so that neither tool pays for its first touch of memory."""
    values: list[float] = []
    first = seconds(lambda: values.append(solve()))
    return values[0], median(seconds(solve) for _ in range(5)) if first < 0.5 else first, peak_megabytes()


def run(solve: Callable[[], float], command: list[str], timeout: float) -> Run:
    status, result = isolated(partial(repeated, solve), timeout)
    if status != "ok":
        return Run(status)
    try:
        return Run(status, *result, process_seconds(command, 2 * timeout))
    except subprocess.SubprocessError:
        return Run(status, *result)


def summarise(rows: dict[str, tuple[Run, Run]]) -> None:
    both = {name: (ours, storm) for name, (ours, storm) in rows.items() if ours.status == storm.status == "ok"}
    solved = [sum(pair[side].status == "ok" for pair in rows.values()) for side in (0, 1)]
    print(f"\n{len(rows)} models: we solve {solved[0]}, Storm {solved[1]}, both {len(both)}")
    for title, least in (("that both solve", 0), ("that take Storm over 1 s", 1)):
        if pairs := [(ours, storm) for ours, storm in both.values() if storm.inside > least]:
            inside = geometric_mean(storm.inside / ours.inside for ours, storm in pairs)
            whole = geometric_mean(storm.whole / ours.whole for ours, storm in pairs if ours.whole and storm.whole)
            print(f"{len(pairs)} {title}: Storm takes {inside:.2f} times as long in-process, {whole:.2f} as a process")
    for name, (ours, storm) in both.items():
        if ours.inside > storm.inside:
            print(f"slower in-process: {name}: {ours.inside * 1e3:.1f} ms against {storm.inside * 1e3:.1f} ms")
        if abs(ours.value - storm.value) > 1e-5 * ours.value:
            print(f"values differ: {name}: {ours.value:.7g} against {storm.value:.7g}")
    for name, (ours, _) in sorted(rows.items(), key=lambda row: -row[1][0].inside)[:8]:
        print(f"slowest: {name}: {ours.inside:.2f} s, {ours.megabytes:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time", type=float, default=1.0, help="the mission time")
    parser.add_argument("--times", type=Path, help="JSON that maps paths within the folder to their own times")
    parser.add_argument("--timeout", type=float, default=20, help="for each tool, in seconds")
    options = parser.parse_args()
    times = json.loads(options.times.read_text()) if options.times else {}
    our_unreliability(str(ROOT / "examples" / "satellite.dft"), 1)  # loads our libraries
    runner = str(Path(__file__).with_name("storm_runner.py"))
    rows = {}
    for path in sorted(p for p in options.folder.rglob("*") if p.suffix in (".dft", ".json")):
        name = path.relative_to(options.folder).as_posix()
        time = float(times.get(name, options.time))
        ours = run(partial(our_unreliability, str(path), time), [DFTC, str(path), "--time", str(time)], options.timeout)
        storm = run(
            partial(storm_unreliability, str(path), time),
            [sys.executable, runner, str(path), str(time)],
            options.timeout,
        )
        rows[name] = ours, storm
        print(name, *(f"{r.inside:.4f} s" if r.status == "ok" else r.status for r in rows[name]), sep="\t", flush=True)
    summarise(rows)


if __name__ == "__main__":
    main()
