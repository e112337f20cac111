"""An editor that declares next to nothing gets only what every editor can take."""

import pytest
import pytest_asyncio
from editing_session import running_editor
from lsprotocol import types
from pygls.exceptions import JsonRpcException

pytestmark = pytest.mark.asyncio(loop_scope="session")


@pytest_asyncio.fixture(scope="module", loop_scope="session")
async def editor():
    able = types.ClientCapabilities(workspace=types.WorkspaceClientCapabilities(apply_edit=True))
    async with running_editor({"solveSeconds": 0}, able=able) as plain:
        yield plain


async def test_the_outline_is_flat(editor):
    file = editor.open("toplevel T; T or M c; M and a b; a prob=1; b prob=1; c prob=1;")
    symbols = await editor.client.text_document_document_symbol_async(types.DocumentSymbolParams(file.id))
    assert [(s.name, s.container_name) for s in symbols] == [
        ("T", None),
        ("M", "T"),
        ("a", "M"),
        ("b", "M"),
        ("c", "T"),
    ]
    assert file.covered(symbols[1].location.range) == "M and a b;"


async def test_related_places_are_in_the_message(editor):
    (duplicate,) = await editor.open("toplevel a;\na prob=1;\na prob=1;").diagnostics()
    assert duplicate.related_information is None
    assert duplicate.message.endswith("\nline 2: first declared here")


async def test_a_quick_fix_is_a_command_that_holds_until_the_next_edit(editor):
    file = editor.open("toplevel p‸unp; pump prob=1;")

    def apply(params):
        file.apply(params.edit.changes[file.uri])
        return types.ApplyWorkspaceEditResult(applied=True)

    editor.client.protocol.fm.features[types.WORKSPACE_APPLY_EDIT] = apply
    fix, *_ = await file.fixes()
    params = types.ExecuteCommandParams(fix.command, fix.arguments)
    await editor.client.workspace_execute_command_async(params)
    assert file.text == "toplevel pump; pump prob=1;"
    with pytest.raises(JsonRpcException, match="has changed"):
        await editor.client.workspace_execute_command_async(params)


async def test_parameters_are_named_in_words(editor):
    file = editor.open("a dist=gamma(‸")
    found = await editor.client.text_document_signature_help_async(types.SignatureHelpParams(file.id, file.at()))
    assert [parameter.label for parameter in found.signatures[0].parameters] == ["shape", "scale"]
