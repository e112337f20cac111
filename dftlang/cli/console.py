"""All of the command line's I/O: streams, files and the progress line."""

import io
import os
import stat
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from dftlang.api.document import Document, document_from_files, read_bytes
from dftlang.cli.rendering import Excerpts, render
from dftlang.diagnostics import Diagnostic, UsageError
from dftlang.wording import printable

_QUIET_SECONDS = 1.5
_SLOW_BYTES = 1_000_000
_PLAIN = str.maketrans({"±": "+/-", "├": "|", "└": "`", "│": "|", "─": "-", "→": "->"})


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str) -> None:
    """A result, with plain signs if the console lacks the better ones."""
    try:
        "±├→".encode(sys.stdout.encoding or "ascii")
    except UnicodeEncodeError:
        text = text.translate(_PLAIN)
    sys.stdout.write(text)


def say_json(fields: dict[str, Any]) -> None:
    import json

    sys.stdout.write(json.dumps(fields, allow_nan=False) + "\n")


def say_bytes(data: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(data)


def complain(message: str) -> None:
    print(f"dftc: error: {printable(message)}", file=sys.stderr)


def warn(diagnostics: Sequence[Diagnostic], excerpts: Excerpts) -> None:
    colour = sys.stderr.isatty() and not os.environ.get("NO_COLOR")
    sys.stderr.write(render(diagnostics, excerpts, colour=colour))


def read(path: str) -> bytes:
    try:
        return read_bytes(path)
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else (getattr(error, "strerror", None) or str(error)).lower()
        raise UsageError(f"cannot read '{path}': {reason}") from None


def shown_path(path: str) -> str:
    return "<stdin>" if path == "-" else path


def open_document(paths: Sequence[str], arguments: Namespace) -> Document:
    """The files are those of one model."""
    given = [(shown_path(path), read(path)) for path in dict.fromkeys(paths)]
    if (size := sum(len(data) for _, data in given)) > _SLOW_BYTES:
        print(f"dftc: reading {size / 1e6:.1f} MB", file=sys.stderr)
    return document_from_files(given, dict(arguments.set), arguments.encoding, arguments.top)


def write_atomically(path: str, data: bytes) -> None:
    """The file is replaced whole or not at all. A link is followed, and permissions are kept."""
    from pathlib import Path

    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)
            return
        try:
            with open(scratch, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise UsageError(f"cannot write '{path}': {(error.strerror or str(error)).lower()}") from None


def write_output(path: str, data: bytes, document: Document) -> None:
    sources = [file.name for file in document.files if os.path.exists(file.name)]
    if path == "-":
        say_bytes(data)
    elif os.path.exists(path) and any(os.path.samefile(path, source) for source in sources):
        raise UsageError(f"'{path}' is the model itself: choose another file to write")
    else:
        write_atomically(path, data)


class Progress:
    """Says what is going on once work has taken a while: on one line of a terminal, or now and then in a log."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._next = self._started + _QUIET_SECONDS
        self._is_shown = False

    def __call__(self, activity: str) -> None:
        now = time.monotonic()
        if now < self._next:
            return
        line = f"dftc: {now - self._started:.0f} s, {printable(activity)}"
        self._is_shown = sys.stderr.isatty()
        self._next = now + (0.2 if self._is_shown else 5)
        sys.stderr.write(f"\r{line[:78]}\x1b[K" if self._is_shown else f"{line}\n")
        sys.stderr.flush()

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_shown:
            sys.stderr.write("\r\x1b[K")
