"""Fitting text into a width without the font at hand, so that the result is the same on every machine."""

import re
import unicodedata

FONTS = "Arial, 'Liberation Sans', Helvetica, 'Noto Sans CJK SC', 'PingFang SC', 'Microsoft YaHei', sans-serif"
SMALLEST_FONT = 10

_WORD_START = re.compile(r"(?<=[ _/,])|(?<=[a-z])(?=[A-Z])|(?<=[^\d]{2}[-.])|(?<=\.)(?=[A-Z])")
_EMS = {
    character: ems
    for characters, ems in (
        (" !',./:;I[\\]ijl|", 0.28),
        ("()-`frt{}", 0.36),
        ("ABCDEFGHKNOPQRSUVXYZ&w", 0.72),
        ("MW%@m", 0.92),
    )
    for character in characters
}


def width_of(text: str, size: float) -> float:
    """An estimate for Arial at this font size."""
    return size * sum(_EMS.get(c) or (0.56 if c.isascii() else _foreign_ems(c)) for c in text)


def _foreign_ems(character: str) -> float:
    if unicodedata.combining(character):
        return 0.0
    return 1.0 if unicodedata.east_asian_width(character) in "WF" else 0.68


def wrapped(text: str, size: float, room: float, most_lines: int) -> list[str]:
    """Broken between words where that will do. What is still too long loses its middle: names differ at the ends."""
    if len(text) < 100 and width_of(text, size) <= room:
        return [text]
    lines = [""]
    for word in _WORD_START.split(text[: int(4 * most_lines * room / size)]):
        for piece in [word] if width_of(word.rstrip(), size) <= room else word:
            if lines[-1] and width_of((lines[-1] + piece).rstrip(), size) > room:
                lines.append("")
            lines[-1] += piece
    if len(lines) > most_lines or sum(map(len, lines)) < len(text):
        lines[most_lines - 1 :] = ["…" + _start(text[::-1], size, room - size)[::-1]]
    return [line.rstrip() for line in lines]


def shortened(text: str, size: float, room: float) -> str:
    """One line, without its middle if need be."""
    if len(text) < 200 and width_of(text, size) <= room:
        return text
    half = (room - size) / 2
    return f"{_start(text, size, half)}…{_start(text[::-1], size, half)[::-1]}"


def _start(text: str, size: float, room: float) -> str:
    for count, character in enumerate(text):
        room -= width_of(character, size)
        if room < 0:
            return text[:count]
    return text


def number(value: float) -> str:
    """An input, in full but without the noise that arithmetic on params leaves."""
    return f"{value:.12g}"
