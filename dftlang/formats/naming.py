"""Names for what a reader or a writer has to make up."""

from collections.abc import Callable, Collection, Iterable


class FreshNames:
    """Gives out names that differ from each other and from those `taken`."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._counts = dict.fromkeys(taken, 1)

    def like(self, wanted: str) -> str:
        name = wanted
        while name in self._counts:
            self._counts[wanted] += 1
            name = f"{wanted}_{self._counts[wanted]}"
        self._counts[name] = 1
        return name


def legal_names(names: Collection[str], mended: Callable[[str], str]) -> dict[str, str]:
    """A different name for each. One that `mended` leaves alone stays."""
    wanted = {name: mended(name) for name in names}
    fresh = FreshNames(name for name in names if wanted[name] == name)
    return {name: name if wanted[name] == name else fresh.like(wanted[name]) for name in names}
