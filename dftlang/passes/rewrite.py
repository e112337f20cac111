"""What passes have in common."""

from collections.abc import Callable, Container
from typing import NamedTuple

from dftlang.diagnostics import Span
from dftlang.ir.model import Element, Tree, generated_name


class Rewrite(NamedTuple):
    """One change: `message` has a `{}` for `names`, which are only formatted when someone asks."""

    step: str
    element: str
    span: Span
    message: str
    names: tuple[str, ...] = ()


class Log(list[Rewrite]):
    def note(self, step: str, element: Element, message: str, *names: str) -> None:
        self.append(Rewrite(step, element.name, element.span, message, names))


Pass = Callable[[Tree, Log], Tree]


def fresh_name(origin: str, role: str, *taken: Container[str]) -> str:
    name, count = generated_name(origin, role), 1
    while any(name in names for names in taken):
        count += 1
        name = generated_name(origin, f"{role}{count}")
    return name
