"""Checks our figures against stormpy's on random trees. Usage: storm_oracle.py [COUNT] [FIRST_SEED]

Only trees on which the two tools mean the same are compared; docs/other-tools.md lists the differences.
Storm's modularisation, symmetry reduction and pruning of irrelevant events are off: each can change its answer.
"""

import random
import re
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import stormpy.dft  # noqa: F401  (loaded once, before the forks)
from isolated import isolated
from storm_runner import storm_unreliability

import dftlang
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Tree, kind_word

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from random_trees import random_tree, text_of
from reference import ExactChain

DIFFERENT_MEANING = {"priority-tie", "claim-tie", "mutex-tie", "spare-active", "unreachable"}


def is_plain_spare(tree: Tree, root: str) -> bool:
    """Only spare gates read the subtree, and it has no priority gate, which could leave it unable to fail."""
    inside = reachable([root], lambda name: tree.elements[name].references)
    readers = [e for e in tree.elements.values() if e.name not in inside and inside.intersection(e.references)]
    is_closed = all(kind_word(e) == "spare" and inside.intersection(e.references) == {root} for e in readers)
    return is_closed and not any(kind_word(tree.elements[name]) in ("pand", "por") for name in inside)


def means_the_same(tree: Tree, model: dftlang.Model) -> bool:
    acted_on = [name for d in tree.dependencies() for name in d.dependents]
    acted_on += [name for rule in tree.restrictions() for name in rule.members]
    on_events = all(type(tree.elements[name]) is Event for name in acted_on)
    subtrees = [n for g in tree.gates() if g.kind == "spare" for n in g.inputs if type(tree.elements[n]) is not Event]
    return (
        on_events
        and all(is_plain_spare(tree, name) for name in subtrees)
        and DIFFERENT_MEANING.isdisjoint(diagnostic.code for diagnostic in model.diagnostics)
    )


def main(count: int = 3000, first: int = 0) -> int:
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path, seed = Path(folder, "model.dft"), first
        while tally["agree"] + tally["differ"] < count:
            seed += 1
            tree = random_tree(random.Random(seed), 9, 7, features=("fdep", "seq", "mutex"), sharing=0.12)
            tree = tree.edited(gate._replace(inclusive=True) for gate in tree.gates())
            text = re.sub(r"\b([egd]\d+|r_\w+)\b", r'"\1"', text_of(tree)).replace(" spare ", " wsp ") + "\n"
            model = dftlang.loads(text)
            if not means_the_same(tree, model):
                continue
            path.write_text(text)
            status, theirs = isolated(partial(storm_unreliability, str(path), 1.0, reductions=False), 20)
            ours = model.analyze(1).values[0]
            verdict = status if status != "ok" else "agree" if abs(ours - theirs) <= 1e-7 + 1e-6 * ours else "differ"
            tally[verdict] += 1
            if verdict == "differ":
                exact = ExactChain(tree).probability((tree.top, 1.0, True))
                print(f"seed {seed}: ours {ours}, Storm {theirs}, the plain chain of the tests {exact}", text, sep="\n")
    print(dict(tally))
    return bool(tally["differ"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
