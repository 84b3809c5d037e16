"""Guesses the code page of text that is not Unicode. A file does not say, so callers report it."""

import re

_LATIN = {
    "cp1252": "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ",
    "cp1250": "áäâăąćčçďđéěęëíîĺľłńňóôöőŕřśšşťţúůüűýźžż",
    "cp1254": "âçğıİîöşûü",
    "cp1257": "āąäčēėęģīįķļņõöšūųüž",
}
"""Each page with the letters that its languages use, the commonest page first."""
_OTHERS = ["cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950", "cp1255", "cp1256", "cp874"]
_PUNCTUATION = "\xa0–—\u2018’“”„…€°µ×·©®"
_NOT_LATIN = re.compile(rb"[\x80-\xff]{4}|(?<![A-Za-z])[\x80-\xff]{2,}(?![A-Za-z\x80-\xff])")


def guess_code_page(sample: bytes, expected: str = "") -> str:
    """`expected` holds the names that the text should mention, which settles it if any appear."""
    readings = {page: text for page in [*_LATIN, *_OTHERS] if (text := _decode(sample, page))}
    wanted = set(_foreign_words(expected))
    hits = {page: len(wanted.intersection(_foreign_words(text))) for page, text in readings.items()}
    if any(hits.values()):
        return max(hits, key=hits.__getitem__)
    if _NOT_LATIN.search(sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHERS).best():
            return best.encoding
    strangers = {page: _strangers(readings[page], page) for page in _LATIN if page in readings}
    return min(strangers, key=strangers.__getitem__, default="cp1252")


def first_foreign_word(text: str) -> str:
    return next(iter(_foreign_words(text)), "")


def _decode(sample: bytes, page: str) -> str:
    try:
        return sample.decode(page)
    except UnicodeDecodeError:
        return ""


def _foreign_words(text: str) -> list[str]:
    return [word for word in re.split(r"[\x00-@]+", text) if not word.isascii()]


def _strangers(text: str, page: str) -> int:
    usual = _LATIN[page] + _LATIN[page].upper() + _PUNCTUATION
    return sum(not letter.isascii() and letter not in usual for letter in text)
