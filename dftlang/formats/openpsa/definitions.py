"""What a model defines, and which definition a name means where it stands."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple, NoReturn

from dftlang import limits
from dftlang.checks.spelling import Speller, is_slip
from dftlang.diagnostics import Findings, Note
from dftlang.formats.openpsa.includes import ROOTS
from dftlang.formats.openpsa.markup import Malformed, Node, at_least, check_shape, exactly, reject, tidied

EVENT_TYPES = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component")
_SKIPPED = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
)
_REFUSED = {
    "define-substitution": "a substitution",
    "define-alignment": "an alignment",
    "define-mission": "an alignment",
    "define-extern-library": "an external library",
    "define-extern-function": "an external function",
}
_ATTRIBUTES = {
    **{f"define-{type_}": ("name",) for type_ in (*EVENT_TYPES, "parameter")},
    "define-CCF-group": ("name", "model"),
}


class Scope(NamedTuple):
    """The containers around a definition, outermost first."""

    path: tuple[str, ...] = ()
    is_private: bool = False

    def path_of(self, name: str) -> str:
        return ".".join((*self.path, name))


class Definition(NamedTuple):
    """`name` is the full path if it is private. `body` is what it holds besides its label and attributes."""

    type: str
    name: str
    node: Node
    body: list[Node]
    label: str | None
    scope: Scope


class Namespace:
    """`all` has each definition by its `name`."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.all: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, definition: Definition) -> None:
        path = definition.scope.path_of(definition.node.get("name"))
        if first := self.all.get(definition.name) or self._by_path.get(path):
            message, notes = f"'{definition.name}' is defined twice", [Note(first.node.span, "first defined here")]
            self._findings.error("duplicate", message, definition.node.span, "rename or remove one", notes)
            raise Malformed
        self.all[definition.name] = self._by_path[path] = definition

    def find(self, name: str, scope: Scope, types: Sequence[str]) -> Definition | None:
        """In its own container, else public or by its full path, else in the containers around."""
        found = self._by_path.get(scope.path_of(name))
        if found and found.type in types:
            return found
        if (found := self.all.get(name) or self._by_path.get(name)) and found.type in types:
            return found
        around = (".".join((*scope.path[:depth], name)) for depth in reversed(range(len(scope.path))))
        return next((found for path in around if (found := self._by_path.get(path)) and found.type in types), None)

    def meant_by(self, reference: Node, scope: Scope, types: Sequence[str]) -> Definition:
        return self.find(reference.get("name"), scope, types) or self._reject(reference, scope, types)

    def _reject(self, reference: Node, scope: Scope, types: Sequence[str]) -> NoReturn:
        name = reference.get("name")
        what = types[0].replace("-", " ") if len(types) == 1 else "event"
        if other := self.find(name, scope, EVENT_TYPES):
            message = f"'{name}' is a {other.type.replace('-', ' ')}, not a {what}"
            reject(reference, message, self._findings, f"write <{other.type}>")
        hint = "define it, or name the file that does along with this one"
        if meant := self._private.get(name) or next(
            (n for n in self._speller.candidates(name) if is_slip(name, n)), ""
        ):
            hint = f"did you mean '{meant}'?"
        code = "undefined-param" if what == "parameter" else "undefined"
        reject(reference, f"the {what} '{name}' is not defined", self._findings, hint, code)

    @cached_property
    def _speller(self) -> Speller:
        return Speller(self.all)

    @cached_property
    def _private(self) -> dict[str, str]:
        return {each.node.get("name"): name for name, each in self.all.items() if name != each.node.get("name")}


