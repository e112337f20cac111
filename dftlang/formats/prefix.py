"""Arithmetic in prefix form, as Storm's rational functions print it: `(/ 1 2)`, `(- 3)`, `(+ 1 (* 2 x x))`."""

import re

_TOKEN = re.compile(r"\(\s*[-+*/^](?=[\s(])|[()]|[^\s()]+")
_OPERAND = re.compile(r"-?[\w.]+(?:(?<=[\d.][eE])[-+]\d+)?(?:/\d+)?")


def as_infix(text: str) -> str | None:
    """The same value as a `.dft` file writes it; None if `text` is not one prefix expression."""
    # Each list holds an operator, then its operands so far.
    unclosed: list[list[str]] = []
    tokens = _TOKEN.findall(text)
    for count, token in enumerate(tokens, start=1):
        if token[0] == "(" and len(token) > 1:
            unclosed.append([token[-1]])
        elif unclosed and _OPERAND.fullmatch(token):
            unclosed[-1].append(f"({token})" if "-" in token or "/" in token else token)
        elif unclosed and token == ")" and (applied := _applied(*unclosed.pop())):
            if not unclosed:
                return applied if count == len(tokens) else None
            unclosed[-1].append(f"({applied})")
        else:
            return None
    return None


def _applied(operator: str, *operands: str) -> str | None:
    if operator == "-" and len(operands) == 1:
        return f"-{operands[0]}"
    fits = len(operands) == 2 if operator == "^" else len(operands) >= (2 if operator == "/" else 1)
    return f" {operator} ".join(operands) if fits else None
