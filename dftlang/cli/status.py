"""Exit statuses."""

from collections.abc import Sequence

from dftlang.diagnostics import Diagnostic, LimitError, failure_of, has_errors

DONE, HAS_ERRORS, WRONG_USAGE, BEYOND_LIMIT = 0, 1, 2, 3


def status_of(diagnostics: Sequence[Diagnostic]) -> int:
    if not has_errors(diagnostics):
        return DONE
    return BEYOND_LIMIT if isinstance(failure_of(diagnostics), LimitError) else HAS_ERRORS
