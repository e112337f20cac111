"""Negating gates mean what their truth tables say: in the passes, in circuits and in the checks."""

from itertools import product

import pytest
from hypothesis import given
from random_trees import randoms
from support import diagnostics_of, tree_of
from thoroughness import examples
from truth_tables import is_failed, random_static_text

import dftlang
from dftlang.ir.circuit import build_circuit
from dftlang.ir.structure import timed_negation
from dftlang.passes.pipeline import OPTIONAL_PASSES, prepare
from dftlang.passes.rewrite import Log

EVENTS = "a lambda=1; b lambda=2; p prob=0.1; q prob=0.2;"


def node_is_failed(circuit, index, failed):
    node = circuit.nodes[index]
    if node.event:
        return node.name in failed or node.event.at_time_zero == 1
    count = sum(node_is_failed(circuit, child, failed) for child in node.inputs)
    return {"and": count == len(node.inputs), "or": count > 0, "vote": count >= node.threshold, "not": not count}[
        node.kind
    ]


@examples(200)
@given(randoms)
def test_passes_and_circuits_keep_the_truth_table(random):
    source = tree_of(random_static_text(random, triggers=True))
    variants = [source, prepare(source), *(step(source, Log()) for step in OPTIONAL_PASSES)]
    circuits = [build_circuit(tree) for tree in {id(tree): tree for tree in variants}.values()]
    names = [event.name for event in source.events() if 0 < event.at_time_zero < 1]
    for states in product((False, True), repeat=len(names)):
        failed = {name for name, state in zip(names, states, strict=True) if state}
        expected = is_failed(source, source.top, failed)
        assert [node_is_failed(circuit, circuit.top, failed) for circuit in circuits] == [expected] * len(circuits)


@examples(100)
@given(randoms)
def test_a_negating_gate_is_a_module_where_an_or_is(random):
    text = plain = random_static_text(random)
    for kind in ("not", "xor", "nand", "nor"):
        plain = plain.replace(f" {kind} ", " or ")
    found, expected = (dftlang.loads(each).modules().to_json() for each in (text, plain))
    for report in (found, expected):
        report["not_modules"], report["minimal"] = set(report["not_modules"]), set(report["minimal"])
        for module in (report["top"], *report["modules"].values()):
            module["members"] = set(module["members"])
    assert found == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("T pand N b;", "under 'T' (pand)"),
        ("T wsp b G; G or N p;", "under 'T' (spare)"),
        ("T sand N b;", "under 'T' (sand)"),
        ("T or N b; S seq b N;", "under 'S' (seq)"),
        ("T or b; F fdep N b;", "under the trigger of 'F'"),
        ("T or N x; x belief=0.1;", "belief events"),
        ("T not N b;", "one input"),
    ],
)
def test_where_negation_is_refused(text, words):
    (error,) = [d for d in diagnostics_of(f"toplevel T; N not a; {text} {EVENTS}") if d.severity == "error"]
    assert (error.code, words in error.message) == ("negation", True)


@pytest.mark.parametrize(
    ("text", "is_timed"),
    [
        ("N xor p q;", False),
        ("N xor p q; F fdep b N;", False),
        ("N xor p b;", True),
        ("N nor G q; G pand p b;", True),
        ("N not p; F fdep b p;", True),
        ("N not p; S seq b p;", True),
    ],
)
def test_only_a_negation_that_is_settled_at_the_start_has_a_failure_time(text, is_timed):
    text = f"toplevel T; T and N a; {text} {EVENTS}"
    assert (timed_negation(tree_of(text)) is not None) == is_timed
    if is_timed:
        with pytest.raises(dftlang.LimitError) as refusal:
            dftlang.loads(text).analyze(1)
        assert "dftc availability" in refusal.value.diagnostics[0].hint
