import pytest
from lsprotocol import types

pytestmark = pytest.mark.asyncio(loop_scope="session")


MODEL = 'toplevel T;\nparam rate = 1;\nT and pump G;\nG or "main valve" 泵;\nD fdep pump 泵;\n'
EVENTS = 'pump lambda=rate;\n"main valve" lambda=1;\n泵 lambda=1;\n'


async def offered(editor, line):
    file = editor.open(f"{MODEL}{line}\n{EVENTS}")
    await file.diagnostics()
    answer = await editor.client.text_document_completion_async(types.CompletionParams(file.id, file.at()))
    return file, {item.label: item for item in answer.items}


@pytest.mark.parametrize(
    ("line", "present", "absent"),
    [
        ("‸", {"toplevel", "mission", "param"}, {"and", "pump"}),
        ("X and ghost;\ngh‸", {"ghost"}, {"toplevel"}),
        ("X and ghost\n‸", {"ghost", "mission"}, {"pump"}),
        ("X ‸", {"and", "pand-excl", "wsp", "fdep", "lambda=", "pdep="}, {"pump", "beta="}),
        ("X and pump ‸", {"G", "泵", "main valve", "label="}, {"X", "pump", "D", "rate", "or", "lambda="}),
        ("X and pump // more\n    ‸;", {"G"}, {"mission"}),
        ("X class ‸", {"pump", "beta="}, {"G"}),
        ("X pdep=0.5 ‸;", {"pump", "G"}, {"lambda="}),
        ("x lambda=1 ‸", {"dorm=", "label="}, {"lambda=", "pump", "and"}),
        ("x lambda=2*‸", {"rate", "sqrt"}, {"pump", "gamma"}),
        ("x dist=‸", {"gamma", "table"}, {"rate", "zigzag"}),
        ("x dist=gamma(shape=2, ‸", {"scale=", "rate"}, {"shape=", "dorm="}),
        ("x belief=‸", {"zigzag", "rate"}, {"gamma"}),
        ("x belief=lognormal(‸)", {"sigma="}, {"stddev="}),
        ("x lambda=1 aging=‸", {"usage", "calendar"}, {"rate"}),
        ("toplevel ‸", {"G", "pump"}, {"D", "and"}),
        ("param twice = ‸", {"rate"}, {"twice", "pump"}),
        ("mission ‸", {"rate"}, {"pump"}),
    ],
)
async def test_what_fits_the_place(editor, line, present, absent):
    _, items = await offered(editor, line)
    assert present <= items.keys()
    assert not absent & items.keys()


@pytest.mark.parametrize("line", ["// X and ‸", "/* X and ‸ */", 'x lambda=1 label="p‸";', "x lambda=1e‸"])
async def test_nothing_in_comments_labels_and_numbers(editor, line):
    assert (await offered(editor, line))[1] == {}


@pytest.mark.parametrize("typed", ["ma‸", '"main v‸', '"ma‸"', '"‸"', "ma‸in"])
async def test_a_name_is_inserted_with_the_quotes_it_needs(editor, typed):
    file, items = await offered(editor, f'X and "😀" {typed};')
    file.apply([items["main valve"].text_edit])
    assert '\nX and "😀" "main valve";\n' in file.text


async def test_a_long_list_is_cut_short_and_narrows_as_one_types(editor):
    file = editor.open("".join(f"e{n} prob=1;\n" for n in range(1000)) + "T or e‸")
    first = await editor.client.text_document_completion_async(types.CompletionParams(file.id, file.at()))
    file.replace("T or e", "T or e999")
    end = file.at(len(file.text))
    second = await editor.client.text_document_completion_async(types.CompletionParams(file.id, end))
    assert (first.is_incomplete, len(first.items)) == (True, 200)
    assert (second.is_incomplete, [item.label for item in second.items]) == (False, ["e999"])
