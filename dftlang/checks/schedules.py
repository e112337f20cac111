"""Reads when an inspection takes place, from our attributes or from the numbers in DFTCalc's kind word."""

import re

from dftlang import limits
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Note
from dftlang.ir.distributions import COUNT, NOT_NEGATIVE, POSITIVE
from dftlang.ir.upkeep import Schedule
from dftlang.syntax.tree import Attribute, Number, Value, Word

# `insp3` and `0insp3` have the period 3, and `2insp4` two phases of rate 4.
_NUMBERED = re.compile(r"(?P<phases>[0-9]*)insp(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)")


def schedule_of(name: str, word: Word, attributes: dict[str, Attribute], values: Evaluator) -> Schedule | None:
    """`word` is the kind as written. None if there are errors."""
    findings = values.findings
    given = {key: attribute.value for key, attribute in attributes.items()}
    if word.text.lower() != "insp":
        if (implied := _implied(word, values)) is None:
            return None
        if clash := next((key for key in ("period", "phases") if key in given), None):
            message = f"'{clash}' cannot stand beside '{word.text}', whose numbers say when it takes place"
            findings.error("clashing-attributes", message, attributes[clash].key.span, "write plain `insp`")
            return None
        given |= implied
    if "period" not in given:
        hint = "give the time between inspections, as in period=8760"
        findings.error("missing-attribute", f"the inspection '{name}' needs 'period'", word.span, hint)
        return None
    period = values.within(given["period"], POSITIVE, "period")
    if "phases" not in given:
        first = values.within(given["first"], NOT_NEGATIVE, "first") if "first" in given else period
        return None if period is None or first is None else Schedule(period, first)
    phases = values.within(given["phases"], COUNT, "phases")
    if "first" in given:
        message, hint = "an inspection at random intervals has no first date", "remove 'first', or the phases"
        notes = [Note(given["phases"].span, "phases make its intervals random")]
        findings.error("clashing-attributes", message, attributes["first"].key.span, hint, notes)
    elif phases is not None and phases > limits.PHASES:
        message = f"{phases:.0f} phases are more than the limit of {limits.PHASES}"
        findings.error("limit", message, given["phases"].span, "leave them out, for fixed dates")
    elif period is not None and phases is not None:
        return Schedule(period, phases=int(phases), name=name)
    return None


def _implied(word: Word, values: Evaluator) -> dict[str, Value] | None:
    """The attributes that DFTCalc's word stands for."""
    parts = _NUMBERED.fullmatch(word.text.lower())
    if parts is None:
        hint = "write `insp ... period=3`; or insp3 for that period, or 2insp4 for 2 phases of rate 4"
        values.findings.error("bad-value", f"'{word.text}' gives neither a period nor a rate", word.span, hint)
        return None
    number = Number(float(parts["number"]), word.span)
    if not parts["phases"].strip("0"):
        return {"period": number}
    phases = Number(float(parts["phases"]), word.span)
    rate = values.within(number, POSITIVE, "the rate of a phase")
    if rate is None or values.within(phases, COUNT, "the number of phases") is None:
        return None
    return {"period": Number(phases.value / rate, word.span), "phases": phases}
