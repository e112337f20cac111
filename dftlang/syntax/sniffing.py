"""Tells JSON and XML from `.dft` text by how they start."""

import re

_JSON_BELOW_A_HEADING = re.compile(r'(?:\s*+(?://|#|```)[^\r\n]*+)++\s*+\{\s*"')
_XML = re.compile(r"\s*+<[?!\w]")


def is_xml(text: str) -> bool:
    return _XML.match(text) is not None


def is_json(text: str) -> bool:
    return text.lstrip().startswith("{") or is_json_below_a_heading(text)


def is_json_below_a_heading(text: str) -> bool:
    return _JSON_BELOW_A_HEADING.match(text) is not None
