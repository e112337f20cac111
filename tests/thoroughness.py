"""How many random cases a test tries: a fifth of them, or all if DFTLANG_THOROUGH is set, as in `.ci/run`."""

import os

from hypothesis import HealthCheck, settings


def how_many(count):
    return count if os.environ.get("DFTLANG_THOROUGH") else -(-count // 5)


def examples(count):
    return settings(
        max_examples=how_many(count),
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
