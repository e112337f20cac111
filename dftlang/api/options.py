"""The options that all analyses take, and the checks on arguments."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal, TypedDict

from dftlang import limits
from dftlang.backends.clusters.budget import Budget
from dftlang.backends.engines import registry
from dftlang.backends.solver.cache import Cache
from dftlang.diagnostics import UsageError, limit_error
from dftlang.workers.sharing import Workers

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from dftlang.backends.solver.settings import Settings

Engine = Literal["auto", "dtbn", "markov", "quadrature", "simulate"]
ENGINES = ("auto", *registry.NAMES)
DEFAULT_RTOL = 1e-6
_FEWEST_SAMPLES = 16
_LONGEST_TIME = 10.0**limits.EXPONENT


class Options(TypedDict, total=False):
    """Keyword arguments of every analysis.

    `parameters` override the model's params; `rtol` is the relative error aimed for; `timeout` is in seconds;
    `seed` fixes all sampling; `on_progress` is told what is being done, and may raise to cancel. Samples, sweeps
    and simulation go to the `executor`, or to `jobs` processes; by default, to all the cores where that pays.
    """

    parameters: Mapping[str, float]
    rtol: float
    engine: Engine
    optimize: bool
    seed: int
    timeout: float | None
    on_progress: Callable[[str], None] | None
    executor: "Executor | None"
    jobs: int | None


def settings_of(options: Options, cache: Cache, intervals: int | None = None) -> "Settings":
    from dftlang.backends.solver.settings import Settings

    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    rtol, engine = options.get("rtol", DEFAULT_RTOL), options.get("engine", "auto")
    seed, timeout = options.get("seed", 0), options.get("timeout")
    if not 1e-12 <= rtol < 1:
        raise UsageError(f"rtol must be at least 1e-12 and below 1, not {rtol}")
    if engine not in ENGINES:
        raise UsageError(f"the engine must be one of {', '.join(ENGINES)}, not '{engine}'")
    check_timeout(timeout)
    if intervals is not None:
        check_count(intervals, "intervals", limits.INTERVALS)
        if engine not in ("auto", "dtbn"):
            raise UsageError(f"intervals belong to the dtbn engine, not to {engine}")
    if not isinstance(seed, Integral) or seed < 0:
        raise UsageError(f"the seed must be a whole number, 0 or more, not {seed}")
    budget = Budget(timeout, options.get("on_progress"))
    optimize, workers = options.get("optimize", True), _workers_of(options)
    return Settings(engine, rtol, intervals, optimize, seed, cache, budget, workers=workers)


def _workers_of(options: Options) -> Workers:
    executor, jobs = options.get("executor"), options.get("jobs")
    if executor is not None and jobs is not None:
        raise UsageError("give an executor or a number of jobs, not both")
    if executor is not None and not hasattr(executor, "submit"):
        raise UsageError(f"the executor must be one of `concurrent.futures`, not a {type(executor).__name__}")
    if hasattr(executor, "get_executor"):
        raise UsageError("a Dask client is no executor: pass client.get_executor()")
    if jobs is not None:
        check_count(jobs, "jobs", limits.JOBS)
    return Workers(executor, jobs)


def check_timeout(timeout: float | None) -> None:
    if timeout is not None and not timeout > 0:
        raise UsageError(f"the timeout must be above 0 seconds, not {timeout}")


def check_samples(samples: int | None) -> None:
    if samples is not None:
        check_count(samples, "samples", limits.SAMPLES)
        if samples < _FEWEST_SAMPLES:
            raise UsageError(f"the errors need at least {_FEWEST_SAMPLES} samples, not {samples}")


def check_count(count: int, what: str, limit: int) -> None:
    if not isinstance(count, Integral) or count < 1:
        raise UsageError(f"the number of {what} must be a whole number, 1 or more, not {count}")
    if count > limit:
        raise limit_error(f"{count:,} {what} are more than the limit of {limit:,}")


def checked_time(time: float) -> float:
    if not isinstance(time, Real) or math.isnan(time) or not 0 <= time <= _LONGEST_TIME:
        raise UsageError(f"a time must be a number from 0 to {_LONGEST_TIME:g}, not {time}")
    return abs(float(time))


def checked_times(times: float | Iterable[float]) -> list[float]:
    found = [checked_time(time) for time in (times if isinstance(times, Iterable) else [times])]
    check_count(len(found), "time points", limits.TIME_POINTS)
    return found