class Definitions:
    """`members` has the basic events of each common-cause group, which define them unless they have their own."""

    def __init__(self, roots: Sequence[Node], findings: Findings) -> None:
        self.findings = findings
        self.events, self.parameters, self.groups = Namespace(findings), Namespace(findings), Namespace(findings)
        self.members: dict[str, list[Definition]] = {}
        self._skipped: list[Node] = []
        pending = [(root, Scope()) for root in reversed(roots)]
        while pending:
            node, scope = pending.pop()
            try:
                pending += reversed(self._take(node, scope))
            except Malformed:
                continue
        for group in self.groups.all.values():
            with suppress(Malformed):
                self.members[group.name] = self._members_of(group)
        if self._skipped:
            message = "event trees are skipped, with their initiating events and rules"
            hint = "the figures are of the fault tree alone, with each house event as it is defined"
            findings.warning("event-tree", message, self._skipped[0].span, hint)

    def _take(self, node: Node, scope: Scope) -> list[tuple[Node, Scope]]:
        """Returns what it contains."""
        tag, findings = node.tag, self.findings
        if tag in _ATTRIBUTES:
            check_shape(node, findings, _ATTRIBUTES[tag], ("role", "unit") if tag == "define-parameter" else ("role",))
            spaces = {"define-parameter": self.parameters, "define-CCF-group": self.groups}
            spaces.get(tag, self.events).add(self._definition(tag.removeprefix("define-"), node, scope))
        elif tag in _CONTAINERS:
            check_shape(node, findings, ("name",), ("role",))
            if len(scope.path) >= limits.EXPRESSION_DEPTH:
                message = f"components are nested deeper than the limit of {limits.EXPRESSION_DEPTH}"
                reject(node, message, findings, code="limit")
            inner = Scope((*scope.path, node.get("name")), self._is_private(node, scope))
            return [(child, inner) for child in node.children]
        elif tag in ROOTS or tag == "model-data":
            check_shape(node, findings, (), ("name",))
            return [(child, scope) for child in node.children]
        elif tag in _SKIPPED:
            self._skipped.append(node)
        elif tag in _REFUSED:
            message = f"{_REFUSED[tag]} (<{tag}>) is not supported"
            reject(node, message, findings, "leaving it out would change the result", "unsupported")
        elif tag not in ("label", "attributes"):
            reject(node, f"<{tag}> is no definition of Open-PSA", findings, "expected one such as <define-gate>")
        return []

    def _is_private(self, node: Node, scope: Scope) -> bool:
        role = node.get("role") if "role" in node.attributes else None
        if role not in (None, "public", "private"):
            reject(node, f"a role is 'public' or 'private', not '{role}'", self.findings)
        return scope.is_private if role is None else role == "private"

    def _definition(self, type_: str, node: Node, scope: Scope) -> Definition:
        name, label, body = node.get("name"), None, []
        for child in node.children:
            if child.tag == "label":
                label = tidied(child.text) or None
            elif child.tag != "attributes":
                body.append(child)
        is_private = self._is_private(node, scope)
        return Definition(type_, scope.path_of(name) if is_private else name, node, body, label, scope)

    def _members_of(self, group: Definition) -> list[Definition]:
        listed = only_part(group, ("members",), self.findings)
        check_shape(listed, self.findings, counts=at_least(2))
        scope, members = group.scope._replace(is_private=self._is_private(group.node, group.scope)), []
        for node in listed.children:
            if node.tag != "basic-event":
                reject(node, f"a common-cause group holds basic events, not <{node.tag}>", self.findings)
            check_shape(node, self.findings, ("name",), counts=exactly(0))
            member = self.events.find(node.get("name"), scope, ("basic-event",))
            # A private group's members are its own, whatever is public under their names.
            if not member or (scope.is_private and member.scope.path != scope.path and "." not in node.get("name")):
                self.events.add(member := self._definition("basic-event", node, scope))
            members.append(member)
        return members


def only_part(definition: Definition, tags: Sequence[str], findings: Findings) -> Node:
    found = [node for node in definition.body if node.tag in tags]
    if len(found) != 1:
        reject(definition.node, f"'{definition.name}' needs one <{tags[0]}>, but has {len(found)}", findings)
    return found[0]


def only_child(definition: Definition, what: str, findings: Findings) -> Node:
    if len(definition.body) != 1:
        message = f"'{definition.name}' needs one {what}, but has {len(definition.body) or 'none'}"
        reject(definition.body[1] if definition.body else definition.node, message, findings)
    return definition.body[0]
