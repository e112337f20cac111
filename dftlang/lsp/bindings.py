"""What each name in a model's files refers to, as it is written: before templates and ranges are written out."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from dftlang.checks.expansion.templates import Template, as_name, separated
from dftlang.diagnostics import Findings
from dftlang.lsp.fragments import tokens_in
from dftlang.syntax.roles import Token
from dftlang.syntax.tree import Attribute, Broken, Closing, Declaration, Instance, Opening, Parameter, Statement, Value

_BOUNDS = re.compile(r"[(（] *(\w+) *\.\. *(\w+) *[)）]")
_STEP = re.compile(r"(?:[(（][^)）]*[)）]|[^.])+")


class Symbol(NamedTuple):
    """`scope` is the template that it belongs to, if any. A template and its output are one symbol, and so are all
    the names of a range, under its stem."""

    sort: Literal["element", "range", "parameter", "template", "argument"]
    scope: str
    name: str


class Mention(NamedTuple):
    """A word, one step of a path, or an end of a range. `steps_after` counts the rest of the path."""

    place: str
    start: int
    end: int
    symbol: Symbol
    declares: bool = False
    steps_after: int = 0


def is_among(name: str, ranged: str) -> bool:
    """Whether `ranged` may make `name`, or the first name of that range. An end that is no number allows any."""
    if not name.startswith(stem_of(ranged)):
        return False
    first = _BOUNDS.sub(lambda bounds: bounds[1] if bounds[1].isdecimal() else "1", name)
    found = re.fullmatch(r"(\d{1,16})".join(map(re.escape, _BOUNDS.split(ranged)[::3])), first)
    return found is not None and all(
        (not low.isdecimal() or float(low) <= int(number)) and (not high.isdecimal() or int(number) <= float(high))
        for number, (low, high) in zip(found.groups(), _BOUNDS.findall(ranged), strict=True)
    )


@lru_cache(maxsize=4096)
def stem_of(name: str) -> str:
    return _BOUNDS.split(name)[0]


class Bindings:
    """`declared` has the statements by symbol, and `members` each scope's by the name as written."""

    def __init__(self, statements: Sequence[Statement], texts: Mapping[str, str]) -> None:
        self._statements, self._texts = statements, texts
        has_templates = any(type(statement) is Opening for statement in statements)
        self.templates: dict[str, Template] = separated(statements, Findings())[1] if has_templates else {}
        self.declared: dict[Symbol, Statement] = {}
        self.members: dict[str, dict[str, Statement]] = defaultdict(dict)
        self._ranges: dict[str, dict[str, Statement]] = defaultdict(dict)
        self._scopes: dict[tuple[str, int], str] = {}
        scope = ""
        for statement in statements:
            scope = statement.name.text if type(statement) is Opening else "" if type(statement) is Closing else scope
            if scope:
                self._scopes[statement.span.file, statement.span.start] = scope
        # Of two declarations, the compiler takes the first that it can read.
        for statement in sorted(statements, key=lambda each: type(each) is Broken):
            self._declare(statement, self.scope_of(statement))

    def _declare(self, statement: Statement, scope: str) -> None:
        names: list[tuple[str, str]] = []
        if isinstance(statement, Opening):
            self.declared.setdefault(Symbol("template", "", scope), statement)
            for formal in statement.formals or ():
                self.declared.setdefault(Symbol("argument", scope, formal.name.text), statement)
        elif isinstance(statement, Parameter):
            names = [("parameter", statement.name.text)]
        elif isinstance(statement, (Declaration, Instance)) and statement.name.keyword != "toplevel":
            names = [("range" if statement.name.type == "RANGE" else "element", statement.name.text)]
        elif isinstance(statement, (Declaration, Broken)):
            names = [(token.role, token.text) for token in self.tokens_in(statement) if token.declares]
        for role, name in names:
            if role == "parameter":
                self.declared.setdefault(Symbol("parameter", "", name), statement)
            elif role == "range":
                self.declared.setdefault(Symbol("range", scope, stem_of(name)), statement)
                self._ranges[scope].setdefault(name, statement)
            elif role == "element":
                self.declared.setdefault(Symbol("element", scope, name), statement)
                self.members[scope].setdefault(name, statement)

    def tokens_in(self, statement: Statement) -> list[Token]:
        return tokens_in(statement, self._texts[statement.span.file])

    def scope_of(self, statement: Statement) -> str:
        return self._scopes.get((statement.span.file, statement.span.start), "")

    def ranges_in(self, scope: str) -> Mapping[str, Statement]:
        return self._ranges.get(scope, {})

    @cached_property
    def mentions(self) -> list[Mention]:
        return [mention for statement in self._statements for mention in self.mentions_in(statement)]

    @cached_property
    def by_symbol(self) -> dict[Symbol, list[Mention]]:
        found: dict[Symbol, list[Mention]] = defaultdict(list)
        for mention in self.mentions:
            found[mention.symbol].append(mention)
        return dict(found)

    def mentions_in(self, statement: Statement, only: Token | None = None) -> Iterator[Mention]:
        place, scope, tokens = statement.span.file, self.scope_of(statement), self.tokens_in(statement)
        used = next((token.text for token in tokens if token.role == "template"), "")
        sorts = {}
        if isinstance(statement, (Instance, Opening)) and (template := self.templates.get(used)):
            sorts = {value.span.start: template.sorts.get(name) for name, value in self._given(statement)}
        # A default sees only the arguments before its own.
        hidden = [token.text for token in tokens if token.role == "argument" and token.declares]
        own = ""
        for token in tokens:
            start, end, role, name, declares = token
            if only and token != only and role != "argument":
                continue
            sort = sorts.get(start)
            if role == "template":
                yield Mention(place, start, end, Symbol("template", "", name), declares)
            elif role == "argument":
                hidden, own = [each for each in hidden if each != own], name
                yield Mention(place, start, end, Symbol("argument", used, name), declares)
            elif role == "parameter" and sort != "element":
                yield Mention(place, start, end, self._value(name, "" if name in hidden else scope), declares)
            elif role in ("element", "range", "parameter") and sort != "value":
                head = name.partition(".")[0]
                is_outside = type(statement) is Opening and (head in hidden or not self._is_argument(head, scope))
                yield from self._in_name(token, place, "" if is_outside else scope, scope)

    def _given(self, statement: Instance | Opening) -> Iterator[tuple[str, Value]]:
        """Unlike the compiler's matching, it makes what it can of a call with mistakes."""
        if isinstance(statement, Opening):
            yield from ((name.text, default) for name, default in statement.formals or () if default)
            return
        template = self.templates.get(statement.template.text)
        names = iter(template.formals if template else ())
        for argument in statement.arguments:
            yield (
                (argument.key.text, argument.value) if isinstance(argument, Attribute) else (next(names, ""), argument)
            )

    def _is_argument(self, name: str, scope: str) -> bool:
        return Symbol("argument", scope, name) in self.declared

    def _value(self, name: str, scope: str) -> Symbol:
        return Symbol("argument", scope, name) if self._is_argument(name, scope) else Symbol("parameter", "", name)

    def _in_name(self, token: Token, place: str, scope: str, scope_of_bounds: str) -> Iterator[Mention]:
        if not scope and token.role == "element" and token.text in self.members[""]:
            # Nearly every word of a large file is such a one.
            yield Mention(place, token.start, token.end, Symbol("element", "", token.text), token.declares)
            return
        written = self._texts[place][token.start : token.end]
        steps = self.steps(token.text, scope, has_ranges=token.role == "range")
        if token.declares and (steps[-1][2].sort == "template" or len(steps) > 1):
            token = token._replace(declares=False)
        shift = written.find(token.text)
        if (len(steps) == 1 and token.role != "range") or shift < 0:
            yield Mention(place, token.start, token.end, steps[-1][2], token.declares)
            return
        origin = token.start + shift
        for start, end, symbol in steps:
            after = len(_STEP.findall(token.text, end))
            yield Mention(place, origin + start, origin + end, symbol, token.declares, after)
        for bounds in _BOUNDS.finditer(token.text) if token.role == "range" else ():
            for group in (group for group in (1, 2) if not bounds[group].isdecimal()):
                symbol = self._value(bounds[group], scope_of_bounds)
                yield Mention(place, origin + bounds.start(group), origin + bounds.end(group), symbol)

    def steps(self, path: str, scope: str, *, has_ranges: bool = False) -> list[tuple[int, int, Symbol]]:
        """Where in `path` each step is, and what it names. A declared name may itself hold dots."""
        found: list[tuple[int, int, Symbol]] = []
        start, ends = 0, [step.end() for step in _STEP.finditer(path)][:64] if "." in path else []
        while True:
            symbol, _ = self._member(path[start:], scope)
            for end in () if symbol else reversed(ends):
                outer, inner = self._member(path[start:end], scope) if start < end < len(path) else (None, "")
                if outer and (inner or outer.sort == "argument"):
                    found.append((start, end, outer))
                    if not inner:
                        return found
                    start, scope = end + 1, self._holder(path[end + 1 :], inner)
                    break
            else:
                rest = path[start:]
                unknown = Symbol("range", scope, stem_of(rest)) if has_ranges else Symbol("element", scope, rest)
                return [*found, (start, len(path), symbol or unknown)]

    def _holder(self, path: str, template: str) -> str:
        """A template whose output is an instance has that instance's parts too."""
        for _ in self.templates:
            output = self.members[template].get(template)
            if not isinstance(output, Instance) or self._member(path.partition(".")[0], template)[0]:
                break
            template = output.template.text
        return template

    def _member(self, name: str, scope: str) -> tuple[Symbol | None, str]:
        """With the template that it is an instance of, if that is known."""
        if self._is_argument(name, scope):
            symbol = Symbol("argument", scope, name)
            return symbol, self._passed.get(symbol, "")
        if statement := self.members[scope].get(name):
            symbol = Symbol("template", "", name) if scope and name == scope else Symbol("element", scope, name)
        elif ranged := next((each for each in self.ranges_in(scope) if each == name or is_among(name, each)), None):
            symbol, statement = Symbol("range", scope, stem_of(ranged)), self._ranges[scope][ranged]
        else:
            return None, ""
        return symbol, statement.template.text if isinstance(statement, Instance) else ""

    def template_of(self, path: str, scope: str) -> str:
        """The one that `path` is an instance of, or nothing."""
        start, end, symbol = self.steps(path, scope)[-1]
        owner = symbol.name if symbol.sort == "template" else symbol.scope
        return self._member(path[start:], owner)[1] if end == len(path) else ""

    @cached_property
    def _passed(self) -> dict[Symbol, str]:
        """For an argument, the template of the first instance that is given for it."""
        # Filling it looks up the arguments of outer templates, which are in it by then.
        passed = self.__dict__["_passed"] = {}
        order = {name: rank for rank, name in enumerate([*self.templates, ""])}
        calls = [statement for statement in self._statements if isinstance(statement, (Instance, Opening))]
        for call in sorted(calls, key=lambda each: -order.get(self.scope_of(each), 0)):
            used, scope = (call.template.text, self.scope_of(call)) if type(call) is Instance else (call.name.text, "")
            for name, value in self._given(call):
                if (word := as_name(value)) and (template := self.template_of(word.text, scope)):
                    passed.setdefault(Symbol("argument", used, name), template)
        return passed
