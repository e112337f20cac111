from math import exp

import pytest
from editing_session import pooled_spares, running_editor
from lsprotocol import types

pytestmark = pytest.mark.asyncio(loop_scope="session")


def settled(status):
    return status.state != "solving"


@pytest.mark.parametrize(
    ("text", "state", "figure", "time", "source"),
    [
        ("toplevel a; mission 2; a lambda=0.5;", "solved", f"P = {1 - exp(-1):.4g}", 2, "mission"),
        ("toplevel a; a prob=0.25;", "solved", "P = 0.25", None, "unneeded"),
        ("toplevel a; a belief=0.25;", "solved", "belief = 0.25", None, "unneeded"),
        ("toplevel a; a lambda=1;", "needsTime", None, None, "missing"),
        ("toplevel a; mission 1; a lambda=;", "errors", None, None, "missing"),
    ],
)
async def test_the_top_s_figure_or_why_there_is_none(editor, text, state, figure, time, source):
    status = await editor.open(text).latest("status", settled)
    assert (status.state, status.figure, status.time, status.timeSource) == (state, figure, time, source)


async def test_a_chosen_time_stands_in_for_the_mission_and_never_overrides_it(editor):
    file = editor.open("toplevel a; a lambda=0.5;")
    for time in (2, 4):
        file.tell("setTime", time=time)
        status = await file.latest("status", lambda s, time=time: settled(s) and s.time == time)
        assert (status.figure, status.timeSource) == (f"P = {1 - exp(-time / 2):.4g}", "chosen")
        assert f"by time {time}: **{1 - exp(-time / 2):.7g}" in await file.hover("a lambda")
    file.replace("a lambda", "mission 6; a lambda")
    assert (await file.latest("status", settled)).figure == f"P = {1 - exp(-3):.4g}"
    file.replace("mission 6;", "")
    assert (await file.latest("status", settled)).time == 4
    file.tell("setTime", time=None)
    await file.latest("status", lambda s: s.state == "needsTime")
    assert await file.hints() == {}


async def test_a_time_that_makes_no_sense_is_refused():
    async with running_editor() as editor:
        file = editor.open("toplevel a; a lambda=1;")
        file.tell("setTime", time=-1)
        file.tell("setTime", time="soon")
        assert "`mission 1000;`" in await file.hover("a lambda")
        assert ["a time must be" in each.message for each in editor.client.messages] == [True]


@pytest.mark.slow
async def test_a_solve_is_announced_and_so_is_the_end_of_its_time():
    async with running_editor({"solveSeconds": 0.2}) as editor:
        file = editor.open(pooled_spares(60, 30))
        status = await file.latest("status", settled)
        assert (file.heard("status")[0].state, status.state, status.figure) == ("solving", "timedOut", None)


@pytest.mark.slow
async def test_an_editor_that_has_not_asked_hears_nothing_of_it():
    async with running_editor(able=types.ClientCapabilities()) as editor:
        await editor.open("toplevel a; a prob=0.5;").solved_hover("a")
        assert editor.heard == []
