"""Has SCRAM and stormpy solve what `convert` writes, and compares their figures with ours for the source.

Usage: conversions.py [COUNT]. It needs `scram` on the path, and stormpy. SCRAM prints six digits.
"""

import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import stormpy.dft as storm
from isolated import isolated
from storm_oracle import means_the_same
from storm_runner import storm_unreliability

import dftlang

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from openpsa_text import random_model
from random_trees import STATIC, random_tree, text_of, with_upkeep
from support import tree_of
from truth_tables import probability, random_static_text

# SCRAM 0.16 has no other connectives, and no wider xor.
SCRAMS_CONNECTIVES = ("and", "or", "not", "xor", "nand", "nor", "atleast")


class Case(NamedTuple):
    source: str
    file_name: str
    written: str
    time: float
    enumerated: float | None = None


def scram_figure(path: str, time: float) -> float:
    options = ["--bdd", "--probability", "true", "--ccf", "true", "-l", "1", "--mission-time", repr(time)]
    done = subprocess.run(["scram", *options, path], capture_output=True, text=True, check=False)
    if not (found := re.search(r'<sum-of-products [^>]*probability="([^"]+)"', done.stdout)):
        raise RuntimeError("crashed" if done.returncode < 0 else "not read")
    return float(found[1])


def storm_figure(path: str, time: float) -> float:
    status, figure = isolated(partial(storm_unreliability, path, time, reductions=False), 20)
    if status != "ok":
        load = storm.load_dft_json_file if path.endswith(".json") else storm.load_dft_galileo_file
        is_read = isolated(lambda: load(path).nr_elements(), 20)[0] == "ok"
        raise RuntimeError("read, but not solved" if is_read else "not read")
    return float(figure)


def openpsa_as_read() -> Iterator[Case]:
    for seed in count():
        text, expected = random_model(random.Random(seed), 5000.0, SCRAMS_CONNECTIVES, {"xor": (2,)})
        yield Case(text, "model.xml", text, 5000.0, expected)


def openpsa_as_written() -> Iterator[Case]:
    for seed in count():
        chance, expected = random.Random(seed), None
        if seed % 3 == 0:
            source, time = random_static_text(chance, triggers=True), 1.0
            expected = probability(tree_of(source))
        elif seed % 3 == 1:
            (source, expected), time = random_model(chance, 5000.0), 5000.0
        else:
            source, time = text_of(with_upkeep(random_tree(chance, kinds=STATIC, features=("fdep",)), chance)), 1.05
        try:
            yield Case(source, "model.xml", dftlang.loads(source).convert("openpsa").text, time, expected)
        except dftlang.LimitError:
            continue


def for_storm(form: str, file_name: str) -> Iterator[Case]:
    for seed in count():
        tree = random_tree(random.Random(seed), 7, 5, features=("fdep", "pdep", "seq", "mutex"), sharing=0.12)
        tree = tree.edited(gate._replace(inclusive=True) for gate in tree.gates())
        if means_the_same(tree, model := dftlang.loads(source := text_of(tree))):
            yield Case(source, file_name, model.convert(form).text, 1.0)


def verdict(case: Case, solve: Callable[[str, float], float], folder: str) -> str:
    path = Path(folder, case.file_name)
    path.write_text(case.written, encoding="utf-8")
    ours = dftlang.loads(case.source).availability(case.time).values[0]
    try:
        theirs = solve(str(path), case.time)
    except RuntimeError as error:
        return str(error)
    if abs(ours - theirs) <= 6e-6 * ours + 1e-12:
        return "agree"
    if case.enumerated is not None and abs(ours - case.enumerated) <= 1e-7 * ours + 1e-12:
        return "theirs differs from ours and from enumeration"
    print(f"ours {ours}, theirs {theirs}", case.source, sep="\n")
    return "differ"


def main(size: int = 300) -> int:
    trials = {
        "Open-PSA as we read it, and SCRAM": (openpsa_as_read(), scram_figure),
        "Open-PSA as we write it, and SCRAM": (openpsa_as_written(), scram_figure),
        "Galileo as we write it, and Storm": (for_storm("galileo", "model.dft"), storm_figure),
        "JSON as we write it, and Storm": (for_storm("storm", "model.json"), storm_figure),
    }
    differences = 0
    with tempfile.TemporaryDirectory() as folder:
        for title, (cases, solve) in trials.items():
            tally = Counter(verdict(case, solve, folder) for case in islice(cases, size))
            differences += tally["differ"] + tally["not read"]
            print(f"{title}: {dict(tally)}", flush=True)
    return bool(differences)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
