"""What the editor has declared that it can take. Nothing else may be sent to it."""

from dataclasses import dataclass

from lsprotocol import types


@dataclass(frozen=True, slots=True)
class Abilities:
    markdown: bool = True
    nested_symbols: bool = True
    action_literals: bool = True
    preferred_actions: bool = True
    applies_edits: bool = True
    related_information: bool = True
    label_offsets: bool = True
    hint_refresh: bool = True
    status: bool = True
    snippets: bool = True
    watches_files: bool = True


def abilities_of(capabilities: types.ClientCapabilities) -> Abilities:
    def declared(path: str) -> object:
        found: object = capabilities
        for name in path.split("."):
            found = getattr(found, name, None)
        return found

    hover_formats = declared("text_document.hover.content_format")
    parameters = "text_document.signature_help.signature_information.parameter_information"
    return Abilities(
        markdown=isinstance(hover_formats, (list, tuple)) and types.MarkupKind.Markdown in hover_formats,
        nested_symbols=bool(declared("text_document.document_symbol.hierarchical_document_symbol_support")),
        action_literals=bool(declared("text_document.code_action.code_action_literal_support")),
        preferred_actions=bool(declared("text_document.code_action.is_preferred_support")),
        applies_edits=bool(declared("workspace.apply_edit")),
        related_information=bool(declared("text_document.publish_diagnostics.related_information")),
        label_offsets=bool(declared(f"{parameters}.label_offset_support")),
        hint_refresh=bool(declared("workspace.inlay_hint.refresh_support")),
        snippets=bool(declared("text_document.completion.completion_item.snippet_support")),
        watches_files=bool(declared("workspace.did_change_watched_files.dynamic_registration")),
        status=isinstance(capabilities.experimental, dict) and "dftlang" in capabilities.experimental,
    )
