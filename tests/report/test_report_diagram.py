"""The diagram, read back from its geometry alone."""

import random
import re
from itertools import combinations, pairwise
from typing import NamedTuple
from xml.etree.ElementTree import fromstring

import pygraphviz
import pytest
from report_support import AWKWARD_NAMES, EXAMPLES, awkward_model, by_id, dangling_links, diagram, run, text

from dftlang.diagram.text import shortened, width_of, wrapped
from dftlang.report.diagram import atlas

EVERY_KIND = """toplevel T;
T or A V P O S u; A and a b; V 2of3 c d e; P pand g f; O por h i; S csp j k l;
F fdep m a; D pdep=0.5 n b; Q seq d c; X mutex o p; K class o p beta=0.1; u belief=0.1;
""" + "".join(f"{name} lambda=1;" for name in "abcdefghijklmnop")


class Drawn(NamedTuple):
    name: str | None
    symbol: str
    left: float
    right: float
    top: float
    link: str | None

    @property
    def x(self):
        return (self.left + self.right) / 2


def sheets(root):
    return [element for element in root.iter("g") if element.get("id", "").startswith("sheet-")]


def nodes(sheet):
    found = []
    for group in sheet.iter("g"):
        if group.find("title") is not None:
            x, y, width = (float(group.find("rect").get(key)) for key in ("x", "y", "width"))
            link = next((a.get("href") for a in group.findall("a") if a.find("g") is not None), None)
            symbol = group.find(".//*[@data-symbol]").get("data-symbol")
            found.append(Drawn(group.get("data-name"), symbol, x, x + width, y, link))
    return found


def wiring(root):
    """Each gate's inputs from left to right, found by following the lines."""
    inputs = {}
    for sheet in sheets(root):
        boxes = nodes(sheet)
        for path in sheet.iter("path"):
            if stem := re.match(r"M([\d.]+) ([\d.]+)V[\d.]+M[\d.]+ [\d.]+H", path.get("d")):
                x, y = map(float, stem.groups())
                gate = max((box for box in boxes if abs(box.x - x) < 0.1 and box.top < y), key=lambda box: box.top)
                ends = sorted(
                    (float(x), float(y)) for x, y in re.findall(r"M([\d.]+) [\d.]+V([\d.]+)", path.get("d"))[1:]
                )
                below = [box for x, y in ends for box in boxes if abs(box.x - x) < 0.1 and box.top == y]
                inputs.setdefault(gate.name, []).extend(box.name for box in below if box.name)
    return inputs


def source_of(gates):
    events = {name for inputs in gates.values() for name in inputs} - gates.keys()
    lines = [f"{gate} {'and' if n % 2 else 'or'} {' '.join(inputs)};" for n, (gate, inputs) in enumerate(gates.items())]
    return "\n".join(["toplevel g0;", *lines, *(f"{name} lambda=0.001;" for name in sorted(events))])


def random_gates(seed):
    chance, count = random.Random(seed), 80
    gates = {f"g{n}": [] for n in range(count)}
    for n in range(1, count):
        gates[f"g{chance.randrange(max(0, n - 12), n)}"].append(f"g{n}")
    for n, inputs in enumerate(gates.values()):
        inputs += [f"e{n}_{k}{'x' * chance.randrange(20)}" for k in range(chance.choice([0, 1, 2, 3, 14]))]
        inputs += [f"shared{chance.randrange(9)}"] * (not inputs or chance.random() < 0.2)
        if n < count - 1 and chance.random() < 0.2 and (other := f"g{chance.randrange(n + 1, count)}") not in inputs:
            inputs.append(other)
        chance.shuffle(inputs)
    return gates


