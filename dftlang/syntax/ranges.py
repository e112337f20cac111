"""The parts of a name with ranges, such as `Bay(1..n).Ch(01..12).Main`."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from dftlang.syntax.tree import Number, Reference, Word

_RANGE = re.compile(r"[(（] *(\w+) *\.\. *(\w+) *[)）]")


class Bounds(NamedTuple):
    """Numbers are padded with zeros to the `width`."""

    first: Number | Reference
    last: Number | Reference
    width: int


class Pattern(NamedTuple):
    """There is one of the `stems` before each of the `ranges`, and one after the last."""

    stems: tuple[str, ...]
    ranges: tuple[Bounds, ...]

    def names(self, numbers: Sequence[range]) -> Iterator[str]:
        """The last range runs fastest."""
        parts = zip(numbers, self.ranges, self.stems[1:], strict=True)
        endings = [[f"{number:0{bounds.width}}{stem}" for number in each] for each, bounds, stem in parts]
        return (self.stems[0] + "".join(chosen) for chosen in product(*endings))


def pattern_of(word: Word) -> Pattern:
    """Of a word of the type RANGE."""

    def bound(match: re.Match[str], group: int) -> Number | Reference:
        start, end = match.span(group)
        span = word.span._replace(
            start=word.span.start + start, end=word.span.start + end, column=word.span.column + start
        )
        return Number(float(match[group]), span) if match[group].isdecimal() else Reference(match[group], span)

    ranges = tuple(
        Bounds(bound(match, 1), bound(match, 2), len(match[1]) if match[1].startswith("0") else 1)
        for match in _RANGE.finditer(word.text)
    )
    return Pattern(tuple(_RANGE.split(word.text)[::3]), ranges)
