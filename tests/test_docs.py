"""The manual's models, commands and code run, and its lists are complete."""

import re
import shlex

import pytest
from support import EXAMPLES, ROOT, dftc, dftc_json, diagnostics_of

from dftlang import limits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def comparable(output):
    """Errors and last digits may differ between machines."""
    return re.sub(r"\d\.\d+e-\d\d$|(?<=\.\d{7})\d+", "", output, flags=re.MULTILINE).split()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_models_are_clean_and_commands_print_what_is_shown(page, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "dft":
            assert diagnostics_of(text) == ()
            if name := re.match(r"// (\S+\.dft)", text):
                (tmp_path / name[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "console":
            for command, _, shown in (part.partition("\n") for part in text.split("$ dftc ")[1:]):
                assert comparable(dftc(*shlex.split(command)).stdout) == comparable(shown), command


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.dft")), ids=lambda path: path.name)
def test_an_example_gives_an_accurate_figure(path):
    answer = dftc_json(path, "--no-sensitivity")
    if "belief" in answer:
        value, error = answer["belief"], answer["error"]
    else:
        figure = answer.get("mean_unavailability") or answer["unreliability"][0]
        value, error = figure["value"], figure["error"]
    assert error <= 1e-6 * value < 1e-6


@each_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], anchor


def test_every_diagnostic_code_is_documented():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "dftlang").rglob("*.py"))
    calls = r'(?:\.error|\.warning|\.hint|model_error|report)\(\s*|Diagnostic\(\s*"\w+",\s*'
    documented = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "docs" / "diagnostics.md").read_text(), re.MULTILINE)
    assert set(re.findall(rf'(?:{calls})"([a-z-]+)"', source)) == set(documented)


def test_every_limit_is_stated():
    stated = (ROOT / "docs" / "limits.md").read_text()
    values = {name: value for name, value in vars(limits).items() if name.isupper()} | {
        "FILE_BYTES": limits.FILE_BYTES >> 20
    }
    assert [name for name, value in values.items() if not re.search(rf" {value:,}[ ,][^0]", stated)] == []
