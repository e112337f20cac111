import pytest
from lsprotocol import types
from test_lsp_completion import offered
from test_lsp_signatures import shown

from dftlang.ir.laws import LAWS
from dftlang.lsp import glossary

MODEL = "toplevel T;\nparam share ~ beta(a=1, b=1);\nparam rate ~ lognormal(median=1e-4, ef=3);\nT prob=share*rate;\n"


@pytest.mark.asyncio(loop_scope="session")
@pytest.mark.parametrize(
    ("place", "wanted"),
    [
        ("share*", "uncertain parameter, mean **0.5**\n\nWith a chance of 90% it lies between **0.05** and **0.95**"),
        ("rate;", "between **3.33e-05** and **0.0003**. Its median is 0.0001."),
        ("beta", "as after `a` failures"),
        ("a=1", "first shape"),
        ("ef=", "The 95th percentile over the median."),
    ],
)
async def test_hover(editor, place, wanted):
    file = editor.open(MODEL)
    await file.diagnostics()
    answer = await editor.client.text_document_hover_async(types.HoverParams(file.id, file.at(place)))
    assert wanted in answer.contents.value


@pytest.mark.asyncio(loop_scope="session")
@pytest.mark.parametrize(
    ("line", "present", "absent"),
    [
        ("param x ~ ‸", {"lognormal", "triangular"}, {"weibull", "rate"}),
        ("param x~log‸", {"lognormal", "loguniform"}, {"log"}),
        ("param x ~ lognormal(mean=1, ‸", {"ef=", "rate"}, {"mean=", "stddev="}),
    ],
)
async def test_completion(editor, line, present, absent):
    labels = set((await offered(editor, line))[1])
    assert present <= labels and not absent & labels


def test_signatures():
    assert shown("param x ~ lognormal(mean=1, ef=") == "lognormal(mean, median, [ef])"
    assert shown("param x ~ gamma(2, sqrt(") == "sqrt([x])"
    assert shown("param x ~ histogram(0, (1, 2), ") == "histogram(low, [(bound, weight)], ...)"


def test_every_distribution_and_its_keys_are_explained():
    assert glossary.LAWS.keys() == LAWS.keys()
    assert glossary.LAW_KEYS.keys() == {key for keys in LAWS.values() for key in keys}
