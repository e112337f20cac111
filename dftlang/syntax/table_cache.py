"""Keeps the parser's tables in the user's cache folder. Whatever goes wrong there costs only time.

A file is a checksum, and then the key and the tables in `marshal` form. The key holds in full all that the tables are
made from, so a stale file cannot pass for a fresh one. Every run comes through here, so the imports are few.
"""

import marshal
import os
import sys
from contextlib import suppress
from importlib.util import find_spec
from typing import Any
from zlib import crc32

_CHECKSUM_BYTES = 4
_MOST_BYTES = 1 << 22


def tables_for(grammar_text: str) -> dict[str, Any]:
    """See `grammar_tables.build_tables`."""
    folder, key = cache_folder(), _key(grammar_text)
    path = os.path.join(folder, f"grammar-{crc32(key):08x}.tables") if folder and key else None
    if path and (stored := _read(path, key)):
        return stored
    from dftlang.syntax.grammar_tables import build_tables

    tables = build_tables(grammar_text)
    if path:
        _write(path, marshal.dumps((key, tables)))
    return tables


def cache_folder() -> str:
    """Empty if there is to be no cache."""
    if (chosen := os.environ.get("DFTLANG_CACHE")) is not None:
        return chosen
    usual = {"win32": os.environ.get("LOCALAPPDATA", ""), "darwin": os.path.expanduser("~/Library/Caches")}
    bases = (os.environ.get("XDG_CACHE_HOME", ""), usual.get(sys.platform, os.path.expanduser("~/.cache")))
    return next((os.path.join(base, "dftlang") for base in bases if os.path.isabs(base)), "")


def _key(grammar_text: str) -> bytes:
    """The grammar, Python's version, the code that sets the tables' format, and the file that has Lark's version.

    Empty if one of them cannot be read.
    """
    parts = [grammar_text.encode(), sys.version.encode()]
    try:
        for module in ("dftlang.syntax.grammar_tables", "lark"):
            spec = find_spec(module)
            with open(spec.origin if spec and spec.origin else "", "rb") as file:
                parts.append(file.read())
    except (OSError, ValueError):
        return b""
    return b"\0".join(parts)


def _checksum(content: bytes) -> bytes:
    return crc32(content).to_bytes(_CHECKSUM_BYTES)


def _read(path: str, key: bytes) -> dict[str, Any] | None:
    with suppress(OSError, EOFError, ValueError, TypeError), open(path, "rb") as file:
        checksum, content = file.read(_CHECKSUM_BYTES), file.read(_MOST_BYTES)
        if checksum == _checksum(content):
            stored_key, tables = marshal.loads(content)
            return dict(tables) if stored_key == key else None
    return None


def _write(path: str, content: bytes) -> None:
    """Under another name first, so that no reader sees a part."""
    draft = f"{path}.{os.urandom(8).hex()}"
    try:
        with suppress(OSError):
            os.makedirs(os.path.dirname(path), mode=0o700, exist_ok=True)
            with open(draft, "xb") as file:
                file.write(_checksum(content) + content)
            os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.remove(draft)
