"""The shapes of the symbols, as SVG paths. Each is drawn about x = 0, from y = 0 down to HEIGHT."""

from typing import Literal, assert_never

from dftlang.diagram.text import SMALLEST_FONT
from dftlang.kinds import ElementKind, Kind

Symbol = Literal[ElementKind, "belief"]

HEIGHT = 30
TRIGGER_POINT = (-25, 15)

_AND = "M-15 30V15A15 15 0 0 1 15 15V30Z"
_OR = "M-15 30C-15 14-11 6 0 0C11 6 15 14 15 30Q0 21-15 30Z"
_BOX = "M-21 0H21V30H-21Z"
_DEPENDENCY = "M-25 15L-17 0H21V30H-17Z"
_NEGATION = "M0 0A3.5 3.5 0 0 1 0 7A3.5 3.5 0 0 1 0 0Z"
_CIRCLE = "M0 0A13 13 0 0 1 0 26A13 13 0 0 1 0 0Z"


def strokes(kind: Literal[Symbol, "transfer"]) -> tuple[str, str, str, int]:
    """The outline, the lines inside it, and a word with its baseline."""
    match kind:
        case Kind.AND:
            return _AND, "", "", 0
        case Kind.OR:
            return _OR, "M0 25.5V30", "", 0
        case Kind.VOTE:
            return "M-21 30C-21 12-14 5 0 0C14 5 21 12 21 30Q0 21-21 30Z", "M0 25.5V30", "", 20
        case Kind.NOT:
            return f"M0 7L15 30H-15Z{_NEGATION}", "", "", 0
        case Kind.XOR:
            return "M-15 25C-15 12-11 5 0 0C11 5 15 12 15 25Q0 16-15 25Z", "M-15 30Q0 21 15 30M0 25.5V30", "", 0
        case Kind.NAND:
            return f"M-15 30V22A15 15 0 0 1 15 22V30Z{_NEGATION}", "", "", 0
        case Kind.NOR:
            return f"M-15 30C-15 18-11 12 0 7C11 12 15 18 15 30Q0 21-15 30Z{_NEGATION}", "M0 25.5V30", "", 0
        case Kind.PAND:
            return _AND, "M-15 30L0 0L15 30", "", 0
        case Kind.POR:
            return _OR, "M-10 27.4L0 0L10 27.4M0 25.5V30", "", 0
        case Kind.SPARE:
            return _BOX, "M-21 16H21M-7 16V30M-7 21H21M2 21V30M12 21V30", "SPARE", 12
        case Kind.SAND:
            return _AND, "M-9 19H9M4 15L9 19L4 23", "", 0
        case Kind.FDEP:
            return _DEPENDENCY, "", "FDEP", 18
        case Kind.PDEP:
            return _DEPENDENCY, "", "PDEP", 18
        case Kind.SEQ:
            return _BOX, "M-13 22H13M8 18L13 22L8 26", "SEQ", 13
        case Kind.MUTEX:
            return _BOX, "M-13 22H13M-4 18L4 26M4 18L-4 26", "MUTEX", 13
        case Kind.CLASS:
            return "M-23 15L-16 0H16L23 15L16 30H-16Z", "", "CLASS", 18
        case Kind.INSPECTION:
            return _BOX, "M-13 26L-4 18V26L5 18V26L14 18V26", "INSP", 13
        case Kind.EVENT:
            return _CIRCLE, "", "", 0
        case "belief":
            return _CIRCLE, "M0 4A9 9 0 0 1 0 22A9 9 0 0 1 0 4", "", 0
        case "transfer":
            return "M0 0L18 28H-18Z", "", "", 24
        case _:
            assert_never(kind)


def word_size(kind: Literal[Symbol, "transfer"], word: str) -> float:
    """The font size at which a word fits into the symbol."""
    return SMALLEST_FONT if word == strokes(kind)[2] or len(word) > (3 if kind == "transfer" else 5) else 11
