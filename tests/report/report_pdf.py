"""Reads the size of text as printed from a PDF that Chromium wrote, with one operator to a line."""

import math
import re
import zlib


def font_sizes(pdf, colour):
    """In points, for each run of text whose fill is `colour`, such as b"1 0 0"."""
    sizes = []
    for number in re.findall(rb"/Contents (\d+) 0 R", pdf):
        start = re.search(rb"\n" + number + rb" 0 obj.*?stream\n", pdf, re.DOTALL).end()
        sizes += _sizes_on_page(zlib.decompressobj().decompress(pdf[start:]), colour)
    return sizes


def _sizes_on_page(content, colour):
    scale, fill, saved, font, text_scale = 1.0, None, [], 0.0, 1.0
    for *operands, operator in filter(None, map(bytes.split, content.splitlines())):
        if operator == b"q":
            saved.append((scale, fill))
        elif operator == b"Q":
            scale, fill = saved.pop()
        elif operator == b"cm":
            scale *= _stretch(operands)
        elif operator == b"rg":
            fill = b" ".join(operands[-3:])
        elif operator == b"Tf":
            font = float(operands[-1])
        elif operator == b"Tm":
            text_scale = _stretch(operands)
        elif operator in (b"Tj", b"TJ") and fill == colour:
            yield font * text_scale * scale


def _stretch(matrix):
    a, b, c, d = map(float, matrix[-6:-2])
    return math.sqrt(abs(a * d - b * c))
