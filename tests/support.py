"""Helpers for tests that are a few lines of `.dft`."""

import json
import subprocess
import sys
from pathlib import Path

import dftlang
from dftlang.api.document import document_from_text

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
CARDIAC = EXAMPLES / "cardiac_assist.dft"


def tree_of(text):
    checked = document_from_text(text).checked
    assert checked.tree is not None, checked.diagnostics
    return checked.tree


def diagnostics_of(text):
    return document_from_text(text).checked.diagnostics


def assert_within(value, error, expected, rtol=1e-6, noise=1e-13):
    """The figure is as accurate as asked, and its stated error covers the truth. `noise` is the oracle's own."""
    assert abs(value - expected) <= error + noise * abs(expected), (value, error, expected)
    assert error <= rtol * abs(expected), (value, error, expected)


def assert_unreliability(text, time, expected, *, noise=1e-13, within=1e-6, **options):
    result = dftlang.loads(text).analyze(time, **options)
    assert_within(result.values[0], result.errors[0], expected, within, noise)
    return result


def dftc(*words, **options):
    """Runs the real command in a process of its own."""
    command = [sys.executable, "-m", "dftlang", *map(str, words)]
    return subprocess.run(command, capture_output=True, **({"encoding": "utf-8"} | options), check=False)


def dftc_json(*words, status=0):
    done = dftc(*words, "--json")
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)
