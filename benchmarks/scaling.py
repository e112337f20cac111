"""How the passes and module detection, and the belief, grow with the model."""

from collections.abc import Callable
from functools import partial
from statistics import median

import generators
from isolated import isolated, peak_megabytes
from timing import seconds

import dftlang
from dftlang.api.document import document_from_text
from dftlang.modules.detection import find_modules
from dftlang.passes.pipeline import prepare

SHAPES = {"subsystems": generators.bushy, "chain": generators.chain, "heavily shared": generators.shared}
SIZES = (10_000, 30_000, 100_000)


def structure(shape: str, size: int) -> tuple[float, ...]:
    text, documents = SHAPES[shape](size), []
    reading = seconds(lambda: documents.append(document_from_text(text)))
    tree = documents[0].checked.tree
    assert tree is not None
    return reading, seconds(lambda: prepare(tree)), seconds(lambda: find_modules(tree)), peak_megabytes()


def belief(shape: str) -> tuple[float, ...]:
    make = partial(generators.bushy, dynamic=False) if shape == "subsystems" else SHAPES[shape]
    model = dftlang.loads(make(SIZES[-1], generators.degree))
    dftlang.loads("toplevel a; a belief=0.5;").belief(sensitivity=False)  # loads NumPy
    return (seconds(model.belief),)


def medians(measure: Callable[[], tuple[float, ...]]) -> list[float]:
    """Of three runs, each in a process of its own."""
    return [median(column) for column in zip(*(isolated(measure, 600)[1] for _ in range(3)), strict=True)]


def main() -> None:
    print("| shape | elements | parse and check | passes | modules | both, per element | peak memory |")
    print("|---|---|---|---|---|---|---|")
    for shape in SHAPES:
        for size in SIZES:
            reading, passes, modules, megabytes = medians(partial(structure, shape, size))
            figures = f"{reading:.2f} s | {passes:.2f} s | {modules:.2f} s | {(passes + modules) / size * 1e6:.0f} µs"
            print(f"| {shape} | {size:,} | {figures} | {megabytes:.0f} MB |", flush=True)
    for shape in SHAPES:
        print(f"belief of {SIZES[-1]:,} elements, {shape}: {medians(partial(belief, shape))[0]:.2f} s", flush=True)


if __name__ == "__main__":
    main()
