"""The LALR tables that Lark builds from the grammar, in the form that is quickest to step through.

Stepping through them here takes a third of the time of Lark's own loop, and parsing is the largest part of a
small analysis and of the editor's delay.
"""

import os
import re
from collections.abc import Callable
from functools import cache
from sys import intern
from typing import Any, NamedTuple

from dftlang.diagnostics import FILE_START
from dftlang.syntax.builder import Builder
from dftlang.syntax.table_cache import tables_for
from dftlang.syntax.tree import Word

_NO_MORE_TOKENS = Word("$END", "", FILE_START)


class _Reduction(NamedTuple):
    """`build` is None for a rule that only hands its one child on."""

    size: int
    origin: str
    build: Callable[[list[Any]], Any] | None


def grammar_text() -> str:
    # A wheel holds the grammar beside this file; a checkout has it at the top.
    here = os.path.dirname(__file__)
    packaged = os.path.join(here, "dft.lark")
    path = packaged if os.path.exists(packaged) else os.path.join(here, os.pardir, os.pardir, "grammar", "dft.lark")
    with open(path, encoding="utf-8") as file:
        return file.read()


class _Patterns(dict[int, re.Pattern[str]]):
    """For each state, the pattern of the tokens that may come next. It is compiled when first needed."""

    def __init__(self, sources: dict[int, str]) -> None:
        self._sources = sources

    def __missing__(self, state: int) -> re.Pattern[str]:
        self[state] = re.compile(self._sources[state])
        return self[state]


def _reduction(origin: str, name: str, fates: tuple[str, ...], yields_to_lone_child: bool) -> _Reduction:
    """The rule is built by the method of `Builder` that has its name. One named `_x` is a list for its parent."""
    if yields_to_lone_child and fates == ("keep",):
        return _Reduction(1, origin, None)
    method = None if name.startswith("_") else getattr(Builder(), name)
    if method and set(fates) == {"keep"}:
        return _Reduction(len(fates), origin, method)
    # A repetition grows in place, or a gate with n inputs would take n^2 steps.
    grows = fates[0] == "splice"
    rest = [(place, fate == "splice") for place, fate in enumerate(fates) if fate != "drop"][grows:]

    def build(values: list[Any]) -> Any:
        children = values[0] if grows else []
        for place, is_spliced in rest:
            if is_spliced:
                children += values[place]
            else:
                children.append(values[place])
        if yields_to_lone_child and len(children) == 1:
            return children[0]
        return method(children) if method else children

    return _Reduction(len(fates), origin, build)


@cache
def _tables() -> tuple[dict[int, dict[str, Any]], list[_Patterns], int, int]:
    tables = tables_for(grammar_text())
    reductions = [_reduction(*rule) for rule in tables["rules"]]
    actions = {
        state: {intern(symbol): action if action >= 0 else reductions[~action] for symbol, action in row.items()}
        for state, row in tables["actions"].items()
    }
    patterns = [_Patterns({state: pair[which] for state, pair in tables["patterns"].items()}) for which in (0, 1)]
    return actions, patterns, tables["start"], tables["end"]


class Automaton:
    """Parses one statement at a time. `patterns[states[-1]]` matches the tokens that it can take next."""

    def __init__(self, *, is_ascii: bool = False) -> None:
        """If the text `is_ascii`, simpler patterns serve."""
        self._actions, patterns, start, self._end = _tables()
        self.patterns = patterns[is_ascii]
        self.states = [start]
        self._values: list[Any] = []

    def restart(self) -> None:
        del self.states[1:]
        self._values.clear()

    def feed(self, word: Word) -> bool:
        """False if the word cannot come next."""
        states, values, actions, kind = self.states, self._values, self._actions, word.type
        while (action := actions[states[-1]].get(kind)) is not None:
            if type(action) is int:
                states.append(action)
                values.append(word)
                return True
            size, origin, build = action
            if build:
                values[-size:] = (build(values[-size:]),)
                del states[-size:]
                states.append(actions[states[-1]][origin])
            else:
                states[-1] = actions[states[-2]][origin]
        return False

    def finish(self) -> Any:
        """The statement, once its `;` has been fed."""
        self.feed(_NO_MORE_TOKENS)
        assert self.states[-1] == self._end
        return self._values[0]
