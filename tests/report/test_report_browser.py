"""The report in a real browser."""

import base64
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from report_chromium import Chromium
from report_pdf import font_sizes
from report_support import AWKWARD_NAMES, EXAMPLES, awkward_model, run

pytestmark = pytest.mark.browser

A4_TEXT_WIDTH = 680  # CSS pixels
LETTER_TEXT_HEIGHT = 935


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Chromium(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def server(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def written(folder, source, output="out.html"):
    status, path = run(folder, source, output=output)
    assert status == 0
    return path


def texts(browser, selector):
    """Of the elements that take up room on the page."""
    shown = f"[...document.querySelectorAll('{selector}')].filter(e => e.getBoundingClientRect().width > 0)"
    return set(browser.evaluate(f"{shown}.map(e => e.textContent)"))


@pytest.mark.parametrize("data", ["lambda=0.1", "belief=linear(0, 9)"])
def test_no_outside_request(browser, server, tmp_path, data):
    names = [*AWKWARD_NAMES, f'"><img src="{server}/a.png">', f"</style><link rel=stylesheet href={server}/a.css>"]
    path = written(tmp_path, awkward_model(data, names))
    # The page's own policy is off, so that it cannot hide a request.
    browser.open(path.as_uri(), ignore_policy=True)
    browser.call("Page.printToPDF")
    assert browser.requests() == [path.as_uri()]
    assert browser.evaluate("document.scripts.length") == 0


def test_a_request_would_have_been_seen(browser, server, tmp_path):
    path = written(tmp_path, awkward_model())
    path.write_text(path.read_text("utf-8").replace("<body>", f'<body><img src="{server}/a.png">'), "utf-8")
    browser.open(path.as_uri(), ignore_policy=True)
    assert browser.requests() == [path.as_uri(), f"{server}/a.png"]


@pytest.mark.parametrize(("data", "section"), [("lambda=0.1", "importance"), ("belief=0.1", "sensitivity")])
def test_names_are_shown_as_text(browser, tmp_path, data, section):
    browser.open(written(tmp_path, awkward_model(data)).as_uri(), ignore_policy=True)
    assert '<b>&"' in browser.evaluate("document.querySelector('#cut-sets').innerText")
    assert set(AWKWARD_NAMES) <= texts(browser, "#data td")
    assert set(AWKWARD_NAMES) <= texts(browser, f"#{section} svg text")
    assert set(AWKWARD_NAMES[:-1]) <= texts(browser, "#tree svg text")
    assert browser.evaluate("document.title").endswith("</title><script>top()</script>")
    assert browser.evaluate("document.querySelectorAll('b, i, img, script').length") == 0


def test_the_diagram_alone(browser, tmp_path):
    path = written(tmp_path, awkward_model(), "out.svg")
    browser.open(path.as_uri())
    assert set(AWKWARD_NAMES[:-1]) <= texts(browser, "text")
    assert browser.requests() == [path.as_uri()]


@pytest.mark.parametrize(
    "source",
    [(EXAMPLES / "satellite.dft").read_text("utf-8"), awkward_model(names=["W" * 200, "泵" * 80, "pump_" * 30])],
    ids=["satellite", "long names"],
)
def test_prints_on_a4_with_nothing_cut_off(browser, tmp_path, source):
    browser.open(written(tmp_path, source).as_uri())
    pdf = base64.b64decode(browser.call("Page.printToPDF", preferCSSPageSize=True)["data"])
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    assert {(round(float(width)), round(float(height))) for width, height in sizes} == {(595, 842)}
    browser.call("Emulation.setEmulatedMedia", media="print")
    browser.call(
        "Emulation.setDeviceMetricsOverride", width=A4_TEXT_WIDTH, height=900, deviceScaleFactor=1, mobile=False
    )
    browser.call("Emulation.setScrollbarsHidden", hidden=True)
    assert browser.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_WIDTH + 1
    spilling = """[...document.querySelectorAll('[data-name] text, .plot text')].filter(text => {
        const frame = text.closest('.plot') ?? text.closest('[data-name]').querySelector('rect');
        const [inner, outer] = [text, frame].map(each => each.getBoundingClientRect());
        return inner.left < outer.left - 1 || inner.right > outer.right + 1;
    }).map(text => text.textContent)"""
    assert browser.evaluate(spilling) == []


def _wide_vote():
    names = [f"e{n}" for n in range(120)]
    return f"toplevel T; T 100of120 {' '.join(names)};" + "".join(f"{name} prob=0.5;" for name in names)


def _tall_chain():
    label = 'label="' + "a label of many words " * 6 + '"'
    gates = "".join(f"g{n} or g{n + 1} e{n} {label}; e{n} prob=0.1 {label};" for n in range(9))
    return f"toplevel g0; {gates} g9 prob=0.1;"


PRINTED = {
    **{
        name: (EXAMPLES / f"{name}.dft").read_text("utf-8")
        for name in ("cardiac_assist", "plant", "overpressure_trip", "software")
    },
    "wide": _wide_vote(),
    "tall": _tall_chain(),
}


@pytest.mark.parametrize("name", PRINTED)
def test_diagram_text_prints_at_8_points_or_more(browser, tmp_path, name):
    browser.open(written(tmp_path, PRINTED[name]).as_uri())
    # A colour that nothing else has tells the diagram's text in the PDF, and moves nothing.
    marked = "#tree svg text, #tree figcaption, #tree figcaption *"
    browser.evaluate(f"document.querySelectorAll('{marked}').forEach(e => e.style.fill = e.style.color = '#f0f')")
    for width, height in ((8.27, 11.69), (8.5, 11)):
        pdf = base64.b64decode(browser.call("Page.printToPDF", paperWidth=width, paperHeight=height)["data"])
        sizes = font_sizes(pdf, colour=b"1 0 1")
        assert len(sizes) >= browser.evaluate("document.querySelectorAll('#tree svg text').length")
        assert 8 <= min(sizes) < 9
    browser.call("Emulation.setEmulatedMedia", media="print")
    heights = "[...document.querySelectorAll('#tree figure')].map(e => e.getBoundingClientRect().height)"
    assert max(browser.evaluate(heights)) <= LETTER_TEXT_HEIGHT


def test_a_transfer_leads_to_its_sheet(browser, tmp_path):
    names = [f"e{n}" for n in range(40)]
    browser.open(written(tmp_path, awkward_model(names=names)).as_uri())
    triangle = "document.querySelector('#sheet-1 [data-symbol=transfer]')"
    browser.evaluate(triangle + ".dispatchEvent(new MouseEvent('click', {bubbles: true}))")
    assert browser.evaluate("document.querySelector(':target figcaption').innerText").startswith("Sheet 2:")
