import re
import subprocess
import sys
from math import exp
from typing import get_args

import pytest
from editing_session import eventually, pooled_spares, running_editor
from support import EXAMPLES

from dftlang.lsp import solving
from dftlang.lsp.outcome import Task

pytestmark = pytest.mark.asyncio(loop_scope="session")

EASY = "toplevel T;\nmission 1;\nT or M c;\nM and a b;\na prob=0.5;\nb prob=0.5;\nc prob=0.5;\n"


async def test_each_module_has_its_result_until_the_next_edit(editor):
    file = editor.open(EASY)
    await file.solved_hover("M")
    assert await file.hints() == {"T": "0.625 · top", "M": "0.25 · static module"}
    refreshes = editor.refreshes
    file.replace("a prob=0.5", "a prob=0.25")
    assert "0.25 " not in (await file.hints()).get("M", "")
    assert editor.refreshes > refreshes
    assert "**0.25" not in await file.hover("M")
    assert "**0.125" in await file.solved_hover("M")
    file.replace("b prob=0.5", "b prob=")
    assert await file.hints() == {}


async def test_an_edit_solves_only_the_clusters_that_it_changed(editor):
    clusters = "".join(f"G{n} csp a{n} b{n}; a{n} lambda=0.{n + 1}7; b{n} lambda=0.{n + 1}7;\n" for n in range(5))
    file = editor.open(f"toplevel T; mission 1; T or G0 G1 G2 G3 G4;\n{clusters}")

    async def solves():
        await eventually(lambda: len(file.log()) == file.version)
        return int(re.search(r"done, with (\d+) cluster solves", file.log()[-1])[1])

    at_first = await solves()
    file.replace("0.37; b2 lambda=0.37", "2; b2 lambda=2")
    assert await solves() == at_first / 5 > 0
    assert f"**{1 - 3 * exp(-2):.6f}" in await file.hover("G2")
    file.replace("mission 1;", "mission 1; // a comment\n")
    assert await solves() == 0


@pytest.mark.slow
async def test_a_hard_model_holds_up_neither_hovers_nor_other_files_nor_the_next_edit():
    async with running_editor({"solveSeconds": 3600}) as editor:
        hard = editor.open(pooled_spares(60, 30))
        await hard.diagnostics()
        assert "**0.25" in await editor.open(EASY).solved_hover("M")
        assert "Solving…" in await hard.hover("L1")
        hard.replace(hard.text, EASY)
        assert "**0.25" in await hard.solved_hover("M")
        assert "interrupted" in hard.log()[0]


@pytest.mark.slow
async def test_modules_get_their_figures_while_a_hard_cluster_is_still_being_solved():
    text = pooled_spares(60, 30).replace("toplevel T;", "toplevel All;\nAll or T Easy;\nEasy csp a b;\n")
    async with running_editor({"solveSeconds": 3600}) as editor:
        file = editor.open(text + "\na lambda=1; b lambda=1;")
        file.tell("follow", shown=True)
        results = await file.latest("results", lambda results: "Easy" in {row.name for row in results.figures})
        assert await file.hints() == {"Easy": f"{1 - 2 * exp(-1):.4g} · dynamic module"}
        assert f"**{1 - exp(-1):.7g}" in await file.solved_hover("a lambda")
        assert ("Solving…" in results.figuresNote, "Solving…" in await file.hover("All")) == (True, True)


@pytest.mark.slow
async def test_the_budget_ends_a_solve():
    async with running_editor({"solveSeconds": 0.2}) as editor:
        assert "No figure within the editor's 0.2 s" in await editor.open(pooled_spares(60, 30)).solved_hover("L1")


async def test_a_simulated_figure_says_so_also_from_the_cache(editor):
    # A Markov chain cannot follow ageing by usage, and a DTBN takes no mutex.
    file = editor.open(
        "toplevel T; mission 1;\nT or G x;\nG csp a b; M mutex a c;\n"
        "a lambda=1; b shape=2 scale=1 aging=usage; c lambda=1; x lambda=1;"
    )
    for _ in range(2):
        assert "an estimate from simulation" in await file.solved_hover("G")
        assert "simulation" not in await file.hover("x;")
        assert re.fullmatch(r"≈ \S+ ± \S+ \(simulated\) · top", (await file.hints())["T"])
        file.replace("mission", " mission")


