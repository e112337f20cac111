"""Whether a model has anything to write out. Most have not, and are spared loading the rest of this package."""

from collections.abc import Sequence

from dftlang.syntax.tree import Broken, Declaration, Instance, Opening, Statement, Toplevel


def needs_expansion(statements: Sequence[Statement]) -> bool:
    return any(map(_has_to_be_written_out, statements))


def _has_to_be_written_out(statement: Statement) -> bool:
    if type(statement) is Declaration:
        return statement.name.type == "RANGE" or "RANGE" in [word.type for word in statement.words]
    if type(statement) is Toplevel:
        return statement.name.type == "RANGE"
    if type(statement) is Broken:
        return any(word.type == "RANGE" for word in statement.words)
    return type(statement) in (Opening, Instance)
