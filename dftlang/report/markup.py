"""HTML and SVG elements. A plain string is always escaped, so nothing from a model can become markup."""

from collections.abc import Iterable, Sequence
from html import escape

from dftlang.wording import printable

_VOID = ("br", "link", "meta")
_ROWS_KEPT_TOGETHER = 11


class Markup(str):
    """Text that is markup already."""

    __slots__ = ()


def joined(parts: Iterable[str], separator: str = "") -> Markup:
    return Markup(_escaped(separator).join(map(_escaped, parts)))


def tag(name: str, /, *children: str, **attributes: str | float | None) -> Markup:
    """In an attribute's name `_` stands for `-`, and `class_` for `class`. One that is None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>" if name in _VOID else f"<{name}{written}>{joined(children)}</{name}>")


def length(value: float) -> str:
    return f"{round(value, 1) + 0:.10g}"


def named(name: str) -> Markup:
    """A name from the model, kept apart so that a right-to-left script cannot reorder the text around it."""
    return tag("bdi", name)


def note(*parts: str) -> Markup:
    return tag("p", *parts, class_="note")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], figures: Sequence[int] = ()) -> Markup:
    """The columns in `figures` hold numbers. A column that is empty throughout is left out."""
    body = list(rows)
    columns = [column for column in range(len(header)) if any(row[column] for row in body)]

    def line(cell: str, row: Sequence[str]) -> Markup:
        return tag("tr", *(tag(cell, row[n], class_="figure" if n in figures else None) for n in columns))

    head, lines = tag("thead", line("th", header)), joined((line("td", row) for row in body), "\n")
    return tag("table", head, tag("tbody", lines), class_="short" if len(body) <= _ROWS_KEPT_TOGETHER else None)


def facts(rows: Iterable[tuple[str, str]]) -> Markup:
    return tag("table", *(tag("tr", tag("th", key), tag("td", value)) for key, value in rows), class_="facts")


def _attribute_value(value: str | float) -> str:
    return escape(printable(value)) if isinstance(value, str) else length(value)


def _escaped(text: str) -> str:
    return text if isinstance(text, Markup) else escape(printable(text), quote=False)
