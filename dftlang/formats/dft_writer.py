"""Writes `.dft` text. Params and arithmetic stay as they were written, and so does the order, which settles ties."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

from dftlang.formats.writing import Writing, number_text
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Dependency, Element, Event, Gate, kind_word
from dftlang.ir.structure import inputs_in
from dftlang.kinds import FDEP, SAND, SPARE
from dftlang.syntax.keywords import quoted, spelled
from dftlang.syntax.roles import IDENTIFIER, role_of_bare_value
from dftlang.syntax.tree import MISSION_TIME, Attribute, Call, Mission, Number, Operation, Reference, Value

_WIDTH = 100
_INDENT = "    "
_SIGN, _ATOM = 3, 5
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
_WITH_OWN_KEYS = ("exponential", "erlang", "weibull", "lognormal")


def write_dft(writing: Writing) -> str:
    return _Writer(writing).text()


def _one_line(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"[\r\n]+", " ", text))


class _Writer:
    def __init__(self, writing: Writing) -> None:
        self._writing, tree = writing, writing.tree
        self._names = writing.names(tree.elements, lambda name: _one_line(name) or "unnamed")
        # A param of that name would hide the time of a formula.
        hides_time = any("unavailability" in writing.values_of(event.name) for event in tree.events())

        def identifier(name: str) -> str:
            name = name if IDENTIFIER.fullmatch(name) else re.sub(r"\W|^(?=\d|$)", "_", name)
            return "time_" if name == "time" and hides_time else unicodedata.normalize("NFC", name)

        self._parameters = writing.names(writing.parameters, identifier)
        standby = [gate for gate in tree.gates() if gate.kind.is_standby]
        self._may_sleep = reachable([gate.name for gate in standby], inputs_in(tree))
        self._has_seq_gate = any(gate.kind is SAND and self._word_of(gate).lower() == "seq" for gate in standby)

    def text(self) -> str:
        writing, tree = self._writing, self._writing.tree
        missions = [each.value for each in writing.syntax.statements if type(each) is Mission]
        head = [f"toplevel {spelled(self._names[tree.top])};"]
        head += [f"mission {self._value(value, ' ')};" for value in missions]
        params = [
            f"param {self._parameters[name]} {'~' if name in tree.laws else '='} {self._value(value, ' ')};"
            for name, value in writing.parameters.items()
        ]
        paragraphs, last = [head, params], None
        for element in tree.elements.values():
            sort = type(element) if isinstance(element, (Event, Gate)) else Dependency
            paragraphs += [[]] if sort is not last else []
            paragraphs[-1].append(_wrapped([spelled(self._names[element.name]), *self._words(element)]))
            last = sort
        return "\n".join("".join(f"{line}\n" for line in lines) for lines in paragraphs if lines)

    def _word_of(self, element: Element) -> str:
        return self._writing.declarations[element.name].words[0].text

    def _words(self, element: Element) -> Iterator[str]:
        declaration, values = self._writing.declarations[element.name], self._writing.values_of(element.name)
        listed = [word.text for word in declaration.words[0 if "pdep" in values else 1 :]]
        if isinstance(element, Event):
            # A gate whose inputs have no output has become an event.
            listed, values = (
                [],
                {"prob": Number(0, element.span)} if declaration.words else self._plain(element, values),
            )
        elif isinstance(element, Gate):
            listed = list(element.inputs)
            yield self._word_of(element).lower() if element.kind is SPARE else kind_word(element)
        elif "pdep" not in values:
            yield self._word_of(element).lower()
        elif isinstance(chance := values.pop("pdep"), Number) and element.kind is FDEP:
            yield "fdep"
        else:
            yield f"pdep={self._value(chance)}"
        yield from (spelled(self._names[name]) for name in listed)
        for key, value in values.items():
            if key != "label":
                is_choice = role_of_bare_value(key) == "choice" and isinstance(value, Reference)
                yield f"{key}={str(value[0]).lower() if is_choice else self._value(value)}"
        if element.label is not None:
            yield f"label={quoted(_one_line(element.label))}"

    def _plain(self, event: Event, values: Mapping[str, Value]) -> dict[str, Value]:
        """Without what the JSON formats spell out and `.dft` has a shorter way for."""
        plain: dict[str, Value] = {}
        for key, value in values.items():
            named = [each for each in getattr(value, "arguments", ()) if isinstance(each, Attribute)]
            if key == "dist" and isinstance(value, Call) and value.function in _WITH_OWN_KEYS and named:
                is_whole = len(named) == len(value.arguments)
                plain |= {each.key.text.lower(): each.value for each in named} if is_whole else {key: value}
            elif key == "dorm" and self._has_seq_gate and not event.dormancy:
                # The `sand` that stands for a `seq` would heed what the `seq` did not.
                plain[key] = Number(0, event.span)
            elif key != "dorm" or event.name in self._may_sleep or not isinstance(value, Number):
                plain["scale" if key == "rate" else key] = value
        return plain | ({"dorm": plain.pop("dorm")} if "dorm" in plain else {})

    def _value(self, value: Value | Attribute, room: str = "", needed: int = 0) -> str:
        """In brackets, unless it binds as tightly as `needed`. `room` stands around an operator."""
        binding = _ATOM
        if isinstance(value, Attribute):
            text = f"{value.key.text}={self._value(value.value, room)}"
        elif isinstance(value, Number):
            text = number_text(value.value)
            binding = _SIGN if text.startswith("-") else _ATOM
        elif isinstance(value, Reference):
            text = "time" if value.name == MISSION_TIME else self._parameters.get(value.name, value.name)
        elif isinstance(value, Call):
            text = f"{value.function}({', '.join([self._value(each, room) for each in value.arguments])})"
        elif isinstance(value, Operation) and len(value.operands) == 1:
            text, binding = value.operator + self._value(value.operands[0], room, _SIGN + 1), _SIGN
        elif isinstance(value, Operation):
            (left, right), binding, is_power = value.operands, _BINDING[value.operator], value.operator == "^"
            sign = value.operator if is_power else f"{room}{value.operator}{room}"
            text = self._value(left, room, binding + is_power) + sign + self._value(right, room, binding + 1)
        else:
            text = quoted(_one_line(value.text))
        return text if binding >= needed else f"({text})"


def _wrapped(words: list[str]) -> str:
    lines = [" ".join(words[:3])]
    for word in words[3:]:
        if len(lines[-1]) + len(word) < _WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(_INDENT + word)
    return "\n".join(lines) + ";"
