"""What each word of the language means, in Markdown: a title, and an explanation."""

from typing import NamedTuple, assert_never

from dftlang.kinds import Kind
from dftlang.syntax.keywords import Keyword, kind_of


class Entry(NamedTuple):
    title: str
    meaning: str


_SPARE = (
    "Starts on its first input. When the input in use fails, it claims the first that is neither failed nor in use "
    "elsewhere, and fails if there is none."
)
_NUMBERED_INSPECTION = (
    "In DFTCalc's spelling, `insp3` has the period 3, and `2insp4` has random intervals of 2 phases, each of rate 4."
)

KEYWORDS = {
    "toplevel": Entry("top event", "Names the event whose failure is the failure of the system."),
    "mission": Entry("mission time", "The time that figures are given for, in the unit of the rates."),
    "param": Entry(
        "parameter",
        "Names a number for use in any value: `= 1e-4`, or, if it is uncertain, `~ lognormal(mean=1e-4, ef=3)`. "
        "`--set NAME=VALUE` overrides it.",
    ),
    "template": Entry("template", "A subsystem that is written once. The element that has its name is its output."),
    "include": Entry("include", "Reads a file, from this one's folder; or one of the library, after `dftlang:`."),
}
UNITS = {
    "hour": Entry("unit = 1", "With units, all times are in hours."),
    "day": Entry("unit = 24", "A day, in hours."),
    "month": Entry("unit = 730", "A twelfth of a year, in hours."),
    "year": Entry("unit = 8760", "365 days, in hours."),
    "fit": Entry("unit = 1e-9", "One failure in 1e9 hours, as a rate per hour."),
}
_SPARES = {
    "wsp": Entry("warm spare gate", f"{_SPARE} A waiting spare fails at `dorm` times its hazard."),
    "csp": Entry("cold spare gate", f"{_SPARE} A waiting spare cannot fail, unless it gives `dorm`."),
    "hsp": Entry("hot spare gate", f"{_SPARE} A waiting spare fails as if in use, unless it gives `dorm`."),
    "spare": Entry("spare gate", f"{_SPARE} A waiting spare fails at `dorm` times its hazard."),
}
EVENT_KEYS = {
    "lambda": Entry("failure rate", "The constant hazard of an exponential lifetime; with `phases`, of each phase."),
    "prob": Entry(
        "fixed probability",
        "The event is failed from time 0 with this probability, and else never fails. With `lambda`, it is the "
        "probability that the event ever fails at that rate.",
    ),
    "dorm": Entry("dormancy factor", "Multiplies the hazard while the event waits as a spare: 0 is cold, 1 is hot."),
    "shape": Entry("shape", "Of a Weibull or gamma lifetime. Above 1 the hazard rises with age; below 1 it falls."),
    "scale": Entry("scale", "Of a Weibull or gamma lifetime: a time, by which a Weibull event fails with 63%."),
    "phases": Entry("Erlang phases", "The event fails after this many exponential phases, each of rate `lambda`."),
    "mean": Entry("mean", "Of the logarithm of a lognormal lifetime; in `truncnormal`, of the normal before the cut."),
    "stddev": Entry("standard deviation", "Of the logarithm of a lognormal lifetime; in `truncnormal`, of the normal."),
    "dist": Entry("distribution", "A lifetime in call form, such as `dist=gamma(shape=2, scale=50)`."),
    "belief": Entry("belief degree", "An expert's degree from 0 to 1, or an uncertain lifetime: `linear(a, b)`."),
    "unavailability": Entry("unavailability", "The probability of being failed, as a formula of `time`."),
    "aging": Entry("ageing of a spare", "Whether a spare ages by the `calendar` (the default) or by `usage`."),
    "repair": Entry(
        "repair rate",
        "One over the mean time to repair. Repair starts at the failure or, if the event is inspected, when an "
        "inspection finds it.",
    ),
    "cov": Entry(
        "coverage",
        "The share of all failures that fail just the event. What is neither covered nor transient (`res`) fails the "
        "top at once. It is not diagnostic coverage.",
    ),
    "res": Entry("transient share", "The share of all failures that are transient, and change nothing."),
}
INSPECTION_KEYS = {
    "period": Entry("inspection period", "The time between inspections; with `phases`, its mean."),
    "first": Entry("first inspection", "Its date, by default one period. Different ones stagger the tests."),
    "phases": Entry("random intervals", "The times between inspections are Erlang, with this many phases."),
}
CLASS_KEYS = {
    "beta": Entry("beta factor", "The share of each member's failures that fail the whole class."),
    "mgl": Entry("multiple Greek letters", "Each is the chance that a shared failure takes at least one more member."),
    "alpha": Entry("alpha factors", "The shares of failure events that take one member, two members, and so on."),
    "phi": Entry("phi factors", "The share that each event has which takes one member, two members, and so on."),
    "split": Entry("what is split", "The members' `hazard` (the default), or their `probability` as in Open-PSA."),
}
KEYS = {
    **INSPECTION_KEYS,
    **EVENT_KEYS,
    **CLASS_KEYS,
    "label": Entry("label", "A description, in quotes, for hovers and reports."),
    "pdep": Entry("probabilistic dependency", "When the trigger fails, all dependents fail with this probability."),
    "rate": Entry("Weibull scale", "Storm's name for `scale`. It is a time: a constant failure rate is `lambda`."),
    "interval": Entry("inspection threshold", "DFTCalc's phase at which an inspection acts. It is no period."),
    "maintain": Entry("maintenance", "Maintenance is not supported: only 0 is accepted."),
    "repl": Entry("replication", "Replication is not supported: only 1 is accepted."),
    "aph": Entry("phase-type distribution", "Not supported. `phases` gives an Erlang lifetime."),
    "transient": Entry("transient fault", "Not supported. `res` is the share of failures that are transient."),
    "low": Entry("earliest time", "A uniform lifetime is never shorter."),
    "high": Entry("latest time", "A uniform lifetime is never longer."),
    "a": Entry("earliest time", "The belief in a failure is 0 until then."),
    "b": Entry("second time", "The belief in a failure by then is 1 in `linear`, and 0.5 in `zigzag`."),
    "c": Entry("latest time", "The belief in a failure by then is 1."),
    "e": Entry("expected value", "Of an uncertain normal lifetime, or of the logarithm of a lognormal one."),
    "sigma": Entry("standard deviation", "Of an uncertain normal lifetime, or of the logarithm of a lognormal one."),
}
SPLITS = {
    "hazard": Entry("split the hazard", "Each cause has its share of a member's hazard."),
    "probability": Entry("split the probability", "Each cause has its share of a member's probability at every time."),
}
CHOICES = {
    "calendar": Entry("calendar ageing", "The hazard is read at mission time, however long the spare has waited."),
    "usage": Entry("ageing by usage", "A waiting spare's clock runs at speed `dorm`, so a cold spare starts as new."),
}
LIFETIMES = {
    "exponential": Entry("exponential(lambda)", "A lifetime with a constant hazard."),
    "erlang": Entry("erlang(lambda, phases)", "A lifetime of several exponential phases, one after another."),
    "weibull": Entry("weibull(shape, scale)", "Fails by t with probability `1 - exp(-(t/scale)^shape)`."),
    "lognormal": Entry("lognormal(mean, stddev)", "A lifetime whose logarithm is normal."),
    "gamma": Entry("gamma(shape, scale)", "A gamma lifetime, whose mean is shape times scale."),
    "uniform": Entry("uniform(low, high)", "A lifetime equally likely to end at any time between the two."),
    "truncnormal": Entry("truncnormal(mean, stddev)", "A normal lifetime, cut off below time 0."),
    "table": Entry("table((time, probability), ...)", "The probability of having failed by each time."),
}
UNCERTAIN_LIFETIMES = {
    "linear": Entry("linear(a, b)", "The belief in a failure rises evenly from 0 at time a to 1 at time b."),
    "zigzag": Entry("zigzag(a, b, c)", "The belief in a failure is 0 at time a, 0.5 at b and 1 at c."),
    "normal": Entry("normal(e, sigma)", "Liu's normal uncertain lifetime, with the expected value e."),
    "lognormal": Entry("lognormal(e, sigma)", "An uncertain lifetime whose logarithm is Liu's `normal(e, sigma)`."),
}
LAWS = {
    "lognormal": Entry("lognormal(mean, median, ef)", "Known to within the factor `ef`. Name `mean` or `median`."),
    "beta": Entry("beta(a, b)", "A probability, as after `a` failures and `b` successes. Its mean is a / (a + b)."),
    "gamma": Entry("gamma(shape, scale)", "A rate, as after `shape` failures in the time 1 / `scale`."),
    "uniform": Entry("uniform(low, high)", "All values between the two are as likely."),
    "loguniform": Entry("loguniform(low, high)", "All orders of magnitude between the two are as likely."),
    "triangular": Entry("triangular(low, mode, high)", "Likeliest at `mode`, and ever less so towards the ends."),
    "normal": Entry("normal(mean, stddev)", "It may be drawn below 0, which is an error for a rate."),
    "histogram": Entry("histogram(low, (bound, weight), ...)", "Each bin ends at its bound, and is picked by weight."),
}
LAW_KEYS = {
    "mean": Entry("mean", "Of the param itself, not of its logarithm."),
    "median": Entry("median", "The param is as likely to lie above it as below."),
    "ef": Entry("error factor", "The 95th percentile over the median."),
    "level": Entry("level", "The percentile that `ef` is of, if not 0.95."),
    "mu": Entry("mu", "The mean of the param's logarithm."),
    "sigma": Entry("sigma", "The standard deviation of the param's logarithm."),
    "stddev": Entry("standard deviation", "Of the param."),
    "a": Entry("first shape", "The larger, the higher the param."),
    "b": Entry("second shape", "The larger, the lower the param."),
    "shape": Entry("shape", "The larger, the better the param is known."),
    "scale": Entry("scale", "The param's mean is shape times scale."),
    "low": Entry("lower end", "The param is never less."),
    "mode": Entry("mode", "The param's likeliest value."),
    "high": Entry("upper end", "The param is never more."),
}
ARITHMETIC = {
    "exp": Entry("exp(x)", "e to the power x."),
    "log": Entry("log(x)", "The natural logarithm."),
    "sqrt": Entry("sqrt(x)", "The square root."),
}


