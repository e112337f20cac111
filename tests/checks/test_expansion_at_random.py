"""A random tree as a template means what its copies mean when they are renamed by hand, and what `convert` writes."""

import numpy as np
import pytest
from hypothesis import given
from random_trees import random_tree, randoms, text_of
from thoroughness import examples

import dftlang


def pair_of_models(random):
    """Two units on one supply, in each of two bays. One of the tree's events becomes the supply."""
    tree = random_tree(random, 3, 2, features=("fdep", "pdep", "coins"), sharing=0.2)
    supply = random.choice(tree.events()).name if all(gate.kind != "spare" for gate in tree.gates()) else None
    rows = [line.removesuffix(";").split() for line in text_of(tree).splitlines()[1:] if line.split()[0] != supply]

    def body(rename, factor):
        def word(text):
            return rename(text) if text in tree.elements else text.replace("lambda=", f"lambda={factor}*")

        return "".join(" ".join(map(word, row)) + ";\n" for row in rows)

    def by_hand(unit, factor):
        return body(lambda name: {tree.top: unit, supply: "Grid"}.get(name, f"{unit}_{name}"), factor)

    head = f"toplevel T; param stress = 0.5; Grid lambda=1/day; T {random.choice(('and', 'or', 'pand'))} B1 B2;\n"
    unit = body(lambda name: {tree.top: "Unit", supply: "supply"}.get(name, name), "load")
    short = head + (
        f"template Unit(supply, load=1) {{\n{unit}}}\n"
        "template Bay(feed, load) { Bay or U(1..2); U(1..2) Unit(feed, load=load/2); }\n"
        "B1 Bay(Grid, stress); B2 Bay(load=1+stress, feed=Grid);"
    )
    long = head.replace("day", "24") + "".join(
        f"{bay} or {bay}_1 {bay}_2;" + by_hand(f"{bay}_1", load) + by_hand(f"{bay}_2", load)
        for bay, load in (("B1", "stress/2"), ("B2", "(1+stress)/2"))
    )
    return dftlang.loads(short), dftlang.loads(long)


@examples(40)
@given(randoms)
def test_a_model_its_conversion_and_its_copy_by_hand_agree(random):
    short, long = pair_of_models(random)
    converted = dftlang.loads(short.convert("dft").text)
    expected = long.with_parameters({"stress": 0.8}).analyze([0.3, 2])
    for model in (short, converted):
        found = model.with_parameters({"stress": 0.8}).analyze([0.3, 2])
        assert np.all(np.abs(found.values - expected.values) <= found.errors + expected.errors)


@pytest.mark.parametrize("to", ["dft", "openpsa", "galileo", "storm"])
def test_units_and_paths_reach_every_format(to):
    model = dftlang.loads(
        "toplevel T; T and A(1..2); A(1..2) A(2000*fit); template A(r) { A or e; e lambda=r+1/year; }"
    )
    conversion = model.convert(to)
    assert dftlang.loads(conversion.text).analyze(100).values[0] == pytest.approx(np.expm1(-2e-4 - 100 / 8760) ** 2)
    assert "does not keep templates" in conversion.diagnostics[0].message
