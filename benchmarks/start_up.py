"""Times small runs as whole processes. They take turns, so that a busy moment of the machine costs all alike."""

import sys
from statistics import median

from timing import DFTC, ROOT, process_seconds

RUNS = 21
COMMANDS = {
    "Python alone": [sys.executable, "-c", "pass"],
    "Python with NumPy": [sys.executable, "-c", "import numpy"],
    "dftc --version": [DFTC, "--version"],
    "dftc check cardiac_assist.dft": [DFTC, "check", str(ROOT / "examples" / "cardiac_assist.dft")],
    "dftc cardiac_assist.dft": [DFTC, str(ROOT / "examples" / "cardiac_assist.dft")],
    "dftc software.dft": [DFTC, str(ROOT / "examples" / "software.dft")],
}


def main() -> None:
    rounds = [[process_seconds(command) for command in COMMANDS.values()] for _ in range(RUNS)]
    for name, times in zip(COMMANDS, zip(*rounds, strict=True), strict=True):
        print(f"{name:<32}{median(times):.3f} s")


if __name__ == "__main__":
    main()
