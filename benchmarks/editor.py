"""How quickly `dftc lsp` answers, over the real protocol: `python benchmarks/editor.py`.

Exits with 1 if the slowest of any measurement misses its target.
"""

import asyncio
import os
import platform
import statistics
import sys
import time
from collections.abc import Awaitable, Callable

from lsprotocol import types
from pygls.lsp.client import LanguageClient

from dftlang.lsp.session import DEBOUNCE_SECONDS

URI = "file:///benchmark.dft"
FILE = types.TextDocumentIdentifier(URI)
_FIRST_UNIT_LINE = 3
_POOL_LINES, _POOL_SPARES = 40, 19


def model(statements: int, *, hard: bool) -> str:
    """Units of ten statements, no two alike. A `hard` model also has a pool of spares that keeps the solver busy."""
    pool = []
    if hard:
        spares = " ".join(f"spare{n}" for n in range(_POOL_SPARES))
        pool = [f"Pool vot{_POOL_LINES // 2} {' '.join(f'Line{n}' for n in range(_POOL_LINES))};"]
        for n in range(_POOL_LINES):
            pool += [f"Line{n} wsp main{n} {spares};", f"main{n} lambda={0.01 + n * 1e-4:g};"]
        pool += [f"spare{n} lambda={0.01 + n * 1e-4:g} dorm=0.5;" for n in range(_POOL_SPARES)]
    units = range((statements - len(pool)) // 10)
    lines = ["toplevel Plant;", "mission 100;", f"Plant or {' '.join(f'Unit{n}' for n in units)}{' Pool' * hard};"]
    for n in units:
        lines += [f"Unit{n} and Pumps{n} Order{n} Valves{n};", f"Pumps{n} wsp a{n} b{n};"]
        lines += [f"Order{n} pand c{n} d{n};", f"Valves{n} or e{n} f{n};"]
        lines += [f"{e}{n} lambda={1e-3 + n * 1e-6:g}{' dorm=0.5' * (e == 'b')};" for e in "abcdef"]
    return "\n".join([*lines, *pool, ""])


class Editor:
    def __init__(self) -> None:
        self.client = LanguageClient("benchmark", "1")
        self.version = 0
        self.published: asyncio.Queue[types.PublishDiagnosticsParams] = asyncio.Queue()
        self.log: asyncio.Queue[str] = asyncio.Queue()
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self.published.put_nowait(params))
        self.client.feature(types.WINDOW_LOG_MESSAGE)(lambda params: self.log.put_nowait(params.message))

    async def open(self, text: str) -> None:
        await self.client.start_io(sys.executable, "-m", "dftlang", "lsp")
        options = {"solveSeconds": 3600}
        await self.client.initialize_async(
            types.InitializeParams(types.ClientCapabilities(), initialization_options=options)
        )
        self.client.initialized(types.InitializedParams())
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(URI, "dft", 0, text)))
        await self.published.get()

    async def close(self) -> None:
        await self.client.shutdown_async(None)
        self.client.exit(None)
        await self.client.stop()  # type: ignore[no-untyped-call]

    async def edit(self, _: int = 0) -> None:
        """Types a digit into a rate, and waits for the diagnostics."""
        self.version += 1
        place = types.Position(_FIRST_UNIT_LINE + 4, len("a0 lambda=0.001"))
        change = types.TextDocumentContentChangePartial(types.Range(place, place), "1")
        version = types.VersionedTextDocumentIdentifier(self.version, URI)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(version, [change]))
        published = await self.published.get()
        assert published.version == self.version
        assert all(d.severity != types.DiagnosticSeverity.Error for d in published.diagnostics)

    async def hover(self, number: int) -> str:
        place = types.Position(_FIRST_UNIT_LINE + number * 7 % 900, 0)
        answer = await self.client.text_document_hover_async(types.HoverParams(FILE, place))
        assert answer and isinstance(answer.contents, types.MarkupContent)
        return answer.contents.value

    async def hover_while_solving(self, number: int) -> None:
        await self.hover(number)
        assert self.log.empty(), "the solve has ended"

    async def solved(self) -> None:
        while "done" not in await self.log.get():
            pass

    async def edit_until_solved(self, _: int) -> None:
        await self.edit()
        await self.solved()


async def timed(action: Callable[[int], Awaitable[object]], count: int, pause: float, less: float = 0) -> list[float]:
    times = []
    for number in range(count):
        await asyncio.sleep(pause)
        started = time.perf_counter()
        await action(number)
        times.append(1000 * (time.perf_counter() - started - less))
    return times


def report(statements: int, what: str, times: list[float], target: float | None = None) -> bool:
    goal = f"{target:,.0f} ms" if target else ""
    print(
        f"| {statements:,} | {what} | {statistics.median(times):,.1f} ms | {max(times):,.1f} ms | {goal} |", flush=True
    )
    return target is None or max(times) <= target


async def measure(size: int, edits: int, diagnostics_target: float, hover_target: float | None) -> bool:
    easy = Editor()
    await easy.open(model(size, hard=False))
    await easy.solved()
    met = report(size, "hover", await timed(easy.hover, 200, 0.005), hover_target)
    report(size, "all figures after an edit", await timed(easy.edit_until_solved, 3, 0.1, DEBOUNCE_SECONDS))
    met &= report(size, "diagnostics", await timed(easy.edit, edits, size / 4000, DEBOUNCE_SECONDS), diagnostics_target)
    await easy.close()

    hard = Editor()
    await hard.open(model(size, hard=True))
    await asyncio.sleep(size / 4000)
    met &= report(size, "hover, while solving", await timed(hard.hover_while_solving, 200, 0.005), hover_target)
    times = await timed(hard.edit, edits, size / 4000, DEBOUNCE_SECONDS)
    met &= report(size, "diagnostics, while solving", times, diagnostics_target)
    await hard.close()
    return met


async def main() -> int:
    load = f", load {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}{load}\n")
    print("| statements | what | median | slowest | target |\n|---|---|---|---|---|")
    met = [await measure(1_000, 20, 150, 20), await measure(10_000, 5, 1500, None)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
