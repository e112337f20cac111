"""The LALR tables that Lark builds from the grammar, in the form that is quickest to step through.

Stepping through them here takes a third of the time of Lark's own loop, and parsing is the largest part of a
small analysis and of the editor's delay.
"""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lark import Lark
from lark.parsers.lalr_analysis import Shift

from dftlang.diagnostics import FILE_START
from dftlang.syntax.builder import Builder
from dftlang.syntax.scanner import token_pattern
from dftlang.syntax.tree import Word

_NO_MORE_TOKENS = Word("$END", "", FILE_START)


class _Reduction(NamedTuple):
    """`build` is None for a rule that only hands its one child on."""

    size: int
    origin: str
    build: Callable[[list[Any]], Any] | None


def grammar_text() -> str:
    # A wheel holds the grammar beside this file; a checkout has it at the top.
    here = Path(__file__)
    packaged = here.with_name("dft.lark")
    path = packaged if packaged.exists() else here.parents[2] / "grammar" / "dft.lark"
    return path.read_text(encoding="utf-8")


class _Patterns(dict[int, re.Pattern[str]]):
    """For each state, the pattern of the tokens that may come next."""

    def __init__(self, grammar: Lark, actions: dict[int, dict[str, int | _Reduction]]) -> None:
        self._grammar, self._actions = grammar, actions

    def __missing__(self, state: int) -> re.Pattern[str]:
        self[state] = token_pattern(self._grammar, frozenset(filter(str.isupper, self._actions[state])))
        return self[state]


@cache
def _tables() -> tuple[dict[int, dict[str, Any]], _Patterns, int, int]:
    grammar = Lark(grammar_text(), parser="lalr", start="statement", transformer=Builder())
    tables: Any = grammar.parse_interactive("").parser_state.parse_conf

    def reduction(rule: Any) -> _Reduction:
        hands_on = rule.options.expand1 and len(rule.expansion) == 1 and not rule.alias
        return _Reduction(len(rule.expansion), str(rule.origin.name), None if hands_on else tables.callbacks[rule])

    actions = {
        state: {
            str(symbol): target if action is Shift else reduction(target) for symbol, (action, target) in row.items()
        }
        for state, row in tables.states.items()
    }
    return actions, _Patterns(grammar, actions), tables.start_state, tables.end_state


class Automaton:
    """Parses one statement at a time. `patterns[states[-1]]` matches the tokens that it can take next."""

    def __init__(self) -> None:
        self._actions, self.patterns, start, self._end = _tables()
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
