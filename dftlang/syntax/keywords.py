"""The words that give an element its kind, and how a name is written."""

import re
from functools import lru_cache
from typing import NamedTuple, assert_never

from dftlang.kinds import Kind


class Keyword(NamedTuple):
    """What a kind word says. `name` is the word without its numbers or its rule for ties.

    `kind` is None for what other tools have and we do not model. `threshold` and `width` are the K and M of `KofM`.
    """

    name: str
    kind: Kind | None
    inclusive: bool = True
    threshold: int | None = None
    width: int | None = None


SPARE_WORDS = ("wsp", "csp", "hsp", "spare")
INSPECTION_KEYS = ("period", "first", "phases")
CLASS_KEYS = ("beta", "mgl", "alpha", "phi", "split")
LIST_KEYS = ("label", *CLASS_KEYS, *INSPECTION_KEYS)
"""The keys that may follow a list of names."""
UNITS = {"hour": 1.0, "day": 24.0, "month": 730.0, "year": 8760.0, "fit": 1e-9}
UNIT_HINT = f"a unit is a factor, as in 10*year; there are {', '.join(UNITS)}"
_PRIORITY_SUFFIXES = {"": True, "-incl": True, "<=": True, "-excl": False, "<": False}
RDEP = Keyword("rdep", None)
_REPAIR_CREW = Keyword("repair crew", None)


def _spellings(kind: Kind) -> dict[str, Keyword]:
    match kind:
        case Kind.AND | Kind.OR | Kind.SAND | Kind.FDEP | Kind.SEQ | Kind.MUTEX | Kind.CLASS:
            return {kind.value: Keyword(kind.value, kind)}
        case Kind.NOT | Kind.XOR | Kind.NAND | Kind.NOR:
            return {kind.value: Keyword(kind.value, kind)}
        case Kind.INSPECTION:
            return {"insp": Keyword("insp", kind)}
        case Kind.SPARE:
            return {word: Keyword(word, kind) for word in SPARE_WORDS}
        case Kind.PAND | Kind.POR:
            return {kind + end: Keyword(kind.value, kind, inclusive) for end, inclusive in _PRIORITY_SUFFIXES.items()}
        case Kind.EVENT | Kind.VOTE | Kind.PDEP | Kind.HELD:
            # These have no fixed word.
            return {}
        case _:
            assert_never(kind)


KINDS = {word: keyword for kind in Kind for word, keyword in _spellings(kind).items()}
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")
_INSPECTION = re.compile(r"\d*insp(?:[\d.]+(?:e[-+]?\d+)?)?")
_UNSUPPORTED = {"rdep": RDEP, **dict.fromkeys(("ru", "fcfs", "prio", "nondet"), _REPAIR_CREW)}
_PLAIN_NAME = re.compile(r"\w[\w.'-]*")


@lru_cache(maxsize=1024)
def kind_of(keyword: str) -> Keyword | None:
    """What a lower-case word says, if it is a kind word."""
    if keyword in KINDS:
        return KINDS[keyword]
    if vote := _VOTE.fullmatch(keyword):
        k, m, bare_k = vote.groups()
        return Keyword("vote", Kind.VOTE, threshold=int(k or bare_k), width=int(m) if m else None)
    return KINDS["insp"] if _INSPECTION.fullmatch(keyword) else _UNSUPPORTED.get(keyword)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def spelled(name: str) -> str:
    """`name` as it can be written anywhere in a file: in quotes, unless it is plain."""
    plain = _PLAIN_NAME.fullmatch(name) and name.lower() not in ("toplevel", "param", "mission")
    return name if plain else quoted(name)
