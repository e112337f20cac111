"""Sets up what the tests, and the programs that they start, find around them."""

import compileall
import os
from pathlib import Path
from tempfile import TemporaryDirectory


def pytest_configure(config):
    # This keeps them out of the user's cache folder. No fixture would do: some files parse a model while collected.
    folder = TemporaryDirectory(prefix="dftlang-tests-")
    config.add_cleanup(folder.cleanup)
    os.environ["DFTLANG_CACHE"] = folder.name
    os.environ.setdefault("MPLCONFIGDIR", folder.name)
    # The tests themselves fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Where Python is told to write no bytecode, each of those programs would compile the package anew.
    compileall.compile_dir(Path(__file__).parent.parent / "dftlang", quiet=2)
