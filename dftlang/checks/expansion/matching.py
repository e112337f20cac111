"""Pairs an instance's arguments with those of its template."""

from collections.abc import Collection, Mapping

from dftlang.checks.spelling import Speller, advice, suggestion
from dftlang.diagnostics import Findings, Fix, Note, listing
from dftlang.ir.distributions import FAMILIES
from dftlang.syntax.keywords import kind_of
from dftlang.syntax.tree import Attribute, Formal, Instance, Value, Word


def matched(instance: Instance, formals: Mapping[str, Formal], findings: Findings) -> dict[str, Value] | None:
    """What is given, by the argument's name; None if that is wrong. Only the first mistake is told."""
    template, names = instance.template, list(formals)
    takes = f"it takes ({', '.join(names)})"
    given: dict[str, Value] = {}
    has_named_one = False
    for place, argument in enumerate(instance.arguments):
        if isinstance(argument, Attribute):
            (_, name, span), value, has_named_one = argument.key, argument.value, True
        elif has_named_one:
            findings.error("argument", "an argument without a name follows one with a name", argument.span, takes)
            return None
        elif place >= len(names):
            findings.error("argument", f"'{template.text}' is given too many arguments", argument.span, takes)
            return None
        else:
            name, span, value = names[place], argument.span, argument
        if name not in formals:
            hint, fixes = advice(name, [other for other in names if other not in given], span, takes)
            findings.error("argument", f"'{template.text}' has no argument '{name}'", span, hint, fixes=fixes)
            return None
        if name in given:
            findings.error(
                "argument", f"'{name}' is given twice", span, "remove one", [Note(given[name].span, "first here")]
            )
            return None
        given[name] = value
    if missing := [name for name, formal in formals.items() if name not in given and formal.default is None]:
        notes = [Note(formals[missing[0]].name.span, "it has no default")]
        message = f"'{template.text}' needs {listing(missing, 8)}"
        findings.error("argument", message, template.span, f"add `{missing[0]}=...` between the brackets", notes)
        return None
    return given


def report_unknown_template(word: Word, templates: Collection[str], findings: Findings) -> None:
    if kind_of(word.keyword):
        message, hint = f"a kind such as '{word.text}' takes no brackets", "list its inputs with spaces between them"
        findings.error("syntax", message, word.span, hint)
        return
    fixes: list[Fix] = []
    hint = f"declare it with `template {word.text}(...) {{ ... }}`, or include the file that does"
    if word.keyword in FAMILIES:
        hint = f"for a distribution write dist={word.text}(...)"
    elif meant := Speller(templates).closest(word.text):
        hint, fixes = suggestion(meant, word.span)
    findings.error("undefined", f"there is no template '{word.text}'", word.span, hint, fixes=fixes)
