"""What a hover says, in Markdown."""

import os
from collections.abc import Iterator, Sequence

from lsprotocol import types

from dftlang.diagram.upkeep import events_inspected, inspections_of, shares, timing
from dftlang.ir.model import Dependency, DependencyClass, Element, Event, Gate, Inspection, Restriction, Tree
from dftlang.kinds import Kind
from dftlang.lsp import glossary, instances
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.bindings import Mention
from dftlang.lsp.fragments import is_in_param, keyword_in
from dftlang.lsp.markup import code, escaped, listed, names, plain
from dftlang.lsp.nesting import Nesting, traits
from dftlang.lsp.outcome import Outcome
from dftlang.modules.detection import Module
from dftlang.syntax.roles import Token
from dftlang.syntax.tree import Broken, Instance, Statement

_MOST_MODULES = 8


def hover(
    analysis: Analysis, offset: int, outcome: Outcome, time: float | None = None, *, as_markdown: bool = True
) -> types.Hover | None:
    token, mention = analysis.token_at(offset), analysis.mention_at(offset)
    if token is None:
        return None
    paragraphs = _name(analysis, token, mention, outcome, time) if mention else _word(analysis, token)
    if not (text := "\n\n".join(filter(None, paragraphs))):
        return None
    if analysis.place and mention and outcome.readings:
        text += f"\n\nIn the model {code(os.path.basename(analysis.model.name))}."
    kind = types.MarkupKind.Markdown if as_markdown else types.MarkupKind.PlainText
    covered = analysis.positions.between((mention or token).start, (mention or token).end)
    return types.Hover(types.MarkupContent(kind, text if as_markdown else plain(text)), covered)


def _word(analysis: Analysis, token: Token) -> Iterator[str]:
    if entry := _entry(analysis, token):
        yield entry.title if token.role == "function" else f"{code(token.text)} · {entry.title}"
        yield entry.meaning
    elif token.role == "file":
        place = analysis.model.place_included(analysis.place, token.text)
        own = [name for name, template in analysis.bindings.templates.items() if template.span.file == place]
        yield f"{code(token.text)} · included file"
        yield f"Templates: {names(own)}." if own else ""
    elif token.role in ("element", "parameter"):
        yield f"{code(token.text)} depends on what the template is given."


def _name(analysis: Analysis, token: Token, mention: Mention, outcome: Outcome, time: float | None) -> Iterator[str]:
    symbol, statement = mention.symbol, analysis.bindings.declared.get(mention.symbol)
    if symbol.sort in ("element", "range") or (symbol.sort == "template" and token.role != "template"):
        yield from _elements(analysis, token, mention, outcome, time)
    elif statement is None and symbol.sort == "parameter" and (unit := glossary.UNITS.get(symbol.name)):
        yield from (f"{code(symbol.name)} · {unit.title}", unit.meaning)
    elif statement is None:
        yield f"{code(symbol.name)} is not declared."
    elif symbol.sort == "template":
        yield from instances.template(analysis, symbol, outcome, time)
    elif symbol.sort == "argument":
        yield from instances.argument(analysis, symbol)
    else:
        yield from _parameter(symbol.name, analysis.sketch)
        yield instances.source(analysis, statement)


def _parameter(name: str, sketch: Tree | None) -> Iterator[str]:
    value, law = (sketch.parameters.get(name), sketch.laws.get(name)) if sketch else (None, None)
    if law is None:
        yield f"{code(name)} · parameter" + ("" if value is None else f" = **{value:.12g}**")
        return
    from dftlang.backends.numerics.quantiles import usual_range

    low, median, high = usual_range(law)
    yield f"{code(name)} · uncertain parameter, mean **{law.mean:.6g}**"
    yield f"With a chance of 90% it lies between **{low:.3g}** and **{high:.3g}**. Its median is {median:.3g}."


