"""What to say of a kind, a key or a distribution that we do not have. Other tools' words are no misspellings."""

import re
from collections.abc import Collection

from dftlang.checks.spelling import advice, suggestion
from dftlang.diagnostics import Findings, Fix, Span
from dftlang.syntax.keywords import KINDS
from dftlang.syntax.tree import Call, Declaration

_DFTCALC_MAINTENANCE = re.compile(r"(?P<crew>ru_(?:f|p|nd))|rep|[0-9]+rep[0-9][-+0-9.e]*")
_OUT_OF = re.compile(r"([0-9]{1,9})oo([0-9]{1,9})")
_VOTING = "write KofM, as in 2of3, for a gate that fails when K of its M inputs have"
_KIND_HINTS = {
    "pdep": "give its probability, as in `pdep=0.2 trigger dependent`",
    **dict.fromkeys(("vot", "vote", "voting", "atleast", "kofm", "kofn"), _VOTING),
    **dict.fromkeys(("xnor", "iff"), "for two inputs that agree, write a `not` over their `xor`"),
    "imply": "write an `or` of the second input and a `not` over the first",
}
_KEY_SYNONYMS = {"probability": "prob", "dormancy": "dorm", "distribution": "dist"}
_KEY_HINTS = dict.fromkeys(("mttf", "mtbf"), "for a constant failure rate write lambda=1/MTTF")
_DISTRIBUTION_SYNONYMS = {"normal": "truncnormal", "gaussian": "truncnormal"}


def report_unknown_kind(declaration: Declaration, declared: Collection[str], findings: Findings) -> None:
    name, word = declaration.name, declaration.words[0]
    lower = word.text.lower()
    if name.keyword == "toplevel":
        findings.error("toplevel", "'toplevel' takes one name", declaration.words[-1].span, "a tree has one top event")
    elif name.keyword == "param" and "~" in "".join(each.text for each in declaration.words[:2]):
        hint = "write one such as `param rate ~ lognormal(mean=1e-4, ef=3);`; or use '='"
        findings.error("bad-value", "expected a distribution after '~'", declaration.words[-1].span, hint)
    elif word.text in declared:
        hint = "put one before its inputs, such as and, or, 2of3, pand or wsp"
        findings.error("unknown-kind", f"'{name.text}' has no kind", word.span, hint)
    elif maintenance := _DFTCALC_MAINTENANCE.fullmatch(lower):
        what = "a repair crew" if maintenance["crew"] else "a replacement"
        message = f"'{name.text}' is {what} ({word.text}), which is not supported"
        findings.error("unsupported", message, word.span, "events are restored by repair= and by `insp` alone")
    else:
        hint, fixes = _kind_advice(lower, word.span)
        findings.error("unknown-kind", f"'{word.text}' is not a kind of gate", word.span, hint, fixes=fixes)


def _kind_advice(word: str, span: Span) -> tuple[str, list[Fix]]:
    if word in _KIND_HINTS:
        return _KIND_HINTS[word], []
    if (out_of := _OUT_OF.fullmatch(word)) and 1 <= (needed := int(out_of[1])) <= (width := int(out_of[2])):
        return f"KofM counts failures: if {needed} of the {width} must work, write {width - needed + 1}of{width}", []
    return advice(word, KINDS, span, "write a kind such as and, or, 2of3, pand, wsp or fdep")


def key_advice(key: str, known: Collection[str], given: Collection[str], span: Span) -> tuple[str, list[Fix]]:
    """`given` are the keys that the statement has already."""
    free = [other for other in known if other not in given]
    if _KEY_SYNONYMS.get(key) in free:
        return suggestion(_KEY_SYNONYMS[key], span)
    if key in _KEY_HINTS and "lambda" in free:
        return _KEY_HINTS[key], []
    return advice(key, free, span, f"it takes {', '.join(sorted(known))}")


def report_unknown_distribution(call: Call, known: Collection[str], findings: Findings) -> None:
    span = call.span._replace(end=call.span.start + len(call.function))
    if (synonym := _DISTRIBUTION_SYNONYMS.get(call.function, "")) in known:
        hint, fixes = suggestion(synonym, span)
    else:
        hint, fixes = advice(call.function, known, span, distribution_choices(known))
    findings.error("bad-value", f"unknown distribution '{call.function}'", span, hint, fixes=fixes)


def distribution_choices(known: Collection[str]) -> str:
    return f"write one of {', '.join(f'{name}(...)' for name in known)}"
