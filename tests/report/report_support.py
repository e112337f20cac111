"""Runs `dftc report` and reads what it wrote."""

import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import TreeBuilder, fromstring

from dftlang.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"

AWKWARD_NAMES = ['<b>&"', "$x$", "\\N", "&amp;", "冷却泵", "</svg><img src=x>"]


def quoted(name):
    return '"' + name.replace('"', '\\"') + '"'


def awkward_model(data="lambda=0.1", names=AWKWARD_NAMES):
    """An OR of events with these names, under a top whose own name and label are as awkward."""
    top = quoted("</title><script>top()</script>")
    events = "".join(f"{quoted(name)} {data};\n" for name in names)
    return f'toplevel {top}; mission 1;\n{top} or {" ".join(map(quoted, names))} label="<i>label</i>";\n{events}'


def run(folder, source, *options, output="out.html"):
    """The exit status, and the path of the output."""
    model = folder / "model.dft"
    model.write_text(source, encoding="utf-8")
    return main(["report", str(model), "-o", str(folder / output), *options]), folder / output


def report(folder, source, *options, status=0):
    found, path = run(folder, source, *options)
    assert found == status
    return parsed(path.read_text(encoding="utf-8"))


def diagram(folder, source, *options):
    """The SVG, which must be well-formed XML, without its namespace."""
    status, path = run(folder, source, *options, output="out.svg")
    assert status == 0
    root = fromstring(path.read_bytes())
    assert root.tag == "{http://www.w3.org/2000/svg}svg"
    for element in root.iter():
        element.tag = element.tag.partition("}")[2]
    return root


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.builder = TreeBuilder()

    def handle_starttag(self, tag, attributes):
        self.builder.start(tag, dict(attributes))
        if tag in ("br", "link", "meta"):
            self.builder.end(tag)

    def handle_endtag(self, tag):
        assert self.builder.end(tag).tag == tag

    def handle_data(self, data):
        self.builder.data(data)


def parsed(html):
    reader = _Reader()
    reader.feed(html.strip())
    return reader.builder.close()


def by_id(root, identifier):
    (element,) = root.findall(f".//*[@id='{identifier}']")
    return element


def text(element):
    return "".join(element.itertext())


def rows(element, index=0):
    """The rows of a table with a header, each as a dict."""
    header, *body = ([text(cell) for cell in row] for row in element.findall(".//table")[index].iter("tr"))
    return [dict(zip(header, row, strict=True)) for row in body]


def fact(root, key):
    (value,) = [text(row[1]) for row in root.iter("tr") if row[0].tag == "th" and text(row[0]) == key]
    return value


def covers(written, exact):
    """Whether the exact value lies within the error printed, give or take the arithmetic of the test."""
    value, error = map(float, re.match(r"(\S+)\s±\s(\S+)", written).groups())
    return abs(value - exact) <= error + 1e-14 * exact


def dangling_links(root):
    identifiers = [element.get("id") for element in root.iter() if element.get("id")]
    assert len(identifiers) == len(set(identifiers))
    return {element.get("href") for element in root.iter() if element.tag != "link" and element.get("href")} - {
        f"#{identifier}" for identifier in identifiers
    }
