import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from dftlang.lsp.symbols import LEGEND

pytestmark = pytest.mark.asyncio(loop_scope="session")

# `x` is an event, a param, a label and a word in a comment. The last two lines are half typed.
MODEL = """\
toplevel T; param x = 1; // x\r
T and "😀" ‸x "x";\r
"😀" lambda=2*x label=x;\r
x lambda=x;\r
G or x (;\r
y lambda=x*;\r
"""


def places(found):
    return [(each.range.start.line, each.range.start.character) for each in found]


async def renamed(file, name, place=None):
    edit = await file.client.text_document_rename_async(types.RenameParams(file.id, file.at(place), name))
    file.apply(edit.changes[file.uri])
    return file.text


async def test_definition(editor):
    file = editor.open(MODEL)
    for place, expected in ((None, [(3, 0)]), ("x label", [(0, 18)]), ("and", [])):
        params = types.DefinitionParams(file.id, file.at(place))
        assert places(await editor.client.text_document_definition_async(params)) == expected


async def test_references_and_highlights(editor):
    file = editor.open(MODEL)
    params = types.ReferenceParams(types.ReferenceContext(include_declaration=False), file.id, file.at())
    assert places(await editor.client.text_document_references_async(params)) == [(1, 11), (1, 13), (4, 5)]
    lit = await editor.client.text_document_document_highlight_async(types.DocumentHighlightParams(file.id, file.at()))
    assert places(each for each in lit if each.kind == types.DocumentHighlightKind.Write) == [(3, 0)]
    assert len(lit) == 4


@pytest.mark.parametrize(
    ("typed", "bare", "quoted"),
    [
        ("泵", "泵", '"泵"'),
        ("main pump", '"main pump"', '"main pump"'),
        ('"main pump"', '"main pump"', '"main pump"'),
        ('3" pipe', r'"3\" pipe"', r'"3\" pipe"'),
        ("mission", '"mission"', '"mission"'),
        ("or", '"or"', '"or"'),
    ],
)
async def test_renaming_an_element_quotes_as_needed(editor, typed, bare, quoted):
    expected = MODEL.replace('‸x "x"', f"{bare} {quoted}").replace("\nx ", f"\n{bare} ").replace("x (", f"{bare} (")
    assert await renamed(editor.open(MODEL), typed) == expected


async def test_renaming_a_param_leaves_the_event_and_the_server_in_step(editor):
    file = editor.open(MODEL)
    expected = file.text.replace("param x", "param λ1").replace("*x", "*λ1").replace("lambda=x", "lambda=λ1")
    assert await renamed(file, "λ1", "x = 1") == expected
    assert "`λ1` · parameter = **1**" in await file.hover("λ1*")


@pytest.mark.parametrize(
    ("place", "name", "reason"),
    [(None, "T", "already declared"), (None, " ", "empty"), ("x = 1", "a b", "only letters"), ("and", "z", "Only")],
)
async def test_a_rename_that_would_damage_the_model_is_refused(editor, place, name, reason):
    with pytest.raises(JsonRpcException, match=reason):
        await renamed(editor.open(MODEL), name, place)


async def test_the_name_to_edit_has_no_quotes(editor):
    file = editor.open(MODEL)
    found = await editor.client.text_document_prepare_rename_async(types.PrepareRenameParams(file.id, file.at("😀")))
    assert (file.covered(found.range), found.placeholder) == ('"😀"', "😀")


async def outline_of(file):
    return await file.client.text_document_document_symbol_async(types.DocumentSymbolParams(file.id))


def sketched(symbols):
    return " ".join(s.name + (f"({sketched(s.children)})" if s.children else "") for s in symbols)


async def test_the_outline_is_nested_by_module(editor):
    file = editor.open(
        "toplevel T; param p = 1; T or M c; M pand a b; a prob=p; D pdep=p a b; c lambda=; b prob=p; stray prob=1;"
    )
    symbols = await outline_of(file)
    assert sketched(symbols) == "p T(M(a D b) c) stray"
    module = symbols[1].children[0]
    assert [s.detail for s in (*symbols[:2], module, *module.children[:2])] == [
        "parameter",
        "OR gate, top",
        "priority AND gate, dynamic module",
        "basic event",
        "probabilistic dependency",
    ]
    # It stops short of `c`, which is not in it.
    assert file.covered(module.range) == "M pand a b; a prob=p; D pdep=p a b;"
    assert file.covered(module.selection_range) == "M"


async def test_the_outline_of_a_very_deep_model_has_everything(editor):
    gates = "".join(f"g{n} or g{n + 1} e{n}; e{n} prob=0.1;\n" for n in range(1500))
    listed = sketched(await outline_of(editor.open(f"toplevel g0;\n{gates}g1500 lambda=1;")))
    assert (listed.count("g"), listed.count("e"), listed.count("(")) == (1501, 1500, 20)


async def test_semantic_tokens(editor):
    file = editor.open('"😀" OR or; /* a\r\nb */ or lambda=exp(p) aging=usage label="l";\r\nz or "😀" (')
    data = (await editor.client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(file.id))).data
    found, line, start = [], 0, 0
    for down, right, length, kind, declares in zip(*[iter(data)] * 5, strict=True):
        line, start = line + down, right + start * (down == 0)
        text = file.covered(types.Range(types.Position(line, start), types.Position(line, start + length)))
        found.append(f"{text}:{LEGEND.token_types[kind]}{'!' * declares}")
    assert " ".join(found) == (
        '"😀":class! OR:keyword or:variable /* a:comment b */:comment or:variable! lambda:property exp:function '
        'p:parameter aging:property usage:enumMember label:property "l":string z:class! or:keyword "😀":class'
    )


async def test_formatting(editor):
    file = editor.open('TOPLEVEL  "😀" ;"😀" prob = 1 ; // c\r\n')
    params = types.DocumentFormattingParams(file.id, types.FormattingOptions(2, False))
    file.apply(await editor.client.text_document_formatting_async(params))
    assert file.text == 'toplevel "😀";\r\n"😀" prob=1; // c\r\n'
    assert len(await editor.client.text_document_formatting_async(params)) == 0
    file.replace("=1", "= ")
    assert await editor.client.text_document_formatting_async(params) is None


async def test_a_name_in_a_template_is_not_taken_for_its_namesake(editor):
    file = editor.open(
        'include "dftlang:standby.dft";\ntemplate U() { U or ‸a; a prob=0.1; }\n'
        "toplevel T;\nT or a u; u U(); a prob=0.5;"
    )
    await file.solved_hover("T or")
    assert "`u.a`: **P = 0.1**" in await file.solved_hover()
    await renamed(file, "b")
    assert "U or b; b prob=0.1; }\ntoplevel T;\nT or a u; u U(); a prob" in file.text
