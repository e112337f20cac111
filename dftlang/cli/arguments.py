"""The command line's grammar."""

import argparse
import math
import os
from collections.abc import Callable, Sequence
from typing import NoReturn

from dftlang import limits
from dftlang.api.options import DEFAULT_RTOL, ENGINES
from dftlang.checks.spelling import Speller
from dftlang.diagnostics import UsageError
from dftlang.version import __version__

COMMANDS = {
    "check": "report the mistakes in models",
    "compile": "write the module-annotated IR as JSON",
    "modules": "show the independent modules",
    "analyze": "compute the probability of failure, and the mean time to it",
    "availability": "compute unavailability and failure frequency (PFDavg and PFH), with repair and tests",
    "uncertainty": "compute the distribution of the main figure, over the uncertain params",
    "belief": "compute the belief in failure, for a model with belief degrees",
    "importance": "rank the events by five importance measures",
    "posterior": "compute what has failed, and when, given evidence",
    "cutsets": "list the likeliest minimal cut sets",
    "report": "write an HTML report, or the diagram alone",
    "convert": "write the model as .dft, Open-PSA, plain Galileo or Storm's JSON",
    "fmt": "format models",
    "lsp": "run the language server on standard input and output",
}
DEFAULT_COMMAND = "solve"
_DESCRIPTION = """Analyse dynamic fault trees. `dftc FILE` runs analyze; or availability, if anything is repaired,
inspected or negated; or belief, if the model has belief degrees."""
_EXIT_STATUS = "Exit status: 0 done, 1 the model has errors, 2 wrong usage, 3 a valid model beyond a stated limit."


class _Layout(argparse.RawDescriptionHelpFormatter):
    """argparse makes one for each argument, and would load `shutil` to ask for the terminal's width."""

    def __init__(self, prog: str) -> None:
        super().__init__(prog, width=(os.get_terminal_size(1).columns or 80) - 2 if os.isatty(1) else 78)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see `{self.prog} --help`)")


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    command = words[0] if words else "--help"
    if command in COMMANDS:
        parser, words = (
            _Parser(f"dftc {command}", description=COMMANDS[command], formatter_class=_Layout, allow_abbrev=False),
            words[1:],
        )
    else:
        if (
            len(words) > 1
            and command.isalpha()
            and not os.path.exists(command)
            and (close := Speller(COMMANDS).closest(command))
        ):
            raise UsageError(f"'{command}' is neither a file nor a command: did you mean '{close}'?")
        listed = "\n".join(f"  {name:<14}{summary}" for name, summary in COMMANDS.items())
        parser = _Parser(
            "dftc",
            "dftc [COMMAND] FILE [options]",
            f"{_DESCRIPTION}\n\ncommands:\n{listed}",
            _EXIT_STATUS,
            formatter_class=_Layout,
            allow_abbrev=False,
        )
        parser.add_argument("--version", action="version", version=f"dftc {__version__}")
        command, words = DEFAULT_COMMAND, words or ["--help"]
    for add in _ARGUMENTS[command]:
        add(parser)
    return parser.parse_intermixed_args(words, argparse.Namespace(command=command, json=False, csv=False))


def number(text: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        advice = ": write a decimal point, and repeat the option for more values" if "," in text else ""
        raise argparse.ArgumentTypeError(f"'{text}' is not a number{advice}") from None
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a finite number")
    return value


def _series(text: str) -> list[float]:
    """One number, or START:STOP:STEP with both ends. One too long is cut just past the limits."""
    if ":" not in text:
        return [number(text)]
    from decimal import Decimal

    parts = [Decimal(repr(number(part))) for part in text.split(":")]
    if len(parts) != 3 or parts[2] <= 0 or parts[1] < parts[0]:
        raise argparse.ArgumentTypeError(f"'{text}' is not a rising range START:STOP:STEP")
    start, stop, step = parts
    count = min(int((stop - start) / step), max(limits.TIME_POINTS, limits.SWEEP_VALUES))
    return list(dict.fromkeys([*(float(start + n * step) for n in range(count + 1)), float(stop)]))


def _named(text: str, form: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals or not name:
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form {form}")
    return name.strip(), value


def _setting(text: str) -> tuple[str, float]:
    name, value = _named(text, "NAME=VALUE")
    return name, number({"true": "1", "false": "0"}.get(value.strip().lower(), value))


def _sweep(text: str) -> tuple[str, list[float]]:
    name, values = _named(text, "NAME=START:STOP:STEP or NAME=A,B,C")
    return name, [value for part in values.split(",") for value in _series(part)]


def _window(text: str) -> tuple[str, tuple[float, float]]:
    name, span = _named(text, "NAME=START:END")
    if span.count(":") != 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form NAME=START:END")
    start, end = map(number, span.split(":"))
    return name, (start, end)


def _file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a .dft file, Open-PSA, Storm's JSON or compiled IR; - for standard input"
    )
    parser.add_argument("more_files", metavar="MORE", nargs="*", default=[], help="further files of an Open-PSA model")


def _files(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="models; - for standard input")


def _encoding(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="NAME", help="the file's encoding, such as gbk or windows-1252")


def _reading(parser: argparse.ArgumentParser) -> None:
    _encoding(parser)
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        type=_setting,
        action="append",
        default=[],
        help="override a param, or switch a house event",
    )
    parser.add_argument("--top", metavar="NAME", help="the gate or event to take as the top")


def _json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _table(parser: argparse.ArgumentParser) -> None:
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print one JSON object")
    formats.add_argument("--csv", action="store_true", help="print the table as CSV")


def _optimizing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-optimize", dest="optimize", action="store_false", help="skip the optional rewrites")


