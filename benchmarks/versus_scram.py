"""Runs `dftc` beside SCRAM on every Open-PSA file in a folder, as whole processes, one at a time. Unix only."""

import argparse
import json
import os
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from timing import DFTC, compile_package

SCRAM = ("scram", "--bdd", "--probability", "true", "-l", "1")
HARD_SECONDS = 0.5
QUICK_SECONDS = 5.0
SCRAM_DIGITS = 6


class Run(NamedTuple):
    """`cpu` is user and system time. With no `figure` (value, error) it gave no answer."""

    wall: float
    cpu: float
    megabytes: float
    figure: tuple[float, float] | None


def our_figure(output: str) -> tuple[float, float]:
    answer = json.loads(output)
    (entry,) = answer.get("unreliability") or answer["unavailability"]
    return entry["value"], entry["error"]


def scram_figure(output: str) -> tuple[float, float]:
    value = float(re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', output)[0])
    return value, value * 10.0 ** (1 - SCRAM_DIGITS)


def run_once(command: Sequence[str], read: Callable[[str], tuple[float, float]], timeout: float) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        alarm = threading.Timer(timeout, process.kill)
        alarm.start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        alarm.cancel()
        output.seek(0)
        figure = None if process.returncode else read(output.read())
    return Run(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, figure)


def run_both(path: Path, timeout: float, repeats: int) -> tuple[Run, Run]:
    """The two take turns, so that both meet the same load. A quick tree gets the median of several runs."""
    tools = [([DFTC, str(path), "--json"], our_figure), ([*SCRAM, str(path)], scram_figure)]
    rounds = [[run_once(*tool, timeout) for tool in tools]]
    if max(run.wall for run in rounds[0]) < QUICK_SECONDS:
        rounds += [[run_once(*tool, timeout) for tool in tools] for _ in range(repeats - 1)]
    ours, scram = (
        runs[0]._replace(wall=median(run.wall for run in runs), cpu=median(run.cpu for run in runs))
        for runs in zip(*rounds, strict=True)
    )
    return ours, scram


def disagree(ours: Run, scram: Run) -> bool:
    return bool(
        ours.figure and scram.figure and abs(ours.figure[0] - scram.figure[0]) > ours.figure[1] + scram.figure[1]
    )


def shown(run: Run) -> str:
    value = f"{run.figure[0]:.6g}" if run.figure else "no answer"
    return f"{run.wall:7.2f} {run.cpu:7.2f} {run.megabytes:6.0f} {value:>12}"


def summarise(rows: dict[str, tuple[Run, Run]]) -> None:
    both = {name: pair for name, pair in rows.items() if pair[0].figure and pair[1].figure}
    solved = [sum(bool(pair[side].figure) for pair in rows.values()) for side in (0, 1)]
    print(f"\n{len(rows)} trees: we solve {solved[0]}, SCRAM {solved[1]}, both {len(both)}")
    for clock in ("wall", "cpu"):
        times = {name: [getattr(run, clock) for run in pair] for name, pair in both.items()}
        hard = {name: scram / ours for name, (ours, scram) in times.items() if scram > HARD_SECONDS}
        easy = [scram / ours for name, (ours, scram) in times.items() if name not in hard]
        for title, ratios in ((f"take SCRAM over {HARD_SECONDS} s", list(hard.values())), ("take it less", easy)):
            if ratios:
                mean = geometric_mean(ratios)
                print(f"{clock} time: on the {len(ratios)} that {title}, it takes {mean:.2f} times as long")
        lost = [name for name, ratio in hard.items() if ratio < 1]
        print(f"{clock} time: of the former we lose on {', '.join(lost) or 'none'}")
    print(f"figures disagree on {', '.join(name for name, pair in both.items() if disagree(*pair)) or 'none'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=120, help="seconds for each run (default 120)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each quick tree (default 3)")
    arguments = parser.parse_args()
    compile_package()
    columns = f"{'wall':>7} {'cpu':>7} {'MB':>6}"
    print(f"{'':16} {columns} {'dftc':>12} | {columns} {'SCRAM':>12}")
    rows = {}
    for path in sorted(arguments.folder.rglob("*.xml")):
        name = str(path.relative_to(arguments.folder).with_suffix(""))
        rows[name] = ours, scram = run_both(path, arguments.timeout, arguments.repeats)
        print(f"{name:16} {shown(ours)} | {shown(scram)}", flush=True)
    summarise(rows)


if __name__ == "__main__":
    main()
