"""Large models, as text."""

import random
from collections.abc import Callable

Lifetime = Callable[[random.Random], str]


def exponential(rng: random.Random) -> str:
    return f"lambda={rng.uniform(1e-4, 1e-2):.6g}"


def degree(rng: random.Random) -> str:
    return f"belief={rng.random():.6f}"


def bushy(elements: int, lifetime: Lifetime = exponential, *, dynamic: bool = True) -> str:
    """A tree of small subsystems, with repeated events, dependencies and classes inside them."""
    rng = random.Random(1)
    lines, roots = [], []
    while len(lines) + len(roots) // 3 < elements:
        n = len(roots)
        a, b, c, d, t = (f"{letter}{n}" for letter in "abcdt")
        lines += [f"{event} {lifetime(rng)}{' dorm=0.5' * (event == b)};" for event in (a, b, c, d, t)]
        kind = rng.choice(["and", "and", "wsp", "pand"] if dynamic else ["and"])
        lines += [f"G{n} {kind} {a} {b};", f"H{n} and {rng.choice([a, c]) if kind == 'and' else c} {d};"]
        lines += [f"S{n} or G{n} H{n} K{n};", f"K{n} and {c} {d} {t};"]
        lines.append(f"F{n} fdep {t} {a} {b};" if rng.random() < 0.7 else f"C{n} class {c} {d};")
        roots.append(f"S{n}")
    while len(roots) > 1:
        group, roots = roots[:4], roots[4:]
        roots.append(f"U{len(lines)}")
        lines.append(f"{roots[-1]} {rng.choice(['or', 'or', 'and', f'2of{len(group)}'])} {' '.join(group)};")
    return "\n".join([f"toplevel {roots[0]};", *lines])


def chain(gates: int, lifetime: Lifetime = exponential) -> str:
    """Each gate reads the next, and one of a hundred events."""
    rng = random.Random(2)
    lines = [f"g{n} {'and' if n % 7 == 0 else 'or'} g{n + 1} e{n % 100};" for n in range(gates)]
    return "\n".join(
        ["toplevel g0;", *lines, f"g{gates} {lifetime(rng)};", *(f"e{n} {lifetime(rng)};" for n in range(100))]
    )


def shared(elements: int, lifetime: Lifetime = exponential) -> str:
    """Twenty layers, in which each element is read by about four gates of the next."""
    rng = random.Random(3)
    width = elements // 20
    lines = [f"n0_{n} {lifetime(rng)};" for n in range(width)]
    for layer in range(1, 20):
        for n in range(width):
            inputs = " ".join(f"n{layer - 1}_{k}" for k in {n, *rng.sample(range(width), 3)})
            lines.append(f"n{layer}_{n} {rng.choice(['and', 'or'])} {inputs};")
    return "\n".join(["toplevel T;", f"T or {' '.join(f'n19_{n}' for n in range(width))};", *lines])


def powered(events: int) -> str:
    """One module: pairs of events, the first of each pair failed by a supply that all share."""
    rng = random.Random(4)
    pairs = range(events // 2)
    lines = [f"G{n} and a{n} b{n}; a{n} {exponential(rng)}; b{n} {exponential(rng)};" for n in pairs]
    header = f"toplevel T; T or {' '.join(f'G{n}' for n in pairs)}; power lambda=1e-3;"
    return "\n".join([header, f"F fdep power {' '.join(f'a{n}' for n in pairs)};", *lines])
