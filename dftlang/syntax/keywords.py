"""The words that give an element its kind, and how a name is written."""

import re
from functools import lru_cache
from typing import NamedTuple


class Kind(NamedTuple):
    """What a kind word says. `threshold` and `width` are the K and M of `KofM`."""

    name: str
    inclusive: bool = True
    threshold: int | None = None
    width: int | None = None


SPARE_WORDS = ("wsp", "csp", "hsp", "spare")
_PRIORITY_SUFFIXES = {"": True, "-incl": True, "<=": True, "-excl": False, "<": False}
KINDS = {
    **{word: Kind(word) for word in ("and", "or", *SPARE_WORDS, "fdep", "seq", "mutex", "class")},
    **{
        gate + suffix: Kind(gate, inclusive)
        for gate in ("pand", "por")
        for suffix, inclusive in _PRIORITY_SUFFIXES.items()
    },
}
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")
_MAINTENANCE = re.compile(r"\d*insp[\d.]*|rdep|ru|fcfs|prio|nondet")
_PLAIN_NAME = re.compile(r"\w[\w.'-]*")


@lru_cache(maxsize=1024)
def kind_of(keyword: str) -> Kind | None:
    """The kind that a lower-case word names. Repair and inspection elements have the kind 'maintenance'."""
    if keyword in KINDS:
        return KINDS[keyword]
    if vote := _VOTE.fullmatch(keyword):
        k, m, bare_k = vote.groups()
        return Kind("vote", threshold=int(k or bare_k), width=int(m) if m else None)
    return Kind("maintenance") if _MAINTENANCE.fullmatch(keyword) else None


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def spelled(name: str) -> str:
    """`name` as it can be written anywhere in a file: in quotes, unless it is plain."""
    plain = _PLAIN_NAME.fullmatch(name) and name.lower() not in ("toplevel", "param", "mission")
    return name if plain else quoted(name)
