"""Times the uncertainty analysis: the cardiac system, static trees beside SCRAM, and two workers beside one."""

import argparse
import json
import re
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from timing import DFTC, ROOT, process_seconds, seconds

import dftlang

SAMPLES = 10_000
CARDIAC = ROOT / "examples" / "cardiac_uncertain.dft"
# Each sample is solved alone, on a chain with a hazard that changes with time.
SLOW = """toplevel Lines; mission 1;
param life ~ lognormal(median=3, ef=2);
Lines 3of6 L1 L2 L3 L4 L5 L6;
S1 lambda=0.3 dorm=0.5; S2 lambda=0.2 dorm=0.5;
""" + "".join(f"L{n} wsp P{n} S1 S2; P{n} shape=2 scale=life*{1 + n / 10};\n" for n in range(1, 7))


def command(path: Path, *more: object) -> list[str]:
    return [DFTC, "uncertainty", str(path), "--json", *map(str, more)]


def cardiac() -> None:
    inside = median(seconds(lambda: dftlang.load(CARDIAC).uncertainty(samples=SAMPLES)) for _ in range(5))
    whole = median(process_seconds(command(CARDIAC, "--samples", SAMPLES)) for _ in range(5))
    print(f"cardiac system, {SAMPLES:,} samples: {inside:.3f} s in-process, {whole:.2f} s as a process")


def timed_output(words: list[str]) -> tuple[float, str]:
    outputs = []
    taken = seconds(lambda: outputs.append(subprocess.run(words, capture_output=True, text=True, check=True).stdout))
    return taken, outputs[0]


def beside_scram(tree: Path, scratch: Path) -> None:
    """Each event's probability becomes the mean of a lognormal deviate with the error factor 3."""
    spread = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
    text, events = re.subn(r'<float value="[^"]*"/>', spread, tree.read_text(encoding="utf-8"))
    (path := scratch / tree.name).write_text(text, encoding="utf-8")
    ours, answer = timed_output(command(path, "--samples", SAMPLES, "--jobs", 1))
    theirs, report = timed_output(
        ["scram", "--bdd", "-l", "1", "--uncertainty", "true", "--num-trials", str(SAMPLES), str(path)]
    )
    mean, (their_mean,) = json.loads(answer)["mean"], re.findall(r'<mean value="([^"]+)"', report)
    ratio = f"{ours:6.2f} s  SCRAM {theirs:6.2f} s  ratio {theirs / ours:5.1f}"
    figures = f"mean {mean['value']:.5g} ± {mean['error']:.1g} against {float(their_mean):.5g}"
    print(
        f"{tree.stem:<10}{events:>5} events  {ratio}  {figures}",
        flush=True,
    )


def two_workers(scratch: Path) -> None:
    (path := scratch / "slow.dft").write_text(SLOW, encoding="utf-8")
    (one, first), (two, second) = (timed_output(command(path, "--samples", 2_048, "--jobs", jobs)) for jobs in (1, 2))
    answers = "the same answer" if first == second else "DIFFERENT ANSWERS"
    print(f"slow model: {one:.1f} s with one worker, {two:.1f} s with two: {one / two:.2f} times as fast, {answers}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*", type=Path, help="Open-PSA files of fixed probabilities")
    trees = parser.parse_args().trees
    cardiac()
    with tempfile.TemporaryDirectory() as scratch:
        for tree in trees:
            beside_scram(tree, Path(scratch))
        two_workers(Path(scratch))


if __name__ == "__main__":
    main()