@pytest.mark.parametrize(("seconds", "warnings", "said"), [(0, 0, "set to 0"), ("long", 1, "**0.25")])
@pytest.mark.slow
async def test_the_budget_may_be_nothing_but_not_nonsense(seconds, warnings, said):
    async with running_editor({"solveSeconds": seconds}) as editor:
        assert said in await editor.open(EASY).solved_hover("M")
        assert len(editor.client.messages) == warnings


@pytest.mark.parametrize(
    ("faulty", "said"),
    [
        ((sys.executable, "-c", "import time; print(flush=True); time.sleep(600)"), "No figure within"),
        ((sys.executable, "-c", "print()"), "ended without an answer"),
        ((sys.executable, "-c", "pass"), "could not start"),
        (("no-such-python",), "could not start"),
    ],
)
@pytest.mark.slow
async def test_a_faulty_worker_is_replaced(monkeypatch, faulty, said):
    outcomes = []
    solver = solving.Solver(2, lambda _: None)
    with monkeypatch.context() as patch:
        patch.setattr(solving, "WORKER", faulty)
        patch.setattr(solving, "GRACE_SECONDS", 0.1)
        solver.submit(solving.Job("first", EASY, outcomes.append))
        await eventually(lambda: outcomes)
    monkeypatch.setattr(solver, "_seconds", 100)
    solver.submit(solving.Job("second", EASY, outcomes.append))
    await eventually(lambda: len(outcomes) > 1)
    await solver.close()
    assert said in outcomes[0].lacking
    assert outcomes[1].readings["T"].value == pytest.approx(0.625)


async def test_a_job_and_its_clock_wait_until_the_worker_is_ready(monkeypatch):
    gives_up_if_rushed = "import select, sys; select.select([0], [], [], 0.5)[0] and sys.exit()"
    slow = f"{gives_up_if_rushed}; print(flush=True); input(); print('[{{}}]', flush=True); input()"
    monkeypatch.setattr(solving, "WORKER", (sys.executable, "-c", slow))
    outcomes, solver = [], solving.Solver(3600, lambda _: None)
    solver.submit(solving.Job("model", EASY, outcomes.append))
    await eventually(lambda: outcomes)
    await solver.close()
    assert outcomes[0].state == "solved"


async def test_a_worker_that_ignores_an_edit_is_killed(monkeypatch):
    report = '[{"T": [0.5, 0, "probability", false]}, false]'
    stuck = f"import time; print(flush=True); input(); print({report!r}, flush=True); time.sleep(600)"
    old, new = [], []
    solver, first = solving.Solver(3600, lambda _: None), solving.Job("first", EASY, old.append)
    with monkeypatch.context() as patch:
        patch.setattr(solving, "WORKER", (sys.executable, "-c", stuck))
        solver.submit(first)
        await eventually(lambda: old)
    monkeypatch.setattr(solving, "GRACE_SECONDS", 0.1)
    solver.withdraw(first)
    solver.submit(solving.Job("second", EASY, new.append))
    await eventually(lambda: new)
    await solver.close()
    assert [outcome.readings["T"].value for outcome in (*old, new[0])] == pytest.approx([0.5, 0.625])


async def test_the_worker_imports_nothing_from_the_workspace(monkeypatch, tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    outcomes = []
    solver = solving.Solver(100, lambda _: None)
    solver.submit(solving.Job("model", EASY, outcomes.append))
    await eventually(lambda: outcomes)
    await solver.close()
    assert "T" in outcomes[0].readings


@pytest.mark.slow
async def test_the_worker_loads_no_compiled_library_once_it_listens():
    """On Windows that hangs."""
    simulated = "toplevel T; mission 1; T or a b; M mutex a b; a dist=gamma(2, 1); b mean=0 stddev=1 aging=usage;"
    orders = [(task, path.read_text("utf-8")) for path in sorted(EXAMPLES.glob("*.dft")) for task in get_args(Task)]
    script = f"""
import sys
from dftlang.lsp import worker

def compiled():
    files = {{name: getattr(module, "__file__", None) or "" for name, module in sys.modules.items()}}
    return {{name for name, file in files.items() if file.endswith((".so", ".pyd")) and "site-packages" in file}}

worker._start_listening()
before = compiled()
for task, text in {[*orders, ("figures", simulated)]!r}:
    *_, last = worker.solve(worker.Order(task, text, None, 3600), worker.Cache(), lambda: False)
    assert not last.failure, last
print(sorted(compiled() - before), flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"[]\n"


async def test_the_server_does_not_load_numpy():
    script = "import sys, dftlang.lsp.server; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
