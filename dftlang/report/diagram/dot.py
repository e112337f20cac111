"""The whole model as one Graphviz graph, with each element once and its modules as clusters."""

from collections import defaultdict
from typing import assert_never

from dftlang.diagram.boxes import data_of, role_of, symbol_of
from dftlang.diagram.shapes import Symbol
from dftlang.diagram.upkeep import inspections_of
from dftlang.ir.model import Dependency, Element, Event, Gate, Inspection, Tree, kind_word
from dftlang.kinds import Kind
from dftlang.modules.detection import ModuleReport
from dftlang.report.diagram.symbols import SHADES
from dftlang.wording import printable

# Graphviz reads nested clusters by recursion. Deeper modules are left in the cluster around them.
_DEEPEST_CLUSTER = 20
# Graphviz refuses a longer quoted string, but joins several.
_LONGEST_PIECE = 2_000


def dot_document(tree: Tree, modules: ModuleReport) -> str:
    ids = {name: f"n{number}" for number, name in enumerate(tree.elements, start=1)}
    depths, cluster_of = {tree.top: 0}, {tree.top: tree.top}
    home: dict[str, str] = {}
    nested: dict[str, list[str]] = defaultdict(list)
    for name, module in modules.modules.items():
        around = cluster_of[module.parent or tree.top]
        cluster_of[name] = name if depths[around] < _DEEPEST_CLUSTER else around
        if cluster_of[name] == name:
            depths[name] = depths[around] + 1
            nested[around].append(name)
        home.update(dict.fromkeys((name, *module.members), cluster_of[name]))
    members: dict[str, list[Element]] = defaultdict(list)
    for name, element in tree.elements.items():
        members[home.get(name, tree.top)].append(element)

    lines = [
        "digraph fault_tree {",
        '  graph [fontname="Helvetica"];',
        '  node [fontname="Helvetica", fontsize=11, style=filled, fillcolor=white];',
        '  edge [fontname="Helvetica", fontsize=9, dir=none];',
    ]
    pending = [(tree.top, False)]
    while pending:
        name, is_done = pending.pop()
        indent = "  " * depths[name]
        if is_done:
            lines.append(f"{indent}}}")
            continue
        if name != tree.top:
            fill, outline, _ = SHADES[modules.modules[name].kind]
            lines.append(f"{indent}subgraph cluster_{ids[name]} {{")
            lines.append(f'{indent}  graph [style=filled, fillcolor="{fill}", color="{outline}"];')
            pending.append((name, True))
        lines += [f"{indent}  {ids[element.name]} [{_node(element, tree)}];" for element in members[name]]
        pending += [(inner, False) for inner in reversed(nested[name])]
    for element in tree.elements.values():
        for position, name in enumerate(element.references):
            lines.append(f"  {ids[element.name]} -> {ids[name]}{_edge(element, position)};")
    return "\n".join([*lines, "}\n"])


def _node(element: Element, tree: Tree) -> str:
    kind = [] if isinstance(element, Event) else [kind_word(element).partition("=")[0].upper().replace("OF", " of ")]
    inspections = [f"insp {inspection.name}" for inspection in inspections_of(tree).get(element.name, [])]
    label = "\n".join([element.name, *filter(None, [element.label]), *kind, *data_of(element), *inspections])
    ordering = ", ordering=out" if role_of(element, 1) else ""
    return f"label={_quoted(label)}, shape={_shape(symbol_of(element))}{ordering}"


def _edge(element: Element, position: int) -> str:
    attributes = [f'label=" {role}"'] if (role := role_of(element, position)) else []
    if isinstance(element, Dependency):
        attributes.append("style=dashed, dir=forward" if position else "dir=back")
    elif isinstance(element, Inspection):
        # Faint and without weight, so that they do not pull the tree out of shape.
        attributes.append("style=dotted, color=gray50, weight=0")
    elif not isinstance(element, Gate):
        attributes.append("style=dashed")
    return f" [{', '.join(attributes)}]" if attributes else ""


def _quoted(text: str) -> str:
    """In a label Graphviz expands both backslash escapes and HTML entities."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
    pieces = (printable(text[start : start + _LONGEST_PIECE]) for start in range(0, len(text), _LONGEST_PIECE))
    return " + ".join(f'"{piece.translate(escapes)}"' for piece in pieces)


def _shape(symbol: Symbol) -> str:
    """Graphviz has no gate symbols, so each node also names its kind."""
    match symbol:
        case Kind.AND | Kind.NAND | Kind.PAND | Kind.SAND:
            return "house"
        case Kind.OR | Kind.XOR | Kind.NOR | Kind.POR:
            return "invhouse"
        case Kind.NOT:
            return "triangle"
        case Kind.VOTE:
            return "trapezium"
        case Kind.SPARE:
            return "box3d"
        case Kind.FDEP | Kind.PDEP:
            return "cds, margin=0.2"
        case Kind.SEQ:
            return "rarrow, margin=0.2"
        case Kind.MUTEX:
            return "octagon"
        case Kind.CLASS:
            return "hexagon"
        case Kind.INSPECTION:
            return "note"
        case Kind.EVENT:
            return "ellipse"
        case "belief":
            return "ellipse, peripheries=2"
        case _:
            assert_never(symbol)
