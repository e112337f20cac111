"""What the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DFTC = str(Path(sys.executable).with_name("dftc"))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def process_seconds(command: Sequence[str], timeout: float | None = None) -> float:
    return seconds(lambda: subprocess.run(command, capture_output=True, check=True, timeout=timeout))
