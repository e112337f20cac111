"""Keeps a mistake in a template's opening or braces from spoiling the rest of the file."""

import re
from collections.abc import Iterator, Sequence

from dftlang.diagnostics import Findings, Fix
from dftlang.syntax.keywords import kind_of
from dftlang.syntax.scanner import Scanner
from dftlang.syntax.tree import Closing, Include, Mission, Opening, Parameter, Statement, Toplevel, Word

_UP_TO_THE_BODY = re.compile(r"[^;；{｛]*[{｛]")
_WITHOUT_ARGUMENTS = re.compile(r"(\w+)\s*[{｛]")
_OF_THE_MODEL = {Toplevel: "toplevel", Mission: "mission", Parameter: "param", Include: "include"}
_FORM = "a template opens with `template Name(argument, argument=default) {`"


def broken_opening(words: Sequence[Word], culprit: Word | None, scanner: Scanner, findings: Findings) -> Opening | None:
    """If the `words` were meant to open a template: report why they do not, and move the scanner to its body."""
    text = scanner.source.text
    if len(words) < 2 or words[0].keyword != "template":
        return None
    name = words[1]
    if culprit and words[0].type == "TEMPLATE":
        if words[-1].type == "KEY" or (words[-1].type == "NUMBER" and culprit.text in ",，"):
            from dftlang.syntax.recovery import explain

            explain(list(words), culprit, text, findings)
        else:
            found = "the end of the file" if culprit.type == "EOF" else repr(culprit.text)
            findings.error("syntax", f"unexpected {found} in the opening of '{name.text}'", culprit.span, _FORM)
        body = _UP_TO_THE_BODY.match(text, culprit.span.start)
        scanner.position = body.end() if body else culprit.span.start
        return Opening(name, None, words[0].span._replace(end=scanner.position))
    bare = _WITHOUT_ARGUMENTS.match(text, name.span.start)
    # An element may be called `template`, and a brace may be in a name.
    if not bare or kind_of(name.keyword) or (not culprit and any(word.keyword == "pdep" for word in words)):
        return None
    name, scanner.position = Word("IDENTIFIER", bare[1], name.span._replace(end=bare.end(1))), bare.end()
    fix = Fix("Add '()'", name.span, f"{bare[1]}()")
    findings.error("syntax", f"the template '{bare[1]}' lacks its brackets", name.span, _FORM, fixes=[fix])
    return Opening(name, (), words[0].span._replace(end=bare.end()))


def with_sound_bodies(statements: Sequence[Statement], findings: Findings) -> Iterator[Statement]:
    """Each `Opening` is followed by a `Closing` before the next one. A statement of the model in a body is an error."""
    index = 0
    while index < len(statements):
        yield (opening := statements[index])
        index += 1
        if not isinstance(opening, Opening):
            continue
        end = next((i for i in range(index, len(statements)) if type(statements[i]) in (Opening, Closing)), None)
        body = statements[index:end]
        if end is not None and type(statements[end]) is Closing:
            _report_strays(opening, body, findings)
            continue
        body = body[: _likely_length(body)]
        place = (body[-1] if body else opening).span
        place = place._replace(start=place.end)
        if opening.formals is not None:
            message, fix = f"the template '{opening.name.text}' is never closed", Fix("Insert '}'", place, "\n}")
            hint = "end it with '}'; a template may use another, but is not declared inside it"
            findings.error("syntax", message, opening.name.span, hint, fixes=[fix])
        yield from (*body, Closing(place))
        index += len(body)


def _likely_length(body: Sequence[Statement]) -> int:
    """Up to where the indentation ends, or the model's own statements begin."""
    ends = (i for i, s in enumerate(body) if type(s) in _OF_THE_MODEL or s.span.column == 1 < body[0].span.column)
    return next(ends, len(body))


def _report_strays(opening: Opening, body: Sequence[Statement], findings: Findings) -> None:
    for statement in body:
        if word := _OF_THE_MODEL.get(type(statement)):
            hint = "move it out" + ", or make it an argument with a default" * (word == "param")
            findings.error(
                "template", f"`{word}` cannot stand inside the template '{opening.name.text}'", statement.span, hint
            )
