"""How the passes and module detection, and the belief, grow with the model."""

from functools import partial

import generators
from isolated import isolated, peak_megabytes
from timing import seconds

import dftlang
from dftlang.api.document import document_from_text
from dftlang.modules.detection import find_modules
from dftlang.passes.pipeline import prepare

SHAPES = {"subsystems": generators.bushy, "chain": generators.chain, "heavily shared": generators.shared}
SIZES = (10_000, 30_000, 100_000)


def structure(shape: str, size: int) -> str:
    text, documents = SHAPES[shape](size), []
    reading = seconds(lambda: documents.append(document_from_text(text)))
    tree = documents[0].checked.tree
    assert tree is not None
    passes, modules = seconds(lambda: prepare(tree)), seconds(lambda: find_modules(tree))
    each = (passes + modules) / len(tree.elements) * 1e6
    return f"{reading:.2f} s | {passes:.2f} s | {modules:.2f} s | {each:.0f} µs | {peak_megabytes():.0f} MB"


def belief(shape: str) -> str:
    make = partial(generators.bushy, dynamic=False) if shape == "subsystems" else SHAPES[shape]
    model = dftlang.loads(make(SIZES[-1], generators.degree))
    dftlang.loads("toplevel a; a belief=0.5;").belief(sensitivity=False)  # loads NumPy
    return f"{seconds(model.belief):.2f} s"


def main() -> None:
    print("| shape | elements | parse and check | passes | modules | both, per element | peak memory |")
    print("|---|---|---|---|---|---|---|")
    for shape in SHAPES:
        for size in SIZES:
            print(f"| {shape} | {size:,} | {isolated(partial(structure, shape, size), 600)[1]} |", flush=True)
    for shape in SHAPES:
        print(f"belief of {SIZES[-1]:,} elements, {shape}: {isolated(partial(belief, shape), 600)[1]}", flush=True)


if __name__ == "__main__":
    main()
