"""Decides which `seq` is a restriction, as in Storm, and which is a gate, as in DFTCalc."""

from collections import Counter
from collections.abc import Mapping

from dftlang.diagnostics import Findings
from dftlang.kinds import FDEP, SAND, SEQ
from dftlang.syntax.keywords import Keyword
from dftlang.syntax.tree import Declaration, SyntaxTree, Toplevel

SEQ_AS_GATE = Keyword("seq", SAND)


def seqs_that_are_gates(
    syntax: SyntaxTree, declarations: Mapping[str, Declaration], kinds: Mapping[str, Keyword | None], findings: Findings
) -> list[str]:
    """The top, and each that is a gate's input while nothing else reads its members: as restrictions, these would
    drop their members out of the model."""
    seqs = [name for name, keyword in kinds.items() if keyword and keyword.kind is SEQ]
    if not seqs or not syntax.seq_may_be_gate:
        return []
    top = next((statement.name.text for statement in syntax.statements if type(statement) is Toplevel), None)
    inputs: set[str] = set()
    reads = Counter([top])
    for name, declaration in declarations.items():
        kind, words = keyword.kind if (keyword := kinds[name]) else None, [word.text for word in declaration.words]
        if kind is None:
            continue
        if kind.is_dependency:
            reads.update(words[1:2] if kind is FDEP else words[:1])
        elif kind.has_output or kind is SEQ:
            reads.update(set(words[1:]))
            inputs.update(words[1:] if kind.has_output else ())

    def is_gate(name: str) -> bool:
        return name == top or (name in inputs and all(reads[word.text] == 1 for word in declarations[name].words[1:]))

    gates = [name for name in seqs if is_gate(name)]
    for name in gates:
        # Its members are inputs now, and may be such a seq themselves.
        members = dict.fromkeys(word.text for word in declarations[name].words[1:] if word.text not in inputs)
        inputs.update(members)
        gates += [n for n in members if n != top and (keyword := kinds.get(n)) and keyword.kind is SEQ and is_gate(n)]
        message = f"the seq '{name}' is used as a gate, so it is read as `sand`: it fails when its last member does"
        hint = "DFTCalc reads it so, but Storm gives a seq no output; write `sand` to make that plain"
        findings.warning("seq-as-gate", message, declarations[name].words[0].span, hint)
    return gates
