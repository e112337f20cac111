"""What each command does."""

import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from dftlang import limits
from dftlang.api.document import Document
from dftlang.api.model import Model
from dftlang.api.options import Options
from dftlang.api.questions import depends_on_time
from dftlang.cli import console, views
from dftlang.cli.arguments import DEFAULT_COMMAND
from dftlang.cli.rendering import excerpts_of
from dftlang.cli.status import DONE, status_of
from dftlang.cli.views import View
from dftlang.diagnostics import DftError, UsageError, limit_error
from dftlang.figures import digits_for

Command = Callable[[Model, Namespace, Options], View]


def run_command(arguments: Namespace) -> int:
    if arguments.command == "lsp":
        from dftlang.lsp.server import serve

        return serve()
    if arguments.command == "fmt":
        from dftlang.cli.formatting import format_files

        return format_files(arguments)
    if arguments.command == "check":
        from dftlang.cli.checking import check_files

        return check_files(arguments)
    return _on_model(arguments)


def _on_model(arguments: Namespace) -> int:
    started = time.monotonic()
    document = _opened(arguments)
    try:
        with console.Progress() as progress, ExitStack() as stack:
            given = {key: getattr(arguments, key) for key in Options.__annotations__ if hasattr(arguments, key)}
            if (given.get("timeout") or 0) > 0:
                given["timeout"] = max(given["timeout"] - (time.monotonic() - started), 1e-3)
            if getattr(arguments, "scheduler", None) is not None:
                from dftlang.cli.scheduler import executor_at

                given["executor"] = stack.enter_context(executor_at(arguments.scheduler))
            options = Options(**given, on_progress=progress)  # type: ignore[typeddict-item]
            view = _COMMANDS[arguments.command](Model(document), arguments, options)
    except (DftError, MemoryError) as error:
        memory = f"the machine ran out of memory: an analysis may need about {limits.MEMORY_GIGABYTES} GB"
        reasons = (error if isinstance(error, DftError) else limit_error(memory)).diagnostics
        diagnostics = tuple(dict.fromkeys((*document.checked.diagnostics, *reasons)))
        _show(
            View(diagnostics, lambda: {"diagnostics": [d.to_json() for d in diagnostics]}, str, str),
            document,
            arguments,
        )
        return status_of(diagnostics)
    _show(view, document, arguments)
    return DONE


def _opened(arguments: Namespace) -> Document:
    # A param that is swept needs no value of its own.
    for name, values in getattr(arguments, "sweep", None) or ():
        arguments.set.append((name, values[0]))
    return console.open_document([arguments.file, *arguments.more_files], arguments)


def _show(view: View, document: Document, arguments: Namespace) -> None:
    if arguments.json:
        console.say_json(view.json())
        return
    console.warn(view.diagnostics, excerpts_of(document))
    if arguments.csv:
        console.say_bytes(view.csv().encode())
    else:
        console.say(view.text())


def one_time(arguments: Namespace) -> float | None:
    if len(arguments.time or ()) > 1:
        raise UsageError(f"{arguments.command} takes one --time")
    return float(arguments.time[0]) if arguments.time else None


def _solve(model: Model, arguments: Namespace, options: Options) -> View:
    is_first_failure = arguments.mttf or arguments.intervals
    if is_first_failure and arguments.long_run:
        raise UsageError("--long-run belongs to availability, and --mttf and --intervals to analyze: run each")
    if arguments.long_run or (model._may_recover and not is_first_failure):
        return _availability(model, arguments, options)
    if model.has_beliefs and not (is_first_failure or arguments.sweep):
        return _belief(model, arguments, options)
    return _analyze(model, arguments, options)


def _one_sweep(arguments: Namespace) -> tuple[str, list[float]]:
    if len(arguments.sweep) > 1:
        raise UsageError("one param can be swept at a time")
    name, values = arguments.sweep[0]
    return name, values


