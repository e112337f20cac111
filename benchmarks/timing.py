"""What the benchmarks share."""

import compileall
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DFTC = str(Path(sys.executable).with_name("dftc"))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@cache
def compile_package() -> None:
    """Gives it the bytecode that an installed package has, even where Python is told to write none."""
    compileall.compile_dir(ROOT / "dftlang", quiet=2)


def process_seconds(command: Sequence[str], timeout: float | None = None) -> float:
    compile_package()
    return seconds(lambda: subprocess.run(command, capture_output=True, check=True, timeout=timeout))
