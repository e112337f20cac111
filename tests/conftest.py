"""Keeps the tests, and the programs that they start, out of the user's cache folder."""

import os
from tempfile import TemporaryDirectory


def pytest_configure(config):
    # No fixture would do: some test files parse a model while they are collected.
    folder = TemporaryDirectory(prefix="dftlang-tests-")
    config.add_cleanup(folder.cleanup)
    os.environ["DFTLANG_CACHE"] = folder.name
    os.environ.setdefault("MPLCONFIGDIR", folder.name)
