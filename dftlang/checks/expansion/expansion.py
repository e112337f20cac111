"""Writes a model out, and makes a trial instance of each template that it does not use."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dftlang.checks.expansion.bodies import OF_THE_MODEL, Bodies
from dftlang.checks.expansion.reporting import Origin
from dftlang.checks.expansion.stamping import Stamper
from dftlang.checks.expansion.substitution import is_within_limits, substituted
from dftlang.checks.expansion.templates import Template, separated
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Span
from dftlang.syntax.tree import Broken, Declaration, Reference, Statement, Value, Word


class Trial(NamedTuple):
    """A template on its own. Unless it `is_whole`, some of its arguments are stand-ins."""

    top: str
    statements: list[Statement]
    is_whole: bool


class Expansion:
    """`statements` hold no template, instance or range. `origins` has the instances, by their paths.

    It raises `LimitError` if they are too many, as `trials` does.
    """

    def __init__(self, written: Sequence[Statement], values: Evaluator) -> None:
        self._findings = values.findings
        own, self.templates = separated(written, values.findings)
        self._bodies, stamper = Bodies(self.templates, values), Stamper()
        self._model = self._bodies.of_model(own)
        stamper.model(self._model)
        self.statements = stamper.statements
        self.origins: dict[str, Origin] = stamper.origins
        self.ranges: set[Span] = self._bodies.ranges

    def trials(self) -> Iterator[Trial]:
        """What the caller finds in each must go to the same findings, where complaints about stand-ins are dropped."""
        for template in reversed(self.templates.values()):
            if not template.is_broken and template not in self._bodies.used:
                reported = len(self._findings)
                yield self._trial(template)
                stand_ins = {formal.name.span.for_instance("") for formal in template.formals.values()}
                self._findings[reported:] = [
                    d for d in self._findings[reported:] if d.span.for_instance("") not in stand_ins
                ]

    def _trial(self, template: Template) -> Trial:
        values: dict[str, Value] = {}
        elements: dict[str, Word] = {}
        is_whole = True
        for name, (word, default) in template.formals.items():
            if (sort := template.sorts.get(name)) == "element":
                elements[name] = word
            elif sort and default and is_within_limits(value := substituted(default, values)):
                values[name] = value
            elif sort:
                # No param can be so called, and all that is said of it will be at this span.
                values[name], is_whole = Reference(f"<{name}>", word.span), False
        body, stamper = self._bodies.of_template(template, values, template.name.text), Stamper()
        self._model.grow(body.statements, body.names, template.name.span)
        stamper.instance(body, template.name.text, elements)
        listed = (word for each in stamper.statements if type(each) is Declaration for word in each.words)
        outside = [*elements.values(), *(word for word in listed if word.type == OF_THE_MODEL)]
        stand_ins = [Broken((word,), word.span) for word in outside]
        return Trial(template.name.text, [*stamper.statements, *stand_ins], is_whole and not outside)
