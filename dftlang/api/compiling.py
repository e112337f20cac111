"""The compiled form of a model: its IR, annotated with modules and with what the passes made of it."""

from pathlib import PurePath
from typing import Any

from dftlang.api.document import Document
from dftlang.diagnostics import listing
from dftlang.formats.compiled_json import FORMAT, VERSION
from dftlang.formats.uncertain_json import uncertain_to_json
from dftlang.ir.model import Tree, shown_name, source_name
from dftlang.ir.serial import tree_to_json
from dftlang.modules.detection import find_modules
from dftlang.passes.pipeline import prepare
from dftlang.passes.rewrite import Log, Rewrite


def compiled(document: Document, tree: Tree, *, optimize: bool) -> dict[str, Any]:
    log = Log()
    optimized = prepare(tree, optimize=optimize, log=log)
    modules = find_modules(tree, lift=optimize).to_json()
    return {
        "format": FORMAT,
        "version": VERSION,
        "source": PurePath(document.name).name,
        "mission": tree.mission,
        "parameters": dict(tree.parameters),
        **tree_to_json(tree),
        **(
            {"uncertain": uncertain_to_json(document.checked.statements, tree, document.overrides)} if tree.laws else {}
        ),
        **{key: modules[key] for key in ("modules", "minimal", "not_modules")},
        "optimized": tree_to_json(optimized),
        "rewrites": [_rewrite(rewrite) for rewrite in log],
        "diagnostics": [diagnostic.to_json() for diagnostic in document.checked.diagnostics],
    }


def _rewrite(rewrite: Rewrite) -> dict[str, Any]:
    names = listing([shown_name(name) for name in rewrite.names], 6) if rewrite.names else ""
    return {
        "pass": rewrite.step,
        "element": source_name(rewrite.element),
        "message": f"'{shown_name(rewrite.element)}' {rewrite.message.format(names)}",
        **rewrite.span.to_json(),
    }
