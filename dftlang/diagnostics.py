"""The one diagnostic type, shared by the terminal, JSON and the editor, and the errors that carry it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from dftlang import limits

Severity = Literal["error", "warning", "hint"]


class Span(NamedTuple):
    """Code points `start` to `end` of the text. `line` and `column` locate `start`, from 1.

    `file` names the file that holds the text, unless that is the model's first. If the text is in a template,
    `instance` may have the path of the instance that it stands for.
    """

    start: int
    end: int
    line: int
    column: int
    file: str = ""
    instance: str = ""

    def through(self, last: "Span") -> "Span":
        return tuple.__new__(Span, (self.start, last.end, self.line, self.column, self.file, ""))

    def for_instance(self, path: str) -> "Span":
        """The same text; with no `path`, whichever instance it stands for."""
        return Span(self.start, self.end, self.line, self.column, self.file, path)

    def holds(self, other: "Span") -> bool:
        return self.file == other.file and self.start <= other.start <= other.end <= self.end

    def to_json(self) -> dict[str, Any]:
        return {"line": self.line, "column": self.column} | ({"file": self.file} if self.file else {})

    @property
    def line_in_words(self) -> str:
        return f"line {self.line} of {self.file}" if self.file else f"line {self.line}"


FILE_START = Span(0, 0, 1, 1)


class Note(NamedTuple):
    """Another place that a diagnostic speaks of.

    `kind` is internal: the place is the `argument` that caused the mistake, or stands for a whole `instance`.
    """

    span: Span
    message: str
    kind: Literal["plain", "argument", "instance"] = "plain"


class Fix(NamedTuple):
    """An edit that mends a diagnostic: `span` is replaced by `text`."""

    title: str
    span: Span
    text: str


@dataclass(frozen=True, slots=True)
class Diagnostic:
    severity: Severity
    code: str
    message: str
    span: Span = FILE_START
    hint: str | None = None
    notes: tuple[Note, ...] = ()
    fixes: tuple[Fix, ...] = ()

    @property
    def line(self) -> int:
        return self.span.line

    @property
    def column(self) -> int:
        return self.span.column

    @property
    def file(self) -> str | None:
        """The file that it points into, unless that is the model's first."""
        return self.span.file or None

    def in_file(self, file: str) -> "Diagnostic":
        return replace(self, span=self.span._replace(file=file))

    def to_json(self) -> dict[str, Any]:
        return {
            "severity": self.severity,
            "code": self.code,
            "message": self.message,
            **self.span.to_json(),
            "hint": self.hint,
            "related": [{"message": note.message, **note.span.to_json()} for note in self.notes],
        }


class Findings(list[Diagnostic]):
    """Diagnostics being gathered."""

    def error(
        self,
        code: str,
        message: str,
        span: Span,
        hint: str | None = None,
        notes: Sequence[Note] = (),
        fixes: Sequence[Fix] = (),
    ) -> None:
        self.append(Diagnostic("error", code, message, span, hint, tuple(notes), tuple(fixes)))

    def warning(
        self,
        code: str,
        message: str,
        span: Span,
        hint: str | None = None,
        notes: Sequence[Note] = (),
        fixes: Sequence[Fix] = (),
    ) -> None:
        self.append(Diagnostic("warning", code, message, span, hint, tuple(notes), tuple(fixes)))

    def hint(self, code: str, message: str, span: Span, hint: str | None = None) -> None:
        self.append(Diagnostic("hint", code, message, span, hint))


def has_errors(diagnostics: Iterable[Diagnostic]) -> bool:
    return any(diagnostic.severity == "error" for diagnostic in diagnostics)


def in_file_order(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    return tuple(sorted(diagnostics, key=lambda diagnostic: (diagnostic.span.file, diagnostic.span)))


def listing(names: Sequence[str], most: int = 4) -> str:
    """`'a', 'b' and 3 more`: names as a message gives them."""
    shown = [f"'{name}'" for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


class DftError(Exception):
    """An analysis gave no answer. `diagnostics` says why."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        errors = (d for d in self.diagnostics if d.severity == "error")
        return "\n".join(f"{d.file + ':' if d.file else ''}{d.line}:{d.column}: {d.message}" for d in errors)


class ModelError(DftError):
    """The model has errors."""


class LimitError(DftError):
    """The model is valid, but beyond a stated limit."""


class UsageError(ValueError):
    """An argument makes no sense for this model."""


def model_error(code: str, message: str, span: Span = FILE_START, hint: str | None = None) -> ModelError:
    return ModelError(Diagnostic("error", code, message, span, hint))


def limit_error(message: str, span: Span = FILE_START, hint: str | None = None) -> LimitError:
    return LimitError(Diagnostic("error", "limit", message, span, hint))


def too_many_statements(span: Span = FILE_START) -> LimitError:
    return limit_error(f"the model has more than the limit of {limits.ELEMENTS:,} statements", span)


def failure_of(diagnostics: Sequence[Diagnostic]) -> DftError:
    """The exception for a list that holds errors."""
    only_limits = all(d.code == "limit" for d in diagnostics if d.severity == "error")
    return LimitError(*diagnostics) if only_limits else ModelError(*diagnostics)
