"""How a figure, its error and the method behind it are told, wherever they are shown."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from dftlang.backends.analyses.cutsets.cut_set import CutSet

NO_EVENTS = "(failed from the start)"
ONLY_A_RANK = "A figure with ~ ignores order and dormancy: it only ranks the set."
METHOD_NAMES = {
    "markov": "Markov chain",
    "quadrature": "quadrature",
    "dtbn": "DTBN",
    "renewal": "renewal",
    "simulate": "simulation",
    "bdd": "BDD",
    "formula": "closed form",
}
STATISTICS = ("with each param at its mean", "mean", "5th percentile", "median", "95th percentile")
ONLY_A_BOUND = "too few of them count for a confidence interval, so the error is a wide bound"
"""Ends the detail of a simulation whose figure rests on a few heavy samples."""


class Method(NamedTuple):
    """How (a part of) a module was solved: a key of `METHOD_NAMES`."""

    module: str
    method: str
    detail: str


def is_estimate(methods: Iterable[Method]) -> bool:
    return any(method.method == "simulate" for method in methods)


def is_only_a_bound(methods: Iterable[Method]) -> bool:
    return any(method.detail.endswith(ONLY_A_BOUND) for method in methods)


def digits_for(rtol: float) -> int:
    """Significant digits that show a result of this relative accuracy."""
    return min(max(1 + round(-math.log10(rtol)), 3), 15)


def written(value: float, error: float, digits: int = 7) -> tuple[str, str]:
    """The value, with no more digits than its error supports, and an error that also covers that rounding."""
    if math.isnan(value):
        return "undefined", ""
    if math.isinf(value):
        return "infinite", ""
    if not math.isfinite(error):
        return f"{value:.2g}", "unknown"
    if value and error:
        digits = min(digits, max(2, 3 + math.floor(math.log10(abs(value))) - math.floor(math.log10(error))))
    text = f"{value:.{digits}g}"
    return text, _rounded_up(error + abs(float(text) - value))


def with_error(value: float, error: float, digits: int = 7) -> str:
    text, bound = written(value, error, digits)
    return f"{text} ± {bound}" if bound not in ("", "0") else text


def brief(value: float, error: float) -> str:
    """For a table: four digits, with the error only if it reaches into them."""
    if math.isfinite(value) and error <= 1e-5 * abs(value):
        return f"{value:.4g}"
    return with_error(value, error, 4)


def percentage(share: float, error: float) -> str:
    """As `with_error`, in percent."""
    places = min(max(-math.floor(math.log10(100 * error)), 1), 6) if error else 1
    text = f"{100 * share:.{places}f}"
    bound = math.ceil((100 * error + abs(float(text) - 100 * share)) * 10**places - 1e-9) / 10**places
    return f"{text}% ± {bound:.{places}f}%" if bound else f"{100 * share:g}%"


def title_of(figure: str, top: str, time: float | None, *, is_timeless: bool) -> str:
    """Of the figure of an uncertainty analysis."""
    when = "the end of the mission" if time is None else f"time {time:.10g}"
    if figure == "mttf":
        return f"Mean time to failure of {top}"
    if figure == "mean_unavailability":
        return f"Mean unavailability (PFDavg) of {top} up to {when}"
    return f"{figure.capitalize()} of {top} at {'any time' if is_timeless else when}"


def cut_set_figure(cut_set: "CutSet") -> str:
    return f"{'~' * cut_set.dynamic}{cut_set.probability:.4g}"


def remark_on(cut_set: "CutSet") -> str:
    if not cut_set.order_matters:
        return "single point of failure" if cut_set.is_single_point else ""
    if cut_set.sequences is None:
        return "order may matter"
    if not cut_set.sequences:
        return "in no order by themselves"
    orders = [" → ".join(order) for order in cut_set.sequences]
    return f"only as {'; '.join(orders)}" if len(orders) <= 2 else f"in {len(orders)} orders, such as {orders[0]}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _rounded_up(error: float) -> str:
    if error < 1e-300:
        return "1e-300" if error else "0"
    unit = 10.0 ** (math.floor(math.log10(error)) - 1)
    return f"{math.ceil(error / unit * (1 - 1e-12)) * unit:.1e}"
