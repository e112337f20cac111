"""Puts in the place of each XInclude, and of Open-PSA's own <include>, what its file holds."""

import re
from urllib.parse import unquote

from dftlang.diagnostics import model_error
from dftlang.formats.openpsa.markup import XINCLUDE, Node, parsed
from dftlang.syntax.files import Files, SourceFile

ROOTS = ("opsa-mef", "open-psa")
_PATH = re.compile(r"xpointer\(((?:/[\w*-]+)+)\)")
_POSITIONS = re.compile(r"element\(((?:/[1-9][0-9]{0,8})+)\)")


def with_includes(first: SourceFile, files: Files) -> Node:
    """The root of the file. Raises `DftError`."""
    root, has_includes = parsed(first)
    # Each node comes with the files that led to it, its own last.
    pending: list[tuple[Node, tuple[SourceFile, ...]]] = [(root, (first,))] if has_includes else []
    while pending:
        parent, chain = pending.pop()
        waiting, parent.children = [(child, chain) for child in reversed(parent.children)], []
        while waiting:
            node, chain = waiting.pop()
            if node.tag in (XINCLUDE, "include"):
                file = _file_of(node, chain, files)
                waiting += [(part, (*chain, file)) for part in reversed(_selected(node, parsed(file)[0]))]
            else:
                parent.children.append(node)
                pending.append((node, chain))
    return root


def _file_of(node: Node, chain: tuple[SourceFile, ...], files: Files) -> SourceFile:
    path = unquote(node.attributes.get("href", "")) if node.tag == XINCLUDE else node.attributes.get("file", "")
    if not path.strip() or "\0" in path:
        raise model_error("include", f"<{node.tag}> names no file", node.span)
    if node.get("parse") not in ("", "xml") or "xml:base" in node.attributes:
        raise model_error("include", 'an include with parse="text" or xml:base is not supported', node.span)
    file = files.included(path.strip(), chain[-1], node.span)
    if any(file is earlier for earlier in chain):
        raise model_error("include", f"'{file.name}' includes itself", node.span)
    return file


def _selected(include: Node, root: Node) -> list[Node]:
    """A whole model stands for its definitions."""
    pointer = include.get("xpointer")
    if not pointer:
        return root.children if root.tag in ROOTS else [root]
    if not (steps := _PATH.fullmatch(pointer) or _POSITIONS.fullmatch(pointer)):
        hint = "write a plain path, such as xpointer(/opsa-mef/*) or element(/1/2)"
        raise model_error("include", f"the xpointer '{pointer}' is not supported", include.span, hint)
    groups, found = [[root]], [root]
    for step in steps[1].split("/")[1:]:
        found = [node for group in groups for n, node in enumerate(group, 1) if step in ("*", node.tag, str(n))]
        groups = [node.children for node in found]
    if not found:
        raise model_error("include", f"the xpointer '{pointer}' finds nothing", include.span)
    return found