def _elements(
    analysis: Analysis, token: Token, mention: Mention, outcome: Outcome, time: float | None
) -> Iterator[str]:
    """A word in a template, or with a range, stands for several."""
    symbol, opening = mention.symbol, analysis.opening_at(token.start)
    declared = analysis.bindings.declared.get(symbol)
    if not opening and token.role != "range":
        name = token.text.rsplit(".", mention.steps_after)[0]
        if statement := analysis.statement_of(name):
            yield from _element(analysis, name, statement, outcome, time)
            return
    if declared is None and symbol.sort != "range":
        yield f"{code(token.text)} is not declared."
        return
    if symbol.sort == "template":
        declared = analysis.bindings.members[symbol.name].get(symbol.name)
    made = analysis.model.written_out.names_at(analysis.place, token.start)
    found = list(dict.fromkeys(name.rsplit(".", mention.steps_after)[0] for name in made))
    keyword = keyword_in(analysis.tokens_in(declared)) if declared else None
    facts = [
        code(token.text),
        glossary.kind_entry(keyword).title if keyword else "instance" * isinstance(declared, Instance),
    ]
    yield " · ".join(filter(None, [*facts, opening and f"in the template {code(opening.name.text)}"]))
    yield instances.source(analysis, declared) if declared else ""
    if not keyword or (keyword.kind and keyword.kind.has_output):
        yield from instances.figures(analysis, found, outcome, time)


def _entry(analysis: Analysis, token: Token) -> glossary.Entry | None:
    if token.role == "kind":
        return glossary.word_entry(token.text)
    statement = analysis.statement_at(token.start)
    tokens = analysis.tokens_in(statement) if statement else []
    if token.role in ("function", "key") and is_in_param(tokens):
        return (glossary.LAW_KEYS if token.role == "key" else glossary.ARITHMETIC | glossary.LAWS).get(token.text)
    if token.role == "function":
        before = [t.text for t in tokens if t.start < token.start]
        own = glossary.functions_after(before[-1] if before else "")
        return (glossary.ARITHMETIC | glossary.UNCERTAIN_LIFETIMES | glossary.LIFETIMES | own).get(token.text)
    if token.role == "key":
        keyword = keyword_in(tokens) if statement else None
        return (glossary.KEYS | glossary.keys_of(keyword.kind if keyword else None)).get(token.text)
    tables = {"keyword": glossary.KEYWORDS, "choice": glossary.CHOICES | glossary.SPLITS}
    return tables.get(token.role, {}).get(token.text)


def _element(
    analysis: Analysis, name: str, statement: Statement, outcome: Outcome, time: float | None
) -> Iterator[str]:
    sketch, keyword = analysis.sketch, analysis.keyword_of(name)
    entry = glossary.kind_entry(keyword) if keyword else glossary.Entry("element of an unknown kind", "")
    element = sketch.elements.get(name) if sketch else None
    label = f" · “{escaped(element.label)}”" if element and element.label else ""
    yield f"{code(name)} · {entry.title}{label}"
    if origin := analysis.document.checked.instances.get(name):
        yield f"An instance of {code(origin.template)}."
    if element is None or isinstance(statement, Broken) or analysis.has_errors_in(statement):
        # The sketch holds a stand-in, whose numbers the user never wrote.
        yield instances.source(analysis, statement)
    else:
        yield _parameters(element, entry.meaning, analysis.readers.get(name, []))
        yield _upkeep(element, analysis.tree) if analysis.tree else ""
    if isinstance(element, Gate) or (keyword and keyword.kind and keyword.kind.has_output):
        reading = outcome.readings.get(name)
        yield reading.sentence(time, "**") if reading else outcome.lacking
        yield "Each uncertain param is taken at its mean." if reading and sketch and sketch.laws else ""
    if sketch is None or element is None or analysis.nesting is None:
        yield "Modules are not known until the errors are mended."
        return
    if not isinstance(element, Inspection) or analysis.nesting.around(name):
        yield from _modules(name, analysis.nesting)
    yield from _ties(name, analysis.readers.get(name, []), analysis.nesting.modules.get(name))
    if analysis.tree is None:
        yield "The file has errors, so its modules may yet change."


