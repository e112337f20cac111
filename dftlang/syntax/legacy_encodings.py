"""Tells GBK from Windows-1252, the two encodings that a file with no mark is likely to have if it is not UTF-8."""

import re

GBK, WESTERN = "gbk", "windows-1252"

# A few GBK characters are valid UTF-8 too, but as a jumble. Real UTF-8 shows as Chinese, or as an accent in a word.
_REAL_UTF8 = re.compile(r"[\u0800-\uffff][\0-\x7f\u0800-\uffff]|[a-z]{2}[À-ÿ]|[À-ÿ][a-z]{2}")
_FOREIGN_RUN = re.compile(r"([A-Za-z]{0,2})([^\0-\x7f]+)(?=([A-Za-z]{0,2}))")
_ACCENTED = re.compile("[À-ÖØ-öø-ÿŒœŠšŽž]{1,3}")
# A real word is within one alphabet, and so within one of these code pages.
_ALPHABETS = [f"cp{number}" for number in range(1250, 1259)]
_TYPOGRAPHY = "\xa0«»‘’‚“”„–—…¡¿"


def likely_encoding(data: bytes, before: str) -> str | None:
    """None if it is in doubt. `before` is the start of `data`, as far as that is valid UTF-8."""
    chinese, western = _decoded(data, GBK), _decoded(data, WESTERN)
    if not before.isascii():
        western = None
    pairs = [character.encode(GBK) for character in set(chinese or "") if not character.isascii()]
    everyday = sum(map(_is_everyday, pairs))
    # An accented letter read as GBK swallows the ASCII character after it; simplified Chinese never does.
    swallowing = sum(pair[-1] < 0x80 for pair in pairs)
    if not pairs or _REAL_UTF8.search(before) or (swallowing * 10 > len(pairs) and everyday * 2 < len(pairs)):
        return None if western is None else WESTERN
    if western is None or not _reads_as_western(western):
        return GBK
    return None if everyday else WESTERN


def disguised_gbk(text: str) -> tuple[int, str] | None:
    """The place and the Chinese reading of a word, if UTF-8 `text` is a jumble whose bytes are everyday GBK."""
    if re.search(r"[^\0-\u07ff]", text):
        return None
    if not all(_is_everyday(character.encode()) for character in set(text) if not character.isascii()):
        return None
    for run in re.finditer(r"[^\0-\x7f]{2,}", text):
        if not any(run[0].encode(page, "ignore").decode(page) == run[0] for page in _ALPHABETS):
            return run.start(), run[0].encode().decode(GBK, "replace")
    return None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _is_everyday(pair: bytes) -> bool:
    """Punctuation, or one of the 3,755 commonest characters: GB 2312 has them in rows of their own."""
    return pair[-1] >= 0xA1 and (0xA1 <= pair[0] <= 0xA3 or 0xB0 <= pair[0] <= 0xD7)


def _reads_as_western(text: str) -> bool:
    """Chinese read as Windows-1252 is runs of two characters or more, with signs and capitals among them."""
    return all(_is_western_run(*found) for found in set(_FOREIGN_RUN.findall(text)))


def _is_western_run(before: str, run: str, after: str) -> bool:
    """A lone character, typography, or a few accented letters inside a word."""
    letters = run.strip(_TYPOGRAPHY)
    if len(run) == 1 or not letters:
        return True
    fits_case = len(letters) == 1 or letters[1:].islower() or (before + letters + after).isupper()
    return len(before + after) >= 2 and fits_case and _ACCENTED.fullmatch(letters) is not None
