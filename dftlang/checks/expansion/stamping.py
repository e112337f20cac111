"""The second step: the statements of each instance, with its path before every name."""

from collections.abc import Mapping

from dftlang.checks.expansion.bodies import OF_THE_MODEL, Body, Placement
from dftlang.checks.expansion.reporting import Origin
from dftlang.checks.names import listed_in
from dftlang.syntax.tree import Attribute, Broken, Declaration, Statement, Word


class Stamper:
    """Gathers the `statements`, and the `origins` of the instances by their paths."""

    def __init__(self) -> None:
        self.statements: list[Statement] = []
        self.origins: dict[str, Origin] = {}

    def model(self, body: Body) -> None:
        for item in body.items:
            if isinstance(item, Placement):
                self._place(item, item.name, item.elements, item.label)
            else:
                self.statements.append(item)

    def _place(self, item: Placement, name: Word, elements: Mapping[str, Word], label: Attribute | None) -> None:
        assert item.body.template
        self.origins.setdefault(name.text, Origin(item.body.template.name.text, name.span))
        self.instance(item.body, name.text, elements, label)

    def instance(self, body: Body, path: str, elements: Mapping[str, Word], label: Attribute | None = None) -> None:
        assert body.template
        output = body.template.name.text

        def resolved(word: Word) -> Word:
            if word.type == OF_THE_MODEL:
                return word
            head, dot, rest = word.text.partition(".")
            if head in elements and not dot:
                return elements[head]
            owner = elements[head].text if head in elements else path if head == output else f"{path}.{head}"
            return Word("STRING", owner + dot + rest, word.span.for_instance(path))

        for item in body.items:
            if isinstance(item, Placement):
                given = {formal: resolved(word) for formal, word in item.elements.items()}
                self._place(
                    item, resolved(item.name), given, label if label and item.name.text == output else item.label
                )
            elif isinstance(item, Declaration):
                name, words, attributes, span = item
                if label and name.text == output:
                    attributes = (*(each for each in attributes if each.key.keyword != "label"), label)
                kept = len(words) - len(listed_in(item))
                self.statements.append(
                    Declaration(resolved(name), (*words[:kept], *map(resolved, words[kept:])), attributes, span)
                )
            elif isinstance(item, Broken):
                self.statements.append(Broken(tuple(map(resolved, item.words[:1])), item.span))
