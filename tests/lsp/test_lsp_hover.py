import re
from math import exp

import pytest
from editing_session import running_editor
from lsprotocol import types

pytestmark = pytest.mark.asyncio(loop_scope="session")

PLANT = """\
toplevel Plant;
mission 100;
param rate = 2 * 1e-3;
Plant or Cooling Sensors;
Cooling and Pumps Fan label="Loss of cooling";
Pumps csp Main Standby;
Sensors and Left Right;
Left or S1 Bus;
Right or S2 Bus;
Surge fdep Bus S1;
Alike class S1 S2;
Main lambda=rate;
Standby lambda=rate;
Fan shape=2 scale=200;
S1 prob=0.1; S2 prob=0.1; Bus prob=0.01;
Unused dist=lognormal(1, 2);
"""


def assert_figure(text, title, expected):
    value, error = re.search(rf"{title}: \*\*(\S+?)(?: ± (\S+))?\*\*", text).groups()
    assert abs(float(value) - expected) <= float(error or 0) + 1e-15
    assert float(error or 0) < 1e-6


@pytest.mark.parametrize(
    ("place", "wanted"),
    [
        ("Standby;", "`Standby` · basic event\n\n`exponential(lambda=0.002)`, dormancy 0\n"),
        ("Main", "**In module** `Pumps` (dynamic, minimal)\n\n- within `Cooling` (dynamic, not minimal)\n- within `Pl"),
        ("Cooling", "`Cooling` · AND gate · “Loss of cooling”"),
        ("Pumps", "Primary `Main`; spares: `Standby`."),
        ("Sensors", "**A module**: static, minimal."),
        ("Plant", "**The top event** of a dynamic tree."),
        ("Right", "**Not a module**: '"),
        ("S1", "**Classes** `Alike` (no common-cause model)\n\n**Triggered by** `Bus` (through `Surge`)"),
        ("Bus", "**Triggers** `S1` (through `Surge`)"),
        ("Surge", "The failure of `Bus` fails `S1`.\n\n**In module** `Sensors`"),
        ("Unused", "**In no module**: it has no effect on the top event."),
        ("rate;", "`rate` · parameter = **0.002**"),
        ("csp", "cold spare gate"),
        ("mission", "`mission` · mission time"),
        ("shape", "the hazard rises with age"),
        ("lognormal", "lognormal(mean, stddev)"),
    ],
)
async def test_what_it_says(editor, place, wanted):
    assert wanted in await editor.open(PLANT).hover(place)


async def test_why_a_gate_is_no_module(editor):
    file = editor.open("toplevel T;\nT and A B;\nA or x y;\nB or x z;\nx prob=1; y prob=1; z prob=1;")
    assert "**Not a module**: 'x' is also an input of 'B' (line 4)." in await file.hover("A")


async def test_probabilities_at_the_mission_time(editor):
    file = editor.open(PLANT)
    pumps, fan, sensors = 1 - exp(-0.2) * 1.2, 1 - exp(-0.25), 0.01 + 0.99 * 0.01
    expected = {"Main": 1 - exp(-0.2), "Pumps": pumps, "Cooling": pumps * fan, "Left": 1 - 0.9 * 0.99}
    for name, value in {**expected, "Plant": 1 - (1 - pumps * fan) * (1 - sensors)}.items():
        assert_figure(await file.solved_hover(name), "Probability of failure by time 100", value)


async def test_belief_chance_and_probability_are_told_apart(editor):
    file = editor.open("toplevel T; T and Soft h; Soft or a b; a belief=0.3; b belief=0.2; h prob=0.5;")
    assert_figure(await file.solved_hover("Soft"), "Belief degree", 0.3)
    assert_figure(await file.solved_hover("h "), "Probability of failure", 0.5)
    assert_figure(await file.solved_hover("T"), "Chance of failure", 0.15)


async def test_without_a_mission_it_says_how_to_get_figures(editor):
    assert "`mission 1000;`" in await editor.open("toplevel ‸a; a lambda=1;").hover()


async def test_a_half_typed_file_has_modules_but_no_figures(editor):
    file = editor.open(PLANT.replace("shape=2 scale=200", "shape=2 scale=") + "New and Ghost ")
    text = await file.hover("Main")
    assert "**In module** `Pumps`" in text
    assert "No figures while the file has errors." in text
    assert "`Fan shape=2 scale=;`" in await file.hover("Fan")
    assert "Weibull" in await file.hover("scale")
    assert await file.hover("Ghost") == "`Ghost` is not declared."


async def test_a_cycle_leaves_the_declaration(editor):
    assert "`A and B;`" in await editor.open("toplevel ‸A; A and B; B or A;").hover()


async def test_a_name_that_is_a_keyword_is_a_name(editor):
    file = editor.open("toplevel T; T or or x; or prob=0.5; x prob=0.5;")
    assert "OR gate" in await file.hover("or or")
    assert "basic event" in await file.hover("or x")


async def test_nothing_in_a_comment(editor):
    assert await editor.open("toplevel a; a /* ‸a */ prob=1;").hover() is None


async def test_a_long_chain_of_modules_is_abridged(editor):
    gates = "".join(f"g{n} or g{n + 1} e{n}; e{n} prob=0.1;\n" for n in range(3000))
    text = await editor.open(f"toplevel g0;\n{gates}‸g3000 lambda=1;").hover()
    assert "- within 2,992 more\n- within `g0` (static, the whole tree)" in text


HOSTILE = 'toplevel ‸"a`<b>"; "a`<b>" lambda=1 label="![x](http://h/i) <i>*y*";'


async def test_names_and_labels_stay_text(editor):
    title = (await editor.open(HOSTILE).hover()).split("\n")[0]
    assert title == r"`` a`<b> `` · basic event · “!\[x\](http\://h/i) \<i\>\*y\*”"


async def test_an_editor_without_markdown_gets_plain_text():
    async with running_editor(able=types.ClientCapabilities()) as editor:
        text = await editor.open(HOSTILE).hover()
    assert text.startswith("a`<b> · basic event · “![x](http://h/i) <i>*y*”")
    assert "\nThe top event of a static tree." in text