def _parameters(element: Element, meaning: str, readers: Sequence[Element]) -> str:
    match element:
        case Event():
            parts = [code(str(element.distribution))]
            is_spare = any(type(r) is Gate and r.kind is Kind.SPARE and element.name in r.inputs[1:] for r in readers)
            if is_spare or element.dormancy != 1:
                parts.append(f"dormancy {element.dormancy:g}")
            if element.aging:
                parts.append(f"ageing by {element.aging}")
            if element.repair:
                parts.append(f"repair rate {element.repair:g} (mean time {1 / element.repair:g})")
            parts += [f"{word} share {share:.12g}" for word, share in shares(element)]
            return ", ".join(parts)
        case Gate(kind=Kind.SPARE):
            return f"Primary {code(element.inputs[0])}; spares: {names(element.inputs[1:]) or 'none'}."
        case Gate():
            return f"{meaning} Inputs: {names(element.inputs)}."
        case Dependency():
            chance = "" if element.probability == 1 else f", with probability {element.probability:g}"
            return f"The failure of {code(element.trigger)} fails {names(element.dependents)}{chance}."
        case Inspection():
            return f"Takes place {', '.join(timing(element.schedule))}. Members: {names(element.members)}."
        case Restriction():
            return f"{meaning} Members: {names(element.members)}."
        case DependencyClass():
            return f"Members: {names(element.members)} ({_common_cause(element)})."


def _upkeep(element: Element, tree: Tree) -> str:
    if isinstance(element, Inspection):
        return f"**Reaches** {names(events_inspected(tree).get(element.name, [])) or 'no event'}"
    if inspections := inspections_of(tree).get(element.name):
        each = [f"{code(found.name)} ({', '.join(timing(found.schedule))})" for found in inspections]
        return f"**Inspected by** {listed(each)}"
    is_left_failed = tree.has_repair and isinstance(element, Event) and not element.is_restored
    return "Neither repaired nor inspected: once failed, it stays so." * is_left_failed


def _common_cause(group: DependencyClass) -> str:
    factors = ", ".join(f"{factor:g}" for factor in group.factors)
    return f"{group.scheme} {factors}" if group.scheme else "no common-cause model"


def _modules(name: str, nesting: Nesting) -> Iterator[str]:
    own, around = nesting.modules.get(name), nesting.around(name)
    if own and own.parent is None:
        yield f"**The top event** of a {own.kind} tree."
    elif own:
        yield f"**A module**: {traits(own)}."
    elif obstacle := nesting.obstacles.get(name):
        yield f"**Not a module**: {escaped(obstacle.reason)} ({escaped(obstacle.span.line_in_words)})."
    elif not around:
        yield "**In no module**: it has no effect on the top event."
    if around:
        yield f"**In module** {_described(around[0])}"
        outer = [f"- within {_described(module)}" for module in _abridged(around[1:])]
        if (hidden := len(around) - 1 - len(outer)) > 0:
            outer.insert(-1, f"- within {hidden:,} more")
        yield "\n".join(outer)


def _abridged(modules: list[Module]) -> list[Module]:
    return modules if len(modules) <= _MOST_MODULES else [*modules[: _MOST_MODULES - 2], modules[-1]]


def _described(module: Module) -> str:
    return f"{code(module.name)} ({traits(module)})"


def _ties(name: str, readers: Sequence[Element], module: Module | None) -> Iterator[str]:
    dependencies = list({reader.name: reader for reader in readers if isinstance(reader, Dependency)}.values())
    struck_by = [d for d in dependencies if name in d.dependents]
    direct = {dependency.trigger for dependency in struck_by}
    lines = {
        "Classes": [f"{code(r.name)} ({_common_cause(r)})" for r in readers if isinstance(r, DependencyClass)],
        "Triggered by": [f"{code(d.trigger)} (through {_dependency(d)})" for d in struck_by],
        "Failed as a whole by": [code(t) for t in (module.triggers if module else ()) if t not in direct],
        "Triggers": [f"{names(d.dependents)} (through {_dependency(d)})" for d in dependencies if d.trigger == name],
        "Restricted by": [f"{code(r.name)} ({r.kind})" for r in readers if isinstance(r, Restriction)],
    }
    return (f"**{title}** {listed(items)}" for title, items in lines.items() if items)


def _dependency(dependency: Dependency) -> str:
    chance = "" if dependency.probability == 1 else f", with probability {dependency.probability:g}"
    return code(dependency.name) + chance