LARGE = {
    "wide": {"g0": [f"e{n}" for n in range(300)]},
    "deep": {f"g{n}": [f"e{n}", f"g{n + 1}"] for n in range(1500)},
    "one module": {f"g{n}": [f"g{2 * n + 1}", "common", f"g{2 * n + 2}"] for n in range(127)},
    **{f"random {seed}": random_gates(seed) for seed in range(6)},
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", LARGE)
def test_large_trees_are_drawn_whole_in_order_and_fit_a_page(tmp_path, shape):
    root = diagram(tmp_path, source_of(LARGE[shape]))
    assert wiring(root) == LARGE[shape]
    assert not dangling_links(root)
    for sheet in sheets(root):
        frame, boxes = sheet.find("rect"), nodes(sheet)
        # 180 by 240 mm, at a scale that keeps the smallest text above 8 points.
        assert float(frame.get("width")) <= 600
        assert float(frame.get("height")) <= 800
        for first, second in combinations(boxes, 2):
            assert first.top != second.top or first.right < second.left or second.right < first.left
        for box in boxes:
            if box.symbol == "transfer" and box.name:
                target = by_id(root, box.link[1:])
                assert box.name in [each.name for each in nodes(target) if each.symbol != "transfer"]


def test_a_chain_is_not_given_a_sheet_for_each_gate(tmp_path):
    assert len(sheets(diagram(tmp_path, source_of(dict(list(LARGE["deep"].items())[:60]))))) <= 15


def test_a_large_tree_is_cut_at_its_modules(tmp_path):
    gates = {"g0": ["m0", "m1", "m2"]} | {f"m{m}": [f"e{m}_{n}" for n in range(7)] for m in range(3)}
    drawn = [{box.name for box in nodes(sheet)} for sheet in sheets(diagram(tmp_path, source_of(gates)))]
    assert len(drawn) > 1
    for module in gates["g0"]:
        assert any({module, *gates[module]} <= names for names in drawn)


def test_each_kind_has_its_own_symbol_and_a_legend_entry(tmp_path):
    root = diagram(tmp_path, EVERY_KIND)
    kinds = {box.name: box.symbol for box in nodes(root) if box.symbol != "transfer"}
    expected = "or and vote pand por spare fdep pdep seq mutex class belief event"
    assert " ".join(kinds[name] for name in "TAVPOSFDQXKua") == expected
    shapes = {
        (*(path.get("d") for path in symbol.iter("path")), text(symbol))
        for symbol in (root.find(f".//*[@data-symbol='{kind}']") for kind in expected.split())
    }
    assert len(shapes) == len(expected.split())
    assert {symbol.get("data-symbol") for symbol in root[-1].iter("g")} >= set(expected.split())
    assert "2/3" in text(root)


@pytest.mark.parametrize(
    ("gate", "roles"),
    [
        ("T pand c a b;", ["1", "2", "3"]),
        ("T por c a b;", ["1", "2", "3"]),
        ("T csp c a b;", ["primary", "spare 1", "spare 2"]),
        ("T and a b c; Q seq c a b;", ["1", "2", "3"]),
    ],
)
def test_ordered_inputs_are_numbered(tmp_path, gate, roles):
    sheet = sheets(diagram(tmp_path, f"toplevel T; {gate} a lambda=1; b lambda=1; c lambda=1;"))[-1]
    boxes = {box.name: box for box in nodes(sheet)}
    labels = {each.text: float(each.get("x")) for each in sheet.iter("text") if each.text in roles}
    assert all(boxes[name].left < labels[role] < boxes[name].right for name, role in zip("cab", roles, strict=True))
    assert all(boxes[first].x < boxes[second].x for first, second in pairwise("cab"))


def test_numbering_runs_on_across_sheets(tmp_path):
    names = [f"e{n}" for n in range(1, 41)]
    root = diagram(tmp_path, f"toplevel T; T pand {' '.join(names)};" + "".join(f"{n} lambda=1;" for n in names))
    numbers = [each.text for sheet in sheets(root) for each in sheet.iter("text") if each.get("text-anchor") == "start"]
    assert numbers == [str(n) for n in range(1, 41)]


def is_inside(outline, x, y):
    """By counting the upright edges to the left of the point."""
    at_y = float(re.match(r"M\S+ ([\d.]+)", outline)[1])
    crossings = 0
    for to_x, to_y in ((float(h), float(v)) for h, v in re.findall(r"H([\d.]+)V([\d.]+)", outline)):
        crossings += to_x < x and min(at_y, to_y) < y <= max(at_y, to_y)
        at_y = to_y
    return crossings % 2 == 1


def test_shading_holds_a_module_and_nothing_else(tmp_path):
    drawn = sheets(diagram(tmp_path, (EXAMPLES / "cardiac_assist.dft").read_text("utf-8")))[:2]
    shaded = {
        path.get("data-module"): {box.name for box in nodes(sheet) if is_inside(path.get("d"), box.x, box.top + 5)}
        for sheet in drawn
        for path in sheet.findall(".//*[@data-module]")
    }
    assert shaded == {
        "CPUs": {"CPUs", "PrimaryCPU", "BackupCPU"},
        "Motors": {"Motors", "SwitchFirst", "BothMotors", "MotorSwitch", "PrimaryMotor", "BackupMotor"},
        "Pumps": {"Pumps", "Line1", "Line2", "Pump1", "Pump2", "SparePump"},
    }
    grey = {
        g.get("data-name")
        for sheet in drawn
        for g in sheet.iter("g")
        if g.find("g[@data-symbol='event']/path[@fill!='#fff']") is not None
    }
    assert grey == {"PrimaryMotor", "SparePump"}


def test_a_diagram_past_the_limit_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(atlas, "MOST_SHEETS", 3)
    root = diagram(tmp_path, source_of(LARGE["wide"]))
    missing = 301 - len({box.name for box in nodes(root) if box.name})
    assert re.search(f"stopped after 3 sheets.* {missing} elements", text(root))
    assert "report-incomplete" in capsys.readouterr().err
    assert not dangling_links(root)


def test_names_stay_text_in_svg(tmp_path):
    root = diagram(tmp_path, awkward_model(names=[*AWKWARD_NAMES, "bell\x07\uffff"]))
    shown = {each.get("data-name"): "".join(map(text, each.findall("text"))) for each in root.iter("g")}
    for name in [*AWKWARD_NAMES, "bell\ufffd\ufffd"]:
        assert shown[name].replace(" ", "").startswith(name.replace(" ", ""))


def graph_of(folder, source):
    status, path = run(folder, source, output="out.dot")
    assert status == 0
    return pygraphviz.AGraph(string=path.read_text("utf-8"))


def test_graphviz_shows_the_names_in_dot_as_they_are(tmp_path):
    drawn = fromstring(graph_of(tmp_path, awkward_model()).draw(format="svg", prog="dot"))
    shown = {each.text for each in drawn.findall(".//{*}text")}
    assert set(AWKWARD_NAMES) <= shown


def test_dot_has_each_element_once_with_order_and_modules(tmp_path):
    graph = graph_of(tmp_path, (EXAMPLES / "cardiac_assist.dft").read_text("utf-8"))
    name = {node: node.attr["label"].split("\\n")[0] for node in graph.nodes()}
    assert len(set(name.values())) == len(name) == 20
    roles = {(name[edge[0]], name[edge[1]]): edge.attr["label"].strip() for edge in graph.edges()}
    assert (roles["SwitchFirst", "MotorSwitch"], roles["SwitchFirst", "PrimaryMotor"]) == ("1", "2")
    assert roles["Line1", "SparePump"] == roles["Line2", "SparePump"] == "spare 1"
    assert roles["CPULoss", "CPUSupport"] == "trigger"
    clusters = [{name[node] for node in cluster.nodes()} for cluster in graph.subgraphs()]
    assert {"Pumps", "Line1", "Line2", "Pump1", "Pump2", "SparePump"} in clusters


def test_graphviz_reads_a_deep_chain_and_a_long_name(tmp_path):
    gates = LARGE["deep"] | {"g1500": ["泵" * 20_000]}
    assert len(graph_of(tmp_path, source_of(gates)).nodes()) == 3002


@pytest.mark.parametrize("name", ["pump_" * 40, "泵" * 300, "W" * 90, "a long label " * 30])
def test_long_names_fit_and_keep_both_ends(name):
    for lines in (wrapped(f"S{name}7", 10, 100, 3), [shortened(f"S{name}7", 10, 100)]):
        assert len(lines) <= 3
        assert all(width_of(line, 10) <= 100 for line in lines)
        assert re.fullmatch("S.*….*7", "".join(lines))