def word_entry(word: str) -> Entry | None:
    """For any spelling of a kind."""
    keyword = kind_of(word)
    if keyword and keyword.kind is Kind.INSPECTION and word != keyword.name:
        title, meaning = kind_entry(keyword)
        return Entry(title, f"{meaning} {_NUMBERED_INSPECTION}")
    return kind_entry(keyword) if keyword else None


def keys_of(kind: Kind | None) -> dict[str, Entry]:
    """The attributes that are this kind's own."""
    return (
        {Kind.EVENT: EVENT_KEYS, Kind.CLASS: CLASS_KEYS, Kind.INSPECTION: INSPECTION_KEYS}.get(kind, {}) if kind else {}
    )


def kind_entry(keyword: Keyword) -> Entry:
    kind = keyword.kind
    match kind:
        case None:
            return Entry(keyword.name, "Not supported.")
        case Kind.EVENT | Kind.HELD:
            return Entry("basic event", "")
        case Kind.AND:
            return Entry("AND gate", "Fails when all of its inputs have failed.")
        case Kind.OR:
            return Entry("OR gate", "Fails when any of its inputs has failed.")
        case Kind.VOTE:
            inputs = f"{keyword.width} inputs" if keyword.width else "inputs"
            return Entry("voting gate", f"Fails when at least {keyword.threshold} of its {inputs} have failed.")
        case Kind.NOT:
            return Entry("NOT gate", "Is failed while its input is not.")
        case Kind.XOR:
            return Entry("exclusive OR gate", "Is failed while an odd number of its inputs are.")
        case Kind.NAND:
            return Entry("NAND gate", "Is failed unless all of its inputs are.")
        case Kind.NOR:
            return Entry("NOR gate", "Is failed while none of its inputs is.")
        case Kind.PAND:
            meaning = "Fails when all of its inputs have failed, in order from left to right."
            return _with_ties("priority AND gate", meaning, keyword)
        case Kind.POR:
            return _with_ties("priority OR gate", "Fails when its first input fails before any of the others.", keyword)
        case Kind.SPARE:
            return _SPARES[keyword.name]
        case Kind.SAND:
            meaning = "Each input starts when those before it have failed. Fails when all have."
            return Entry("sequential AND gate", meaning)
        case Kind.FDEP:
            meaning = "When the first element, the trigger, fails, the others fail with it."
            return Entry("functional dependency", meaning)
        case Kind.PDEP:
            return KEYS["pdep"]
        case Kind.SEQ:
            meaning = "Its members can fail only from left to right: each waits for the one before."
            return Entry("sequence enforcer", meaning)
        case Kind.MUTEX:
            return Entry("mutual exclusion", "Once one of its members has failed, the others cannot.")
        case Kind.CLASS:
            meaning = "Binds events into one module. `beta`, `mgl` or `alpha` gives them a common cause."
            return Entry("dependency class", meaning)
        case Kind.INSPECTION:
            meaning = (
                "Finds the hidden failures of its members, and of all events beneath them. "
                "An event is then as new or, with `repair`, its repair starts."
            )
            return Entry("inspection", meaning)
        case _:
            assert_never(kind)


def _with_ties(title: str, meaning: str, keyword: Keyword) -> Entry:
    ties = f"Failures at one instant {'count' if keyword.inclusive else 'do not count'} as in order."
    return Entry(title if keyword.inclusive else f"exclusive {title}", f"{meaning} {ties}")


def functions_after(key: str) -> dict[str, Entry]:
    """The distributions that the attribute `key` takes, or the `~` of a param."""
    return {"dist": LIFETIMES, "belief": UNCERTAIN_LIFETIMES, "~": LAWS}.get(key, {})
