"""Small files in GBK and Windows-1252 are read as what they are, and the guess is always said."""

from itertools import product

import pytest

from dftlang.api.document import document_from_files
from dftlang.syntax.decoding import decode

CHINESE = """
系统 泵 泵1 泵A 主泵 备用泵 水泵 油泵 阀 阀门 电源 电池 电机 模块 通道 路由器 传感器 控制器 冷却系统
故障 失效 顶事件 压力 温度 液压 链路 卫星 陀螺 软件 硬件 CPU板 A相 一号泵 断路器 继电器 变压器
齿轮箱 轴承 泄漏 短路 熔断器 （主） 系統故障 备用閥 锂电池 涡轮 阈值 μ阀
"""
WESTERN = """
Kühler Café Größe Maß Ölpumpe Rückschlagventil Überdruck Gehäuse Stöße süß Défaillance Générateur Système
Échec Contrôle Arrêt créé Cœur Válvula Señal Presión Proteção Pressão Tubulações Bomba_nº1 Unità Kjøling
Pumpe_Å Sähkö Jäähdytys Säiliö Öljy 20°C 5µm m² ÖL MÜHLE Müßig
"""
LAYOUTS = [
    'toplevel "{0}";\n"{0}" and "{1}1" "{1}2";\n"{1}1" lambda=1;\n"{1}2" lambda=1;\n',
    "toplevel {0};\r\n{0} or {1}a;\r\n{1}a lambda=1;\r\n",
    'toplevel T; // {0}\nT lambda=1 label="{1} {0}";\n',
    "toplevel “{0}”; “{0}” lambda=1; // {1}\n",
]


def is_utf8(data):
    return data.decode("utf-8", "ignore").encode() == data


@pytest.mark.parametrize(("encoding", "words"), [("gbk", CHINESE), ("windows-1252", WESTERN)], ids=["gbk", "western"])
def test_any_two_words_are_enough(encoding, words):
    misread = []
    for layout, first, second in product(LAYOUTS, words.split(), words.split()):
        text = layout.format(first, second)
        if not is_utf8(data := text.encode(encoding)):
            decoded = decode(data)
            misread += [text] * (decoded.text != text)
            assert [(d.severity, encoding in d.message) for d in decoded.diagnostics] == [("warning", True)], text
    assert misread == []


def test_gbk_that_starts_as_valid_utf8():
    data = LAYOUTS[0].format("系统", "泵").encode("gbk")
    assert is_utf8("系统".encode("gbk"))
    checked = document_from_files([("x", data)]).checked
    assert (list(checked.tree.elements), [d.code for d in checked.diagnostics]) == (
        ["系统", "泵1", "泵2"],
        ["encoding"],
    )


@pytest.mark.parametrize(
    "data",
    [
        "// 主泵\n".encode() + "// 备用\n".encode("gbk"),
        "// Kühler\n".encode() + "// Größe\n".encode("cp1252"),
        "// Kühler\n".encode() + "// Café\n".encode("cp1252"),
        "// PROTEÇÃO\n".encode("cp1252"),
    ],
    ids=["UTF-8 then GBK", "UTF-8 then two accents", "UTF-8 then one accent", "as good in both"],
)
def test_what_could_be_either_is_refused(data):
    (error,) = document_from_files([("x", data + b"toplevel T; T lambda=1;")]).checked.diagnostics
    assert (error.severity, "in doubt" in error.message, "--encoding" in error.hint) == ("error", True, True)


def test_gbk_that_is_all_valid_utf8_is_pointed_out():
    data = "toplevel 系统; 系统 lambda=1;".encode("gbk")
    (warning,) = decode(data).diagnostics
    assert ("'系统'" in warning.message, "--encoding gbk" in warning.hint, warning.column) == (True, True, 10)
    assert decode(data, "utf-8").diagnostics == decode(data, "gbk").diagnostics == ()


@pytest.mark.parametrize("name", ["λ", "ϵ", "αβ", "два", "Größe", "créé", "Łódź", "Şiţă", "系统"])
def test_real_utf8_passes_in_silence(name):
    assert decode(f"toplevel {name}; {name} lambda=1;".encode()).diagnostics == ()