def _timeout(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--timeout", metavar="SECONDS", type=number, help="give up after this long, with exit status 3")


def _solving(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rtol", type=number, default=DEFAULT_RTOL, help="the relative error to aim for (default 1e-6)"
    )
    parser.add_argument(
        "--engine", choices=ENGINES, default="auto", help="how to solve dynamic clusters (default auto)"
    )
    parser.add_argument("--seed", type=int, default=0, help="the seed of all sampling (default 0)")
    where = parser.add_mutually_exclusive_group()
    summary = "processes for samples, sweeps and simulation (default: all cores, where that pays)"
    where.add_argument("--jobs", metavar="N", type=int, help=summary)
    where.add_argument("--scheduler", metavar="ADDRESS", help="send that work to a Dask cluster")
    _timeout(parser)
    _optimizing(parser)


def _time(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time", metavar="T", type=number, action="append", help="the time (default: the mission)")


def _times(parser: argparse.ArgumentParser) -> None:
    summary = "a time, or a range START:STOP:STEP; may be repeated (default: the mission)"
    parser.add_argument("--time", metavar="T", type=_series, action="extend", help=summary)


def _analyze(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mttf", action="store_true", help="also the mean time to failure")
    parser.add_argument("--intervals", metavar="N", type=int, help="the plain DTBN method: N equal intervals")


def _availability(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--long-run", action="store_true", help="also the limits of the two means")


def _sweeping(parser: argparse.ArgumentParser) -> None:
    summary = "repeat for each value of a param: START:STOP:STEP, or A,B,C"
    parser.add_argument("--sweep", metavar="NAME=VALUES", type=_sweep, action="append", help=summary)


def _samples(parser: argparse.ArgumentParser) -> None:
    summary = "how many samples of the uncertain params (default: enough for errors of 1%%, within a limit on the work)"
    parser.add_argument("--samples", metavar="N", type=int, help=summary)


def _uncertainty(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mttf", action="store_true", help="of the mean time to failure")
    summary = "also the chance that the figure is at most P; with --mttf, at least that long"
    parser.add_argument("--target", metavar="P", type=number, help=summary)


def _belief(parser: argparse.ArgumentParser) -> None:
    summary = "curves and Sobol indices (default: for small models)"
    parser.add_argument("--sensitivity", action=argparse.BooleanOptionalAction, help=summary)
    summary = "for Sobol indices, vary each degree by this fraction of its value (default 0.5)"
    parser.add_argument("--range", metavar="FRACTION", dest="spread", type=number, default=0.5, help=summary)


def _posterior(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--failed", metavar="NAME", action="append", default=[], help="it has failed by T; may be repeated"
    )
    parser.add_argument("--working", metavar="NAME", action="append", default=[], help="it has not; may be repeated")
    summary = "it failed after START and by END; may be repeated"
    parser.add_argument("--window", metavar="NAME=START:END", type=_window, action="append", default=[], help=summary)
    parser.add_argument("--steps", metavar="N", type=int, default=4, help="points of each distribution (default 4)")


def _cutsets(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--limit", metavar="N", type=int, default=100, help="list at most N sets (default 100)")
    parser.add_argument("--max-order", metavar="K", type=int, help="only sets of at most K events")
    parser.add_argument("--cutoff", metavar="P", type=float, default=0.0, help="only sets of probability P or more")


def _check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--together", action="store_true", help="the files are the parts of one Open-PSA model")


def _compile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="PATH", help="write the IR here, not to standard output")
    parser.add_argument("--explain", action="store_true", help="tell which rewrite changed what")


def _report(parser: argparse.ArgumentParser) -> None:
    summary = "the file to write: .html for the report, .svg or .dot for the diagram; - for standard output"
    parser.add_argument("-o", "--output", metavar="PATH", help=f"{summary} (default: FILE with .html)")
    parser.add_argument("--format", choices=("html", "svg", "dot"), help="what to write, if not what PATH ends in")


def _convert(parser: argparse.ArgumentParser) -> None:
    summary = "the file to write: .dft, .xml for Open-PSA or .json for Storm (default: standard output)"
    parser.add_argument("-o", "--output", metavar="PATH", default="-", help=summary)
    summary = "what to write, if not what PATH ends in (default: dft)"
    parser.add_argument("--to", "--format", choices=("dft", "openpsa", "galileo", "storm"), help=summary)


def _fmt(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--check", action="store_true", help="change nothing; exit with 1 if a file would change")


def _lsp(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stdio", action="store_true", help="the only transport; accepted because editors pass it")


_ARGUMENTS: dict[str, tuple[Callable[[argparse.ArgumentParser], None], ...]] = {
    DEFAULT_COMMAND: (_file, _times, _analyze, _availability, _sweeping, _belief, _solving, _reading, _table),
    "check": (_files, _check, _reading, _json),
    "compile": (_file, _compile, _optimizing, _reading, _json),
    "modules": (_file, _optimizing, _reading, _table),
    "analyze": (_file, _times, _analyze, _sweeping, _solving, _reading, _table),
    "availability": (_file, _times, _availability, _sweeping, _solving, _reading, _table),
    "uncertainty": (_file, _times, _samples, _uncertainty, _solving, _reading, _table),
    "belief": (_file, _times, _belief, _solving, _reading, _table),
    "importance": (_file, _time, _solving, _reading, _table),
    "posterior": (_file, _time, _posterior, _solving, _reading, _table),
    "cutsets": (_file, _time, _cutsets, _timeout, _reading, _table),
    "report": (_file, _report, _time, _samples, _solving, _reading, _json),
    "convert": (_file, _convert, _reading, _json),
    "fmt": (_files, _fmt, _encoding, _json),
    "lsp": (_lsp,),
}
