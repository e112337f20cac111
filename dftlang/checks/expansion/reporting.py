"""Tells a mistake in a template once, at its own line, with the instance that showed it."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from dftlang.checks.names import enclosing
from dftlang.diagnostics import DftError, Diagnostic, Findings, Note, Span
from dftlang.syntax.files import LIBRARY
from dftlang.syntax.tree import Declaration, Value, parts_of

_PARTICULARS = re.compile(r"'[^']*'|[-+]?\d[\w.+-]*")
# Their fixes hold or replace a name, which is not written as the checks see it.
_ABOUT_A_NAME = ("undefined", "repeated-input")
_ABOUT_A_NUMBER = ("out-of-range", "arithmetic", "limit")
# In the library, an argument of 0 is the way to leave a part out.
_ABOUT_AN_IDLE_PART = ("never-restored", "unreachable")


class Origin(NamedTuple):
    """Of an instance: its template, and the span of its name."""

    template: str
    span: Span


def _in_instance(diagnostic: Diagnostic, path: str) -> Diagnostic:
    return diagnostic if diagnostic.span.instance else replace(diagnostic, span=diagnostic.span.for_instance(path))


@contextmanager
def shown_by(path: str, findings: Findings) -> Iterator[None]:
    """What is found or raised meanwhile is of the instance at `path`."""
    before = len(findings)
    try:
        yield
    except DftError as error:
        raise type(error)(*(_in_instance(each, path) for each in error.diagnostics)) from None
    finally:
        findings[before:] = [_in_instance(each, path) for each in findings[before:]]


def blame(declaration: Declaration, findings: Findings, first: int) -> None:
    """The findings from `first` on are about this statement of an instance, or about an argument that it uses."""
    name, statement = declaration.name, declaration.span
    for place in range(first, len(findings)):
        found = findings[place]
        if not statement.holds(found.span):
            findings[place] = replace(found, notes=(*found.notes, Note(name.span, f"used by '{name.text}'")))
            continue
        values = (part for each in declaration.attributes for part in parts_of(each.value) if part.span == found.span)
        notes = argument_in(list(values)[:1], statement) if found.code in _ABOUT_A_NUMBER else []
        findings[place] = _in_instance(replace(found, notes=(*found.notes, *notes)), name.span.instance)


def argument_in(values: Iterable[Value], written: Span) -> list[Note]:
    """A note on the first part of these that comes from outside the place where they are `written`, if any does."""
    outside = (part.span for value in values for part in parts_of(value) if not written.holds(part.span))
    return [Note(span, "with this argument", "argument") for span in islice(outside, 1)]


def once_each(found: Iterable[Diagnostic], origins: Mapping[str, Origin], ranges: Container[Span]) -> list[Diagnostic]:
    """Of those that differ only in names and numbers, the first."""
    alike: dict[tuple[object, ...], list[Diagnostic]] = defaultdict(list)
    for each in (_at_its_instance(diagnostic, origins) for diagnostic in found):
        if not (each.code in _ABOUT_AN_IDLE_PART and each.span.file.startswith(LIBRARY)):
            alike[each.span.for_instance(""), each.code, _PARTICULARS.sub("", each.message)].append(each)
    # One wrong argument may spoil many lines. Where it is itself marked, that is the clearest.
    by_cause: dict[tuple[object, ...], Diagnostic] = {}
    for (place, *sort), group in sorted(alike.items(), key=lambda entry: bool(_argument_behind(entry[1][0]))):
        by_cause.setdefault((_argument_behind(group[0]) or place, *sort), _told(group, origins, ranges))
    return list(by_cause.values())


def _argument_behind(diagnostic: Diagnostic) -> Span | None:
    return next((note.span.for_instance("") for note in diagnostic.notes if note.kind == "argument"), None)


def _told(group: list[Diagnostic], origins: Mapping[str, Origin], ranges: Container[Span]) -> Diagnostic:
    first = group[0]
    path, notes = first.span.instance, list(first.notes)
    others = len({each.span.instance for each in group if each.span.instance in origins} - {path})
    if path in origins:
        notes.append(Note(origins[path].span, f"in the instance '{path}'" + f", and {others:,} more" * bool(others)))
        if (outermost := next((outer for outer in enclosing(path) if outer in origins), None)) is not None:
            notes.append(Note(origins[outermost].span, f"which is part of '{outermost}'"))
    is_rewritten = first.span.for_instance("") in ranges or any(f.span.instance for f in first.fixes)
    fixes = () if first.code in _ABOUT_A_NAME and is_rewritten else first.fixes
    more = f" (and {len(group) - 1:,} more like it)" * (len(group) > 1 and not path and first.span in ranges)
    return replace(first, message=first.message + more, notes=tuple(notes), fixes=fixes)


def _at_its_instance(diagnostic: Diagnostic, origins: Mapping[str, Origin]) -> Diagnostic:
    """What is said of an instance as a whole is no fault of its template, so it is told where the instance is made."""
    if not any(note.kind == "instance" for note in diagnostic.notes):
        return diagnostic
    origin = origins.get(diagnostic.span.instance)
    notes = tuple(note for note in diagnostic.notes if note.kind != "instance")
    return replace(diagnostic, span=origin.span if origin else diagnostic.span, notes=notes)