def _analyze(model: Model, arguments: Namespace, options: Options) -> View:
    times, mttf, intervals = arguments.time, arguments.mttf, arguments.intervals
    if not arguments.sweep:
        result = model.analyze(times, mttf=mttf, intervals=intervals, **options)
        return views.analysis(result, digits_for(arguments.rtol), has_repair=model.has_repair)
    rows = model.sweep(*_one_sweep(arguments), times, mttf=mttf, intervals=intervals, **options)
    return views.sweep(rows, digits_for(arguments.rtol), has_repair=model.has_repair)


def _availability(model: Model, arguments: Namespace, options: Options) -> View:
    times, long_run, digits = arguments.time, arguments.long_run, digits_for(arguments.rtol)
    is_timeless = not depends_on_time(model._tree)
    if not arguments.sweep:
        result = model.availability(times, long_run=long_run, **options)
        return views.availability(result, digits, is_timeless=is_timeless)
    rows = model.sweep_availability(*_one_sweep(arguments), times, long_run=long_run, **options)
    return views.availability_sweep(rows, digits, is_timeless=is_timeless)


def _uncertainty(model: Model, arguments: Namespace, options: Options) -> View:
    asked = {key: getattr(arguments, key) for key in ("samples", "mttf", "target")}
    result = model.uncertainty(arguments.time, **asked, **options)
    return views.uncertainty(result, digits_for(arguments.rtol), is_timeless=not depends_on_time(model._tree))


def _belief(model: Model, arguments: Namespace, options: Options) -> View:
    result = model.belief(arguments.time, sensitivity=arguments.sensitivity, spread=arguments.spread, **options)
    return views.belief(result, digits_for(arguments.rtol))


def _modules(model: Model, arguments: Namespace, _: Options) -> View:
    return views.modules(model.modules(optimize=arguments.optimize), model.diagnostics)


def _importance(model: Model, arguments: Namespace, options: Options) -> View:
    return views.importance(model.importance(one_time(arguments), **options))


def _posterior(model: Model, arguments: Namespace, options: Options) -> View:
    if len(windows := dict(arguments.window)) < len(arguments.window):
        raise UsageError("an element can have one --window")
    evidence: dict[str, Any] = {"failed": arguments.failed, "working": arguments.working, "windows": windows}
    return views.posterior(
        model.posterior(one_time(arguments), **evidence, steps=arguments.steps, **options), **evidence
    )


def _cutsets(model: Model, arguments: Namespace, options: Options) -> View:
    result = model.cutsets(
        one_time(arguments), limit=arguments.limit, max_order=arguments.max_order, cutoff=arguments.cutoff, **options
    )
    return views.cutsets(result, arguments.max_order, has_beliefs=model.has_beliefs, has_repair=model.has_repair)


def _compile(model: Model, arguments: Namespace, _: Options) -> View:
    import json

    compiled = model.compile(optimize=arguments.optimize)
    to_file = arguments.output not in (None, "-")
    if to_file:
        console.write_output(arguments.output, (json.dumps(compiled, indent=1) + "\n").encode(), model._document)

    def text() -> str:
        if arguments.explain:
            return views.rewrites(compiled["rewrites"])
        return "" if to_file else json.dumps(compiled, indent=1) + "\n"

    return View(model.diagnostics, lambda: compiled, text, str)


def _report(model: Model, arguments: Namespace, options: Options) -> View:
    from dftlang.cli.reporting import write_report

    return write_report(model, arguments, one_time(arguments), options)


def _convert(model: Model, arguments: Namespace, _: Options) -> View:
    from dftlang.cli.converting import convert

    return convert(model, arguments)


_COMMANDS: dict[str, Command] = {
    DEFAULT_COMMAND: _solve,
    "compile": _compile,
    "modules": _modules,
    "analyze": _analyze,
    "availability": _availability,
    "uncertainty": _uncertainty,
    "belief": _belief,
    "importance": _importance,
    "posterior": _posterior,
    "cutsets": _cutsets,
    "report": _report,
    "convert": _convert,
}
