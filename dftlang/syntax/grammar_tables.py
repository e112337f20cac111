"""Has Lark turn the grammar into plain data, which can be stored and then used without Lark."""

import re
from typing import Any

from lark import Lark
from lark.parsers.lalr_analysis import Shift

_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")


def build_tables(grammar_text: str) -> dict[str, Any]:
    """`actions` gives, by state and symbol, the next state, or ~n to reduce by number n of the `rules`.

    `patterns` has two regular expressions for each state: one for any text, and one for ASCII text.
    """
    grammar = Lark(grammar_text, parser="lalr", start="statement")
    parser: Any = grammar.parse_interactive("").parser_state.parse_conf
    numbers = {rule: number for number, rule in enumerate(grammar.rules)}
    actions = {
        state: {
            str(symbol): target if action is Shift else ~numbers[target] for symbol, (action, target) in row.items()
        }
        for state, row in parser.states.items()
    }
    patterns = {state: _token_pattern(grammar, set(row)) for state, row in actions.items()}
    # States that expect the same tokens share one pair, which is then stored once.
    pairs = {pattern: (pattern, _for_ascii(pattern)) for pattern in patterns.values()}
    return {
        "rules": [_rule(rule) for rule in grammar.rules],
        "actions": actions,
        "patterns": {state: pairs[pattern] for state, pattern in patterns.items()},
        "start": parser.start_state,
        "end": parser.end_state,
    }


def _rule(rule: Any) -> tuple[str, str, tuple[str, ...], bool]:
    """Its origin, its builder's name, what becomes of each child, and whether a lone child stands for the rule."""
    assert rule.expansion and not any(rule.options.empty_indices), f"{rule}: no rule may be empty, or use [...]"

    def fate(symbol: Any) -> str:
        if symbol.is_term:
            return "drop" if symbol.filter_out and not rule.options.keep_all_tokens else "keep"
        return "splice" if symbol.name.startswith("_") else "keep"

    origin, fates = str(rule.origin.name), tuple(map(fate, rule.expansion))
    return origin, str(rule.alias or origin), fates, bool(rule.options.expand1 and not rule.alias)


def _token_pattern(grammar: Lark, expected: set[str]) -> str:
    """Matches layout, then a comment or an `expected` terminal; the group's name is the token's type."""
    chosen = sorted(
        (terminal for terminal in grammar.terminals if terminal.name in expected or terminal.name == "COMMENT"),
        key=lambda terminal: (-terminal.priority, terminal.name),
    )
    space = grammar.get_terminal("SPACE").pattern.to_regexp()
    tokens = "|".join(f"(?P<{terminal.name}>{terminal.pattern.to_regexp()})" for terminal in chosen)
    return rf"(?:{space})?+(?:{tokens}|(?P<EOF>\Z)|(?P<BAD>(?s:.)))"


def _for_ascii(pattern: str) -> str:
    """Matches ASCII text alike, and compiles sooner: a set with wide characters costs `re` a map of 65,536 of them."""
    return _BEYOND_ASCII.sub("\x80", pattern)
