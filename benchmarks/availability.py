"""PFDavg of many tested events, on five periods over twenty years, and the refusal of too many dates."""

import random
from contextlib import suppress
from statistics import median

from timing import seconds

import dftlang

YEAR = 8760
PERIODS = (730, 2190, 4380, YEAR, 3 * YEAR)


def plant(events: int, periods: tuple[float, ...] = PERIODS) -> str:
    """An OR of groups, each a 2-of-3 vote or a pair. No two rates are alike, and half of the events need repair."""
    draw, lines, groups = random.Random(0), [], []
    for first in range(0, events, 5):
        groups += [f"V{first}", f"P{first}"]
        lines.append(f"V{first} 2of3 e{first} e{first + 1} e{first + 2}; P{first} and e{first + 3} e{first + 4};")
    lines += [f"e{n} lambda={draw.uniform(1e-8, 1e-6)} repair={draw.choice((0, 0.125))};" for n in range(events)]
    tested = [draw.randrange(len(periods)) for _ in range(events)]
    for number, period in enumerate(periods):
        members = " ".join(f"e{n}" for n in range(events) if tested[n] == number)
        lines.append(f"I{number} insp {members} period={period};")
    return "\n".join([f"toplevel T; mission {20 * YEAR}; T or {' '.join(groups)};", *lines])


def solving(text: str) -> float:
    """Without parsing, and with nothing cached."""
    model = dftlang.loads(text)
    return seconds(model.availability)


def refusing(model: dftlang.Model) -> None:
    with suppress(dftlang.LimitError):
        raise SystemExit(f"not refused: {model.availability().mean_unavailability}")


def main() -> None:
    solving(plant(50))
    for events in (1_000, 3_000, 10_000):
        taken = median(solving(plant(events)) for _ in range(3))
        print(f"{events:,} events: {taken:.2f} s, {1e6 * taken / events:.0f} µs for each")
    model = dftlang.loads(plant(1_000, (0.001, *PERIODS)))
    print(f"1,000 events and 175 million dates: refused in {seconds(lambda: refusing(model)):.2f} s")


if __name__ == "__main__":
    main()
