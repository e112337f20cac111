"""XML as a tree of nodes that know their place. Expat reads no DTD and opens no file; entities are refused."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NoReturn
from xml.parsers import expat

from dftlang import limits
from dftlang.diagnostics import FILE_START, Findings, Span, limit_error, model_error
from dftlang.syntax.files import SourceFile
from dftlang.syntax.source import Source

XINCLUDE = "xi:include"
_SPECIAL_NAMES = {
    "http://www.w3.org/2001/XInclude include": XINCLUDE,
    "http://www.w3.org/XML/1998/namespace base": "xml:base",
}
_ENTITY = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?]]>|&(?!#|(?:lt|gt|amp|apos|quot);)([^\s;&<]+);", re.DOTALL)
_ENTITY_HINT = "write the text out; to spread a model over files, use XInclude or name them all"
_NODES_FOR_EACH_ELEMENT = 10


class Node:
    """An XML element. `span` is its opening tag, and `text` all the text that stands directly in it."""

    __slots__ = ("attributes", "children", "span", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], span: Span) -> None:
        self.tag, self.attributes, self.span = tag, attributes, span
        self.children: list[Node] = []
        self.text = ""

    def get(self, key: str) -> str:
        """The attribute, or nothing."""
        return tidied(self.attributes.get(key, ""))


class Malformed(Exception):
    """A definition cannot be read. That has been reported."""


def tidied(text: str) -> str:
    text = " ".join(text.split())
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def reject(node: Node, message: str, findings: Findings, hint: str | None = None, code: str = "bad-xml") -> NoReturn:
    findings.error(code, message, node.span, hint)
    raise Malformed


def check_shape(
    node: Node, findings: Findings, needs: Sequence[str] = (), allows: Sequence[str] = (), counts: range | None = None
) -> None:
    """It has the attributes that it `needs`, no others than it `allows`, no text, and one of `counts` children."""
    for key in needs:
        if not node.attributes.get(key, "").strip():
            reject(node, f"<{node.tag}> needs the attribute '{key}'", findings)
    for key in node.attributes if len(node.attributes) > len(needs) else ():
        if key not in needs and key not in allows and " " not in key:
            reject(node, f"<{node.tag}> has no attribute '{key}'", findings, "it might change the result, so remove it")
    if node.text and not node.text.isspace():
        reject(node, f"<{node.tag}> cannot hold the text '{tidied(node.text)[:40]}'", findings)
    if counts is not None and len(node.children) not in counts:
        wanted = f"{counts[0]} or more" if len(counts) > 2 else " or ".join(map(str, counts))
        reject(node, f"<{node.tag}> holds {len(node.children)} elements, but takes {wanted}", findings)


def exactly(count: int) -> range:
    return range(count, count + 1)


def at_least(count: int) -> range:
    return range(count, 2**31)


def parsed(file: SourceFile) -> tuple[Node, bool]:
    """The root, and whether anything beneath it is an include. Raises `DftError` unless the XML is well-formed."""
    # XML allows nothing before its declaration, but a text that is pasted or indented has blanks there.
    text = re.sub(r"\A(\s+)<\?xml\s", r"\1<?XM- ", file.decoded.text)
    parser, place, most = expat.ParserCreate("utf-8", " "), file.place, _NODES_FOR_EACH_ELEMENT * limits.ELEMENTS
    # Expat counts bytes, and only in ASCII are those characters.
    starts = None if text.isascii() else Source(text).line_starts
    stack, tags = [Node("", {}, FILE_START._replace(file=place))], set[str]()
    if text.count("<") > most:
        raise limit_error(f"the file has more than the limit of {most:,} tags", stack[0].span)

    def here() -> Span:
        line, column = parser.CurrentLineNumber, parser.CurrentColumnNumber
        start = starts[line - 1] + column if starts else parser.CurrentByteIndex
        return tuple.__new__(Span, (start, text.find(">", start) + 1, line, column + 1, place, ""))

    def opens(tag: str, attributes: dict[str, str]) -> None:
        if " " in tag:
            tag = _SPECIAL_NAMES.get(tag) or tag.rpartition(" ")[2]
            attributes = {_SPECIAL_NAMES.get(key, key): value for key, value in attributes.items()}
        tags.add(tag)
        stack[-1].children.append(node := Node(tag, attributes, here()))
        stack.append(node)

    def says(words: str) -> None:
        if stack[-1].text or not words.isspace():
            stack[-1].text += words

    def declares_entity(name: str, *_: object) -> None:
        raise model_error("bad-xml", f"entities are not read, and the file declares '{name}'", here(), _ENTITY_HINT)

    def has_dtd_elsewhere() -> int:
        # Expat would take an unknown entity for one of that DTD's, and leave it out.
        if use := next((match for match in _ENTITY.finditer(text) if match[1]), None):
            message = f"entities are not read, and the file uses '{use[1]}'"
            raise model_error("bad-xml", message, Source(text, place).span(*use.span()), _ENTITY_HINT)
        return 1

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opens, lambda _: stack.pop()
    parser.CharacterDataHandler = says
    parser.EntityDeclHandler, parser.NotStandaloneHandler = declares_entity, has_dtd_elsewhere
    try:
        parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        source = Source(text, place)
        start = min(source.line_starts[: error.lineno][-1] + error.offset, len(text))
        hint = f"<{stack[-1].tag}> is open since line {stack[-1].span.line}" if len(stack) > 1 else None
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise model_error("bad-xml", message, source.span(start, start + 1), hint) from None
    # The handlers form a cycle with the parser, which would keep every node alive.
    return stack.pop().children[0], not tags.isdisjoint((XINCLUDE, "include"))
