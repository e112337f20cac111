"""Explains a syntax error and finds the place to carry on from."""

import re
from itertools import takewhile

from dftlang.diagnostics import Findings, Fix, Span
from dftlang.syntax.keywords import UNIT_HINT, UNITS, kind_of
from dftlang.syntax.scanner import Scanner
from dftlang.syntax.statements import report_title
from dftlang.syntax.tree import Broken, Word

# The next `;`, or a line that starts as a statement does. Strings and comments are stepped over.
_RESUME = re.compile(
    r"""(?P<skip>"[^"\r\n;]*"|//[^\r\n]*|/\*.*?\*/)
      | (?P<end>[;；])
      | (?P<brace>[}｝])
      | (?P<line>[\r\n])(?=[ \t]*(?:(?:toplevel|param|mission|template|include)\s
          |(?:"[^"\r\n]*"|\w[\w.'-]*)[ \t]+
           (?:\w+[ \t]*=|(?:n?and|[nx]?or|not|\d+of\d+|pand|sand|por|[wch]sp|fdep|seq|insp)\s)))""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_DECIMAL_COMMA = re.compile(r"[,，]\d")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[,，]\d{3})+(?!\d)")
_PERCENT = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[ \xa0]*[%％]")
_NUMBER_WITH_UNIT = re.compile(r"[\d.][\w.]*")
_ATTEMPT_AT_A_RANGE = re.compile(r"[(（][^()（）;=\r\n]{0,80}?\.\.[^()（）;\r\n]{0,80}[)）]?")
_WORD = re.compile(r"\w+")
_WANTS_VALUE = ("KEY", "PLUS", "MINUS", "TIMES", "DIVIDE", "POWER", "OPEN", "_COMMA", "MISSION")


def recover(
    words: list[Word], culprit: Word, scanner: Scanner, findings: Findings, *, is_in_body: bool
) -> Broken | None:
    """Report that `culprit` cannot follow `words`, and move the scanner past their statement."""
    text = scanner.source.text
    start = (words[0] if words else culprit).span.start
    if text.startswith("/*", culprit.span.start):
        findings.error("syntax", "this comment is never closed", culprit.span, "end it with '*/'")
        scanner.position = len(text)
    else:
        places = _RESUME.finditer(text, culprit.span.start)
        resume = next((m for m in places if not m["skip"] and (is_in_body or not m["brace"])), None)
        scanner.position = (resume.start() if resume["brace"] else resume.end()) if resume else len(text)
        if resume and resume["line"] and _looks_like_title(words, culprit, scanner):
            report_title(scanner.source.span(start, resume.start()), findings)
            return None
        explain(words, culprit, text, findings)
    opening = takewhile(lambda word: word.type in ("WORD", "STRING", "RANGE", "PARAM", "KEY", "MISSION"), words)
    return Broken(tuple(opening), scanner.source.span(start, scanner.position))


def _looks_like_title(words: list[Word], culprit: Word, scanner: Scanner) -> bool:
    before = scanner.source.text[: min(culprit.span.start, 2000)]
    is_first = culprit.span.start < 2000 and not re.search("[;；]", before)
    is_prose = all(word.type == "WORD" and word.keyword != "toplevel" for word in words)
    return is_first and is_prose and not (len(words) > 1 and kind_of(words[1].keyword))


def explain(words: list[Word], culprit: Word, text: str, findings: Findings) -> None:
    span, last = culprit.span, words[-1].type if words else None
    found = "the end of the file" if culprit.type == "EOF" else repr(culprit.text)
    open_brackets = sum((word.type == "OPEN") - (word.type == "CLOSE") for word in words)
    if words and (attempt := _attempt_at_a_range(words, culprit, text)):
        hint = "write it as in Ch(1..4) or Ch(1..n): a name without quotes, then whole numbers or names of values"
        findings.error("range", "this is not how a range is written", attempt, hint)
    elif last == "NUMBER" and (unit := _WORD.match(text, span.start)) and unit[0].lower().rstrip("s") in UNITS:
        findings.error("syntax", f"unexpected '{unit[0]}' after a value", span._replace(end=unit.end()), UNIT_HINT)
    elif last == "NUMBER" and words[-1].span.end == span.start and _DECIMAL_COMMA.match(text, span.start):
        _explain_comma(words[-1], span, text, findings)
    elif last in _WANTS_VALUE and (percent := _PERCENT.match(text, span.start)):
        span, fraction = span._replace(end=percent.end()), f"{float(percent[1]) / 100:.12g}"
        fixes = [Fix(f"Change to {fraction}", span, fraction)]
        hint = f"write it as a fraction: {fraction}"
        findings.error("percent", "a value cannot be a percentage", span, hint, fixes=fixes)
    elif culprit.text in ("=", "＝") and [word.type for word in words] == ["WORD"]:
        message = f"'{words[0].text}=' stands in no element"
        hint = f"remove the ';' before it, or put a name there; a param is `param {words[0].text} = VALUE;`"
        findings.error("syntax", message, words[0].span, hint)
    elif culprit.text and culprit.text in '"“„＂' and last not in _WANTS_VALUE[1:]:
        findings.error("syntax", "this quote is never closed", span, "end the text with '\"' on the same line")
    elif last in _WANTS_VALUE and (number := _NUMBER_WITH_UNIT.match(text, span.start)):
        span = span._replace(end=number.end())
        findings.error("syntax", f"'{number[0]}' is not a number", span, f"write it as in 0.001; {UNIT_HINT}")
    elif last in _WANTS_VALUE:
        findings.error("syntax", f"expected a value, found {found}", span, "write a number or a param's name")
    elif open_brackets > 0:
        findings.error("syntax", f"expected ')' or ',', found {found}", span, "close the bracket")
    elif culprit.text in (",", "，"):
        findings.error("syntax", "unexpected ','", span, "separate names with spaces alone")
    else:
        hint = "a statement is `name [kind] inputs... key=value...;`; a name with such characters needs quotes"
        findings.error("syntax", f"unexpected {found}", span, hint)


def _attempt_at_a_range(words: list[Word], culprit: Word, text: str) -> Span | None:
    bracket = next((word for word in reversed([*words, culprit]) if word.text in ("(", "（")), None)
    attempt = _ATTEMPT_AT_A_RANGE.match(text, bracket.span.start) if bracket else None
    is_culprit = attempt and attempt.end() > culprit.span.start
    return bracket.span._replace(end=attempt.end()) if bracket and attempt and is_culprit else None


def _explain_comma(number: Word, comma: Span, text: str, findings: Findings) -> None:
    if grouped := _THOUSANDS.match(text, number.span.start):
        # Either mending could be wrong by a factor of a thousand, so neither is offered.
        whole, parts = re.sub("[,，]", "", grouped[0]), re.sub("[,，]", ".", grouped[0])
        hint = f"write {whole}" + f", or {parts} if it is a decimal comma" * (parts.count(".") == 1)
        findings.error("decimal-comma", "this number has a thousands separator or a decimal comma", comma, hint)
    else:
        hint, fix = "write a decimal point, as in 0.5", Fix("Use a decimal point", comma, ".")
        findings.error("decimal-comma", "this number has a decimal comma", comma, hint, fixes=[fix])
