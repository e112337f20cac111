"""Long lists and odd characters."""

import pytest

from dftlang.wording import one_line, printable, some


@pytest.mark.parametrize(
    ("count", "expected"), [(0, ""), (2, "0, 1"), (3, "0, 1, 2"), (4, "0, 1 and 2 more"), (1502, "0, 1 and 1,500 more")]
)
def test_a_list_is_cut_only_where_that_makes_it_shorter(count, expected):
    assert some([str(number) for number in range(count)], 2) == expected


@pytest.mark.parametrize("character", ["\x1b", "\r", "\x9b", "\u202e", "\u2028", "\ud800", "\uffff"])
def test_no_character_drives_what_shows_it(character):
    assert printable(f"泵{character}\tA\nB") == "泵\ufffd A\nB"
    assert one_line(f"泵{character}\tA\nB") == "泵  A B"
