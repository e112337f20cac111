"""The instance whose arguments are being typed."""

from collections.abc import Sequence
from typing import NamedTuple

from dftlang.checks.expansion.templates import Template
from dftlang.lsp.analysis import Analysis
from dftlang.syntax.roles import Token


class OpenInstance(NamedTuple):
    """`keys` has the name of each argument so far, or '' if it has none. `depth` counts the brackets that are open."""

    template: Template
    keys: list[str]
    depth: int

    @property
    def given(self) -> list[str]:
        """The name of each, the one at the cursor last."""
        names = iter(self.template.formals)
        return [key or next(names, "") for key in self.keys]


def open_instance(analysis: Analysis, tokens: Sequence[Token]) -> OpenInstance | None:
    if len(tokens) < 3 or tokens[1].role != "template" or tokens[0].role == "keyword":
        return None
    keys, depth = [""], 0
    for token in tokens[2:]:
        sign = token.text if token.role == "sign" else ""
        depth += (sign == "(") - (sign == ")")
        if depth <= 0:
            return None
        if depth == 1 and sign == ",":
            keys.append("")
        elif token.role == "argument":
            keys[-1] = token.text
    template = analysis.bindings.templates.get(tokens[1].text)
    return OpenInstance(template, keys, depth) if template else None


def formals_as_written(analysis: Analysis, template: Template) -> list[str]:
    text = analysis.model.files[template.span.file].positions.text
    spans = [(name.span.start, (default or name).span.end) for name, default in template.formals.values()]
    return [" ".join(text[start:end].split()) for start, end in spans]
