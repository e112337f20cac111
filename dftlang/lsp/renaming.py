"""Renames a symbol in every file that mentions it. The result is compiled first, and refused if it means otherwise."""

import re
from collections import defaultdict
from collections.abc import Mapping

from lsprotocol import types

from dftlang.lsp.additions import Edit, edited
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.bindings import Mention, Symbol
from dftlang.lsp.compilation import Compilation, File
from dftlang.lsp.fragments import QUOTED
from dftlang.lsp.neighbours import Workspace, mentions_across, models_around
from dftlang.syntax.files import LIBRARY, is_in_library
from dftlang.syntax.keywords import UNITS, kind_of, quoted, spelled
from dftlang.syntax.roles import IDENTIFIER
from dftlang.syntax.scanner import normalised

_QUOTES = '"“„＂'
_BUILT_IN = {Symbol("parameter", "", name) for name in (*UNITS, "time")}
_NEED_A_PLAIN_NAME = {"parameter": "a param", "template": "a template", "argument": "an argument", "range": "a range"}


class Refused(Exception):
    """The edit would damage the model. The message is for the user."""


def renamable(analysis: Analysis, offset: int) -> types.PrepareRenamePlaceholder | None:
    if (mention := analysis.mention_at(offset)) is None:
        return None
    _check_choice(analysis, mention)
    start, end, _ = _edit(analysis.text, mention, "")
    return types.PrepareRenamePlaceholder(analysis.positions.between(start, end), mention.symbol.name)


def rename(analysis: Analysis, offset: int, typed: str, workspace: Workspace) -> dict[str, list[types.TextEdit]]:
    """By URI. `typed` may come with its quotes or without. A name that had quotes keeps them."""
    if (mention := analysis.mention_at(offset)) is None:
        raise Refused("Only the name of an element, a param, a template or an argument can be renamed.")
    _check_choice(analysis, mention)
    name = _new_name(analysis, mention.symbol, typed.strip())
    models = models_around(analysis.model, workspace)
    files: dict[str, File] = {}
    edits: dict[str, list[Edit]] = defaultdict(list)
    for model, each in mentions_across(models, mention):
        _check_is_ours(model, each)
        path = model.paths[each.place]
        files[path] = workspace.buffers.get(path, model.files[each.place])
        edits[path].append(_edit(files[path].positions.text, each, name))
    texts = {path: edited(file.positions.text, edits[path]) for path, file in files.items()}
    for model in models:
        if not texts.keys().isdisjoint(model.paths.values()):
            _check_meaning(model, texts, name)
    return {
        uri: [types.TextEdit(positions.between(start, end), text) for start, end, text in edits[path]]
        for path, (uri, positions) in files.items()
    }


def _check_choice(analysis: Analysis, mention: Mention) -> None:
    symbol, written = mention.symbol, analysis.text[mention.start : mention.end]
    if symbol in _BUILT_IN and symbol not in analysis.bindings.declared:
        raise Refused(f"'{symbol.name}' is part of the language, and cannot be renamed.")
    for each in analysis.bindings.by_symbol[symbol]:
        _check_is_ours(analysis.model, each)
    if symbol.sort == "range" and ".." not in written:
        raise Refused(f"{written} is one name out of a range. Rename them all, at the range '{symbol.name}(...)'.")


def _check_is_ours(model: Compilation, mention: Mention) -> None:
    if mention.place.startswith(LIBRARY) or is_in_library(model.paths[mention.place]):
        raise Refused(f"'{mention.symbol.name}' belongs to the library, and cannot be renamed.")


def _new_name(analysis: Analysis, symbol: Symbol, typed: str) -> str:
    name, declared = normalised("STRING" if re.fullmatch(QUOTED, typed) else "WORD", typed), analysis.bindings.declared
    if not name or re.search(r"[\x00\r\n]", name):
        raise Refused("A name is one line of text, and cannot be empty.")
    if (what := _NEED_A_PLAIN_NAME.get(symbol.sort)) and not IDENTIFIER.fullmatch(name):
        raise Refused(f"The name of {what} has only letters, digits and '_', and does not start with a digit.")
    if name != symbol.name and symbol in declared and symbol._replace(name=name) in declared:
        raise Refused(f"'{name}' is already declared.")
    return name


def _edit(text: str, mention: Mention, name: str) -> Edit:
    start, end, is_quoted = mention.start, mention.end, text[mention.start] in _QUOTES
    if mention.symbol.sort == "range":
        return Edit(start + is_quoted, start + is_quoted + len(mention.symbol.name), name)
    if is_quoted:
        return Edit(start, end, quoted(name))
    is_in_path = mention.steps_after or text.endswith(".", 0, start)
    if is_in_path or mention.symbol.sort != "element":
        return Edit(start, end, name)
    # Between an instance's brackets a bare word is read as a value, so `a-b` would be a difference.
    is_given = text[max(start - 80, 0) : start].rstrip().endswith(tuple("(,=（，＝"))
    needs_quotes = kind_of(name.lower()) or (is_given and not IDENTIFIER.fullmatch(name))
    return Edit(start, end, quoted(name) if needs_quotes else spelled(name))


def _check_meaning(before: Compilation, texts: Mapping[str, str], name: str) -> None:
    after = before.with_texts(texts)
    where = f" in {before.name.replace(chr(92), '/').rpartition('/')[2]}" if before.included else ""
    old, new = ([d for d in each.document.checked.diagnostics if d.severity == "error"] for each in (before, after))
    if len(new) > len(old):
        known = {each.message for each in old}
        message = next((each.message for each in new if each.message not in known), new[-1].message)
        raise Refused(f"That would cause an error{where}: {message}.")
    if not _binds_alike(before, after) or (not old and _wiring(before) != _wiring(after)):
        raise Refused(
            f"That would change the meaning of the model{where}: '{name}' would stand for something else too."
        )


def _binds_alike(before: Compilation, after: Compilation) -> bool:
    """Whether the mentions that shared a symbol still do, and no others. An undeclared name may find a declaration."""
    old, new = before.bindings.mentions, after.bindings.mentions
    if len(old) != len(new):
        return False
    is_sound = all(d.severity != "error" for d in before.document.checked.diagnostics)
    pairs = {
        (first.symbol, second.symbol)
        for first, second in zip(old, new, strict=True)
        if is_sound or first.symbol in before.bindings.declared or first.symbol in _BUILT_IN
    }
    return len(pairs) == len({first for first, _ in pairs}) == len({second for _, second in pairs})


def _wiring(model: Compilation) -> list[object]:
    """The written-out tree, with numbers for its names."""
    if (tree := model.document.checked.tree) is None:
        return []
    number = {name: index for index, name in enumerate(tree.elements)}
    links = [(each.kind, [number[name] for name in each.references]) for each in tree.elements.values()]
    return [number[tree.top], tree.mission, links, [str(event.distribution) for event in tree.events()]]
