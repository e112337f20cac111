"""Puts the statements of each included file where it is first included."""

from collections.abc import Iterator
from dataclasses import replace

from dftlang import limits
from dftlang.diagnostics import DftError, Diagnostic, Note, model_error, too_many_statements
from dftlang.syntax.files import Files, SourceFile
from dftlang.syntax.parser import parse
from dftlang.syntax.sniffing import is_json, is_xml
from dftlang.syntax.tree import Include, Statement, SyntaxTree


def with_includes(syntax: SyntaxTree, first: SourceFile, files: Files) -> SyntaxTree:
    """`syntax` is that of the `first` file. The `Include`s stay, each followed by what it brings."""
    if not any(type(statement) is Include for statement in syntax.statements):
        return syntax
    statements: list[Statement] = []
    diagnostics: list[Diagnostic] = list(syntax.diagnostics)
    lacks_a_file, seen = False, {first.place}
    opened: list[tuple[SourceFile, Iterator[Statement]]] = [(first, iter(syntax.statements))]
    leading_to: list[Include] = []
    while opened:
        including, rest = opened[-1]
        for statement in rest:
            statements.append(statement)
            if type(statement) is not Include:
                continue
            try:
                file = files.included(statement.path.text, including, statement.path.span)
                if file.place in seen:
                    _refuse_a_cycle(file, [each for each, _ in opened], [*leading_to, statement])
                    continue
                seen.add(file.place)
                inner = _parsed(file, statement, len(statements))
            except DftError as error:
                diagnostics += error.diagnostics
                lacks_a_file |= error.diagnostics[0].code != "cycle"
                if error.diagnostics[0].code == "limit":
                    return replace(syntax, diagnostics=tuple(diagnostics), lacks_a_file=True)
                continue
            diagnostics += [*file.decoded.diagnostics, *inner.diagnostics]
            opened.append((file, iter(inner.statements)))
            leading_to.append(statement)
            break
        else:
            del opened[-1], leading_to[-1:]
    return replace(syntax, statements=tuple(statements), diagnostics=tuple(diagnostics), lacks_a_file=lacks_a_file)


def _parsed(file: SourceFile, include: Include, statements_so_far: int) -> SyntaxTree:
    if is_json(file.decoded.text) or is_xml(file.decoded.text):
        hint = "turn it into one with `dftc convert`"
        raise model_error("include", f"'{include.path.text}' is not a .dft file", include.path.span, hint)
    syntax = parse(file.decoded.text, file.place)
    if statements_so_far + len(syntax.statements) > limits.ELEMENTS or any(
        d.code == "limit" for d in syntax.diagnostics
    ):
        raise too_many_statements(include.path.span)
    return syntax


def _refuse_a_cycle(file: SourceFile, opened: list[SourceFile], includes: list[Include]) -> None:
    """Each of the `includes` is in the one of the `opened` files at its place, and the last asks for `file`."""
    start = next((place for place, each in enumerate(opened) if each is file), None)
    if start is None:
        return
    paths = [include.path.text for include in includes[start:]]
    shown = [paths[-1], *paths] if len(paths) < 8 else [paths[-1], *paths[:3], "...", *paths[-3:]]
    notes = (Note(includes[start].path.span, "the cycle starts here"),) * (len(paths) > 1)
    hint = "remove this include: a file is read once, and all files see what any of them declares"
    message = f"includes form a cycle: {' -> '.join(shown)}"
    raise DftError(Diagnostic("error", "cycle", message, includes[-1].path.span, hint, notes))
