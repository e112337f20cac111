"""Boolean formulas as gates. One that is nested becomes a gate of its own, such as `Top.and1` or `not_Pump`."""

from collections.abc import Sequence
from itertools import count

from dftlang.diagnostics import Span
from dftlang.formats.naming import FreshNames
from dftlang.formats.openpsa.definitions import EVENT_TYPES, Definition, Definitions, only_child
from dftlang.formats.openpsa.expressions import truth_of, whole_number
from dftlang.formats.openpsa.markup import Malformed, Node, at_least, check_shape, exactly, reject
from dftlang.formats.statements import declaration
from dftlang.syntax.tree import Declaration, Number, Word

_CONNECTIVES = {
    **dict.fromkeys(("and", "or", "xor", "nand", "nor", "iff", "atleast", "cardinality"), at_least(1)),
    **dict.fromkeys(("not", "null"), exactly(1)),
    "imply": exactly(2),
}
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}
_LEAF = exactly(0)


class Gates:
    """`declarations` has every gate, and the events that stand for constants."""

    def __init__(self, definitions: Definitions, names: FreshNames) -> None:
        self._events, self._findings, self._names = definitions.events, definitions.findings, names
        self.declarations: dict[str, Declaration] = {}
        self._shared: dict[str, str] = {}
        self._meant: dict[tuple[str, str, tuple[str, ...]], str] = {}
        for gate in definitions.events.all.values():
            if gate.type == "gate":
                try:
                    self._define(gate)
                except Malformed:
                    continue

    def _define(self, gate: Definition) -> None:
        formula, own = only_child(gate, "formula", self._findings), Word("STRING", gate.name, gate.node.span)
        # The gate comes before those that are made for it.
        self.declarations[gate.name] = Declaration(own, (), (), own.span)
        self._owner, self._numbers = gate.name, count(1)
        if formula.tag not in _CONNECTIVES:
            self._put(own, "or", [self._leaf(formula, gate)], gate.label)
            return
        stack = [(formula, iter(formula.children), list[Word]())]
        while stack:
            node, waiting, inputs = stack[-1]
            for child in waiting:
                if child.tag in _CONNECTIVES:
                    stack.append((child, iter(child.children), []))
                    break
                try:
                    inputs.append(self._leaf(child, gate))
                except Malformed:
                    inputs.append(self._constant(False, child.span))
            else:
                stack.pop()
                kind, inputs = self._connected(node, inputs)
                if stack:
                    stack[-1][2].append(self._made(kind, inputs, node.span))
                else:
                    self._put(own, kind, inputs, gate.label, node.span)

    def _leaf(self, node: Node, gate: Definition) -> Word:
        if node.tag == "constant":
            return self._constant(truth_of(node, self._findings), node.span)
        if len(node.attributes) != 1 or node.children or node.text:
            return Word("STRING", self._name_meant_by(node, gate), node.span)
        # A large model has the same few references thousands of times.
        key = node.tag, node.attributes.get("name", ""), gate.scope.path
        if key not in self._meant:
            self._meant[key] = self._name_meant_by(node, gate)
        return Word("STRING", self._meant[key], node.span)

    def _name_meant_by(self, node: Node, gate: Definition) -> str:
        findings = self._findings
        if node.tag != "event" and node.tag not in EVENT_TYPES:
            reject(node, f"<{node.tag}> is no formula", findings, "expected an event, or a connective such as <or>")
        check_shape(node, findings, ("name",), ("type",) if node.tag == "event" else (), _LEAF)
        stated = node.get("type") if node.tag == "event" else node.tag
        if stated and stated not in EVENT_TYPES:
            reject(node, f"'{stated}' is no type of event", findings, f"write one of {', '.join(EVENT_TYPES)}")
        return self._events.meant_by(node, gate.scope, (stated,) if stated else EVENT_TYPES).name

    def _connected(self, node: Node, inputs: list[Word]) -> tuple[str, list[Word]]:
        """The kind and the inputs of the gate that a connective is."""
        tag, span, keys = node.tag, node.span, _BOUNDS.get(node.tag, ())
        check_shape(node, self._findings, keys, counts=_CONNECTIVES[tag])
        if tag == "null":
            return "or", inputs
        if tag == "imply":
            return "or", [self._made("not", inputs[:1], span), inputs[1]]
        if tag == "iff":
            # It is associative, so it holds if an even number of its inputs do not.
            return ("xor", inputs) if len(inputs) % 2 else ("not", [self._made("xor", inputs, span)])
        if not keys:
            return tag, inputs
        width = len(inputs)
        least, most = [*(whole_number(node, key, self._findings) for key in keys), width][:2]
        if least > min(most, width):
            message = f"<{tag}> asks for at least {least} of its {width} inputs"
            reject(node, message + f", and at most {most}" * (most < width), self._findings, code="vote-mismatch")
        if most >= width:
            return (f"{least}of{width}", inputs) if least else ("or", [self._constant(True, span), *inputs])
        too_many = self._made(f"{most + 1}of{width}", inputs, span)
        if not least:
            return "not", [too_many]
        return "and", [self._made(f"{least}of{width}", inputs, span), self._made("not", [too_many], span)]

    def _made(self, kind: str, inputs: Sequence[Word], span: Span) -> Word:
        if kind == "not" and inputs[0].text in self._events.all:
            wanted = f"not_{inputs[0].text}"
            if wanted not in self._shared:
                self._shared[wanted] = self._names.like(wanted)
                self._put(Word("STRING", self._shared[wanted], span), kind, inputs)
            return Word("STRING", self._shared[wanted], span)
        wanted = f"{self._owner}.{kind if kind.isalpha() else 'atleast'}{next(self._numbers)}"
        self._put(name := Word("STRING", self._names.like(wanted), span), kind, inputs)
        return name

    def _constant(self, truth: bool, span: Span) -> Word:
        """Each use has an event of its own, since a gate may count the same constant twice."""
        name = Word("STRING", self._names.like(f"{self._owner}.{str(truth).lower()}"), span)
        self.declarations[name.text] = declaration(name, (), {"prob": Number(float(truth), span)})
        return name

    def _kept_apart(self, inputs: Sequence[Word]) -> list[Word]:
        """Two negations of one event share a gate, but still count as two inputs."""
        seen: set[str] = set()
        apart = []
        for word in inputs:
            is_repeat = word.text in seen and word.text not in self._events.all
            apart.append(self._made("or", [word], word.span) if is_repeat else word)
            seen.add(word.text)
        return apart

    def _put(
        self, name: Word, kind: str, inputs: Sequence[Word], label: str | None = None, span: Span | None = None
    ) -> None:
        if len({word.text for word in inputs}) < len(inputs):
            inputs = self._kept_apart(inputs)
        self.declarations[name.text] = declaration(name, (Word("WORD", kind, span or name.span), *inputs), {}, label)
