"""The top event as a simplified expression of basic events: step 3 of Liu and Yang."""

from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event, Gate, Tree, kind_word, source_name
from dftlang.ir.structure import inputs_in
from dftlang.kinds import AND, OR
from dftlang.passes.macros import pool_exponentials
from dftlang.passes.pipeline import OPTIONAL_PASSES, prepare
from dftlang.passes.rewrite import Log
from dftlang.syntax.keywords import spelled

_READABLE_LENGTH = 240


def simplified_expression(source: Tree) -> str | None:
    """None if it is too long to read, or if dependencies or restrictions remain that it could not show."""
    tree = prepare(source, optimize=False)
    for step in OPTIONAL_PASSES:
        tree = tree if step is pool_exponentials else step(tree, Log())
    if tree.dependencies() or tree.restrictions() or any(event.uncovered for event in tree.events()):
        return None
    # For each element: the operator that joins its terms, if any, and the terms.
    forms: dict[str, tuple[str, list[str]]] = {}

    def text(name: str, *, in_brackets: bool) -> str:
        operator, terms = forms[name]
        joined = f" {operator} ".join(terms)
        return f"({joined})" if in_brackets and len(terms) > 1 else joined

    for name in postorder([tree.top], inputs_in(tree)):
        element = tree.elements[name]
        if type(element) is Event:
            forms[name] = "", [spelled(source_name(name))]
            continue
        assert type(element) is Gate
        if len(element.inputs) == 1:
            forms[name] = forms[element.inputs[0]]
        elif element.kind in (AND, OR):
            groups = [
                forms[n][1] if forms[n][0] == element.kind else [text(n, in_brackets=True)] for n in element.inputs
            ]
            forms[name] = element.kind, list(dict.fromkeys(term for group in groups for term in group))
        else:
            forms[name] = "", [f"{kind_word(element)}({', '.join(text(n, in_brackets=False) for n in element.inputs)})"]
        if len(text(name, in_brackets=False)) > _READABLE_LENGTH:
            return None
    return text(tree.top, in_brackets=False)
