"""Turns a file into text, whichever encoding and line endings it was saved with."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import fstat
from pathlib import Path
from stat import S_ISREG
from tempfile import TemporaryFile
from typing import IO

from routing.errors import InputError
from topologies.files.code_pages import foreign_words, guess_code_page
from topologies.files.limits import MAX_FILE_BYTES
from topologies.files.places import FilePath, in_file

_BLOCK_BYTES = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or ZIP archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it with gunzip",
}
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19]")
_XML_DECLARATION = re.compile(rb"<\?xml[^>]*encoding=[\"']((?:iso|windows|latin)[\w-]+)", re.I)
_UTF8_ACCENT = re.compile(rb"[A-Za-z]\xc3[\xa0-\xbf]")


@dataclass(frozen=True)
class Text:
    stream: IO[str]
    """Its lines end in a plain line feed."""
    assumptions: tuple[str, ...] = ()


def read_text(path: FilePath) -> str:
    with open_text(path) as text:
        return text.stream.read()


@contextmanager
def open_text(
    path: FilePath, max_bytes: int = MAX_FILE_BYTES, expected: str = ""
) -> Iterator[Text]:
    """Errors in the block name the file. `expected` names help to tell its code page."""
    with in_file(path), _open_rewindable(path, max_bytes) as raw:
        encoding, assumptions = _detect_encoding(raw, expected)
        if (damage := _find_undecodable(raw, encoding)) is not None:
            raise InputError(f"this is not valid {encoding}; save it as UTF-8", line=damage.line)
        raw.seek(0)
        with io.TextIOWrapper(raw, encoding.replace("utf-8", "utf-8-sig")) as stream:
            yield Text(stream, assumptions)


@contextmanager
def _open_rewindable(path: FilePath, max_bytes: int) -> Iterator[IO[bytes]]:
    too_large = InputError(f"the file is past the limit of {max_bytes // 10**6:,} MB")
    with Path(path).open("rb") as file:
        status = fstat(file.fileno())
        if status.st_size > max_bytes:
            raise too_large
        if S_ISREG(status.st_mode):
            yield file
            return
        with TemporaryFile() as copy:  # a pipe can be read only once
            while block := file.read(_BLOCK_BYTES):
                if not copy.tell():
                    _unicode_encoding(block)
                copy.write(block)
                if copy.tell() > max_bytes:
                    raise too_large
            copy.seek(0)
            yield copy


def _detect_encoding(raw: IO[bytes], expected: str) -> tuple[str, tuple[str, ...]]:
    start = raw.read(4096)
    encoding = _unicode_encoding(start)
    if encoding != "utf-8" or start.startswith(codecs.BOM_UTF8):
        return encoding, ()
    damage = _find_undecodable(raw, encoding)
    if damage is None:
        return encoding, ()
    if declared := _XML_DECLARATION.match(start):
        try:
            return codecs.lookup(declared[1].decode()).name, ()
        except LookupError:
            raise InputError(f"unknown encoding {declared[1].decode()!r}", line=1) from None
    if _UTF8_ACCENT.search(damage.block):
        raise InputError("UTF-8 is mixed with another encoding; save it as UTF-8", line=damage.line)
    # Ordinary lines say nothing about the code page, and would drown those that do.
    sample = b"\n".join([line for line in damage.block.splitlines() if not line.isascii()])[:20_000]
    page = guess_code_page(sample, expected)
    example = "".join(foreign_words(sample.decode(page, "replace"))[:1])[:40]
    return page, (
        f"Not UTF-8: read as {page}, which gives {example!r}. If that is wrong, save it as UTF-8.",
    )


def _unicode_encoding(start: bytes) -> str:
    """Which form of Unicode a file that starts so would be in. Refuses what is not text."""
    for mark, what in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"this file is {what}")
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(_CONTROL_BYTES.findall(start)) > 2 + len(start) / 50:
        raise InputError("this is not a text file")
    return "utf-8"


@dataclass(frozen=True)
class _Damage:
    line: int
    block: bytes


def _find_undecodable(raw: IO[bytes], encoding: str) -> _Damage | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    raw.seek(0)
    line = 1
    while True:
        block = raw.read(_BLOCK_BYTES) + raw.readline(_BLOCK_BYTES)
        try:
            line += decoder.decode(block, final=not block).count("\n")
        except UnicodeDecodeError as error:
            return _Damage(line + error.object.count(b"\n", 0, error.start), error.object)
        if not block:
            return None
