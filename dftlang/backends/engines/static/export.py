"""Gets diagrams out of the BDD library. Its only way to give all nodes at once is a file, in the DDDMP format."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TextIO, TypeVar

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.engines.static.graph import FALSE, TRUE, Graph

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager
    from oxidd.zbdd import ZBDDFunction, ZBDDManager

Function = TypeVar("Function", "BDDFunction", "ZBDDFunction")

# Up to here, asking for each node takes less time than a file does.
_FEW_NODES = 400
_LAST_LINE = b".end\n"


def graph_of(
    manager: "BDDManager | ZBDDManager", functions: Sequence[Function], terminals: Sequence[Function], budget: Budget
) -> Graph:
    """`terminals` are false and true. Raises `Declined` past the limit on nodes."""
    most = manager.approx_num_inner_nodes()
    if len(functions) <= 2 and most > _FEW_NODES:
        most = sum(function.node_count() for function in functions)
    elif most > limits.BDD_NODES:
        manager.gc()
        most = manager.num_inner_nodes()
    _check_size(most)
    if most > _FEW_NODES:
        budget.tick("reading a BDD")
        # Where no file can be written, the slow way is left.
        with suppress(OSError):
            return _exported(manager, functions)
    return _walked(manager.num_vars(), functions, terminals, budget)


def _check_size(nodes: int) -> None:
    if nodes > limits.BDD_NODES:
        raise Declined(f"its static logic needs more than {limits.BDD_NODES:,} BDD nodes")


def _exported(manager: "BDDManager | ZBDDManager", functions: Sequence[Any]) -> Graph:
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix="dftlang-") as folder:
        path = os.path.join(folder, "diagram")
        manager.export_dddmp(path, functions, ascii=True)
        with open(path, "rb") as raw:
            # A full disk must not pass for a smaller diagram.
            raw.seek(-len(_LAST_LINE), os.SEEK_END)
            if raw.read() != _LAST_LINE:
                raise OSError("the export was cut short")
        with open(path, encoding="ascii") as file:
            return _read_dddmp(file)


def _read_dddmp(file: TextIO) -> Graph:
    """A header of `.key values` lines comes first. Then each line is `number variable high low`: the terminals, with
    a letter for a variable, and then the other nodes from the last level up. `variable` is a place in `.permids`."""
    header = {key: values for key, *values in map(str.split, iter(file.readline, ".nodes\n"))}
    count, levels = int(header[".nnodes"][0]), np.array(header[".permids"], np.intp)
    # True is T, or B in a zero-suppressed diagram. One of ours that has an inner node reaches both terminals.
    terminals = [TRUE if file.readline().split()[1] in ("T", "B") else FALSE for _ in range(min(count, 2))]
    number = np.append([0, *terminals], np.arange(2, count))
    rows = np.zeros((0, 3), np.int32)
    if count > 2:
        rows = np.loadtxt(file, np.int32, usecols=(1, 2, 3), max_rows=count - 2, comments=None, ndmin=2)
    return Graph(
        np.append([int(header[".nvars"][0])] * 2, np.sort(levels)[rows[:, 0]]),
        np.append([FALSE, TRUE], number[rows[:, 1]]),
        np.append([FALSE, TRUE], number[rows[:, 2]]),
        number[np.array(header[".rootids"], np.intp)],
    )


def _walked(levels: int, functions: Sequence[Function], terminals: Sequence[Function], budget: Budget) -> Graph:
    number = dict(zip(terminals, (FALSE, TRUE), strict=True))
    pending: list[Function] = []
    rows = [(levels, FALSE, FALSE), (levels, TRUE, TRUE)]

    def numbered(function: Function) -> int:
        found = number.get(function)
        if found is None:
            found = number[function] = len(number)
            pending.append(function)
        return found

    roots = [numbered(function) for function in functions]
    for function in pending:
        if len(rows) % 50_000 == 0:
            budget.tick("reading a BDD")
            # Python's own objects take more room.
            _check_size(2 * len(rows))
        variable, cofactors = function.node_var(), function.cofactors()
        assert variable is not None and cofactors is not None
        rows.append((variable, numbered(cofactors[0]), numbered(cofactors[1])))
    level, high, low = np.array(rows, np.intp).T
    order = np.argsort(-level, kind="stable")
    place = np.argsort(order)
    return Graph(level[order], place[high[order]], place[low[order]], place[roots])
