"""The short cut for plain statements must change nothing."""

from unittest.mock import patch

from hypothesis import given
from random_trees import randoms
from thoroughness import examples

from dftlang.syntax.parser import parse
from dftlang.syntax.plain import plain_statement
from dftlang.syntax.source import Source

NAMES = ["a", "B_1", "2of3", '"a b"', '""', '"x;"', "and", "toplevel", "Param", "mission", "template", "include", "1e3"]
VALUES = ["lambda=1", "dorm=.5", "p=1.e-3", "x=2E+4", "pdep=0.5"]
ODD = [*'\n\r\t;=()-.\\"é%}', "/**/", "// c\n", "x=1e", "x=1.5.2", "1x=2", "template t() {", "y=a", "\u0663"]


def statement(random):
    words = random.choices(NAMES, k=random.randint(1, 4)) + random.choices(VALUES, k=random.randint(0, 2))
    text = "".join(word + " " * random.choice((1, 1, 1, 1, 2, 0)) for word in words).removesuffix(" ") + ";"
    place = random.randrange(len(text))
    return text[:place] + random.choice(ODD) + text[place:] if random.random() < 0.3 else text


@examples(400)
@given(randoms)
def test_it_gives_what_the_automaton_does(random):
    text = "".join(statement(random) + random.choice(("\n", " ", "\r\n", "")) for _ in range(5))
    with patch("dftlang.syntax.parser.plain_statement", return_value=None):
        expected = parse(text, "file")
    assert repr(parse(text, "file")) == repr(expected)


def test_it_takes_what_galileo_files_hold():
    for text in ('\n"G 1" 2of3 a "b"  c;', "a lambda=1.0e-4  dorm=0 ;", "toplevel T;"):
        assert plain_statement(Source(text), 0).end.span.end == len(text)
