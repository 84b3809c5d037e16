"""Guesses the code page of text that is not Unicode. A file does not say, so callers report it.

Statistical detectors need sentences, and misread a handful of place names. This counts what would
be odd in each page's languages.
"""

import re

_ALPHABETS = {
    "cp1252": "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ",
    "cp1250": "áäâăąćčçďđéěęëíîĺľłńňóôöőŕřśšşťţúůüűýźžż",
    "cp1254": "âçğ\u0131İîöşûü",
    "cp1257": "āąäčēėęģīįķļņõöšūųüž",
    "cp1251": "".join(map(chr, range(0x430, 0x460))),  # Cyrillic
    "cp1253": "".join(map(chr, range(0x3AC, 0x3CF))),  # Greek
}
_EVERYDAY_BYTES = {
    "cp932": rb"[\x81-\x83\x88-\x97].",  # Japanese
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",  # Korean
    "gbk": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]|\xa8[\xa1-\xba]",  # simplified Chinese
    "cp950": rb"[\xa4-\xc6].",  # traditional Chinese
}
_PAGES = [*_ALPHABETS, *_EVERYDAY_BYTES]
"""At a tie, the earlier page wins."""
_PUNCTUATION = "\xa0–—\u2018’“”„…€°µ×"
_ACCENTS_IN_A_ROW = re.compile("[À-ž]{3,}")
_MIXED_SCRIPTS = re.compile("[A-Za-z][\u0370-\u04ff\u3040-\uffff]|[\u0370-\u04ff][A-Za-z]")


def guess_code_page(sample: bytes, expected: str = "") -> str:
    """`expected` holds names that the text should mention, which settles it if any appear."""
    wanted = set(foreign_words(expected))

    def implausibility(page: str) -> tuple[int, int]:
        text = sample.decode(page, "replace")
        return -len(wanted.intersection(foreign_words(text))), _oddities(text, page)

    return min(_PAGES, key=implausibility)


def foreign_words(text: str) -> list[str]:
    return [word for word in re.split(r"[\x00-@]+", text) if not word.isascii()]


def _oddities(text: str, page: str) -> int:
    foreign = [letter for letter in text if not letter.isascii()]
    count = 100 * text.count("\N{REPLACEMENT CHARACTER}") + len(_MIXED_SCRIPTS.findall(text))
    if page in _EVERYDAY_BYTES:
        encoded = (letter.encode(page, "replace") for letter in foreign)
        return count + 2 * sum(not re.fullmatch(_EVERYDAY_BYTES[page], it) for it in encoded)
    usual = _ALPHABETS[page] + _ALPHABETS[page].upper() + _PUNCTUATION
    count += sum(letter not in usual for letter in foreign)
    count += sum(len(run) - 2 for run in _ACCENTS_IN_A_ROW.findall(text))
    words = foreign_words(text)
    return count + sum(not (it.istitle() or it.islower() or it.isupper()) for it in words)
