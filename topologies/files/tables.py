"""Reads tables as people save them, a batch of rows at a time, so that long ones stay quick."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import IO

from routing.errors import InputError
from topologies.files.headers import Column, Header, find_header, missing_header, split_line
from topologies.files.numbers import find_decimal_mark, with_decimal_point
from topologies.files.places import at_line, check_version
from topologies.files.writing import plain_cell

MAX_LINE_LENGTH = 100_000
HEADER_LINES = 200
"""How far down the header is looked for."""

_BATCH_ROWS = 2000
_VERSION_MARKER = re.compile(r"\W*qosroute\b[a-z -]*version[\s:=]*([0-9]{1,9})\W*", re.I)
_COMMENT = re.compile(r"^ *#.*", re.M)
_TRAILING_COMMENT = re.compile(r" # .*")
_DETACHED_UNIT = re.compile(
    r"(?<=[0-9]) +(?=(?:[kmgt]?b(?:ps|it/s|/s)|[mu]s|km)(?: |$))", re.I | re.M
)
_INVISIBLE = "\ufeff\u200b\x1a"
"""Byte-order marks left by joining files, zero-width spaces, and the end mark of DOS."""


@dataclass(frozen=True)
class Batch:
    lines: Sequence[int]
    columns: dict[str, Sequence[str]]
    """The cells as they stand in the file. `Table.value` tidies one."""

    def single_rows(self) -> Iterator["Batch"]:
        for index, line in enumerate(self.lines):
            yield Batch([line], {name: [cells[index]] for name, cells in self.columns.items()})


class Table:
    def __init__(
        self, stream: IO[str], columns: Sequence[Column], version: int, header: Header | None = None
    ) -> None:
        """`version` is the newest of the format that we know. `header` serves if there is none."""
        self._blocks = _read_blocks(stream)
        self._start = next(self._blocks, "").split("\n")
        top = self._start[:HEADER_LINES]
        if not any(map(str.strip, top)):
            raise InputError("the file is empty")
        check_version_marker(top, version)
        header = header or find_header(top, columns)
        if header is None:
            raise missing_header(top, columns)
        self.header = header
        self._numeric = {column.name for column in columns if column.numeric}
        self.required = [column.name for column in columns if column.required]
        self._check_title()

    @property
    def assumptions(self) -> list[str]:
        ignored = ", ".join(repr(cell[:40]) for cell in self.header.ignored[:20])
        return [f"Columns not used: {ignored}."] if ignored else []

    @cached_property
    def decimal_mark(self) -> str | None:
        delimiter = self.header.delimiter
        places = [place for name, place in self.header.places.items() if name in self._numeric]
        rows = [split_line(line, delimiter) for line in self._start[self.header.line :][:1000]]
        cells = {row[place] for row in rows for place in places if place < len(row)}
        return find_decimal_mark(cells, delimiter)

    @property
    def has_plain_numbers(self) -> bool:
        """Whether `float` is right about every cell that it accepts."""
        return self.decimal_mark == "." or (not self.decimal_mark and self.header.delimiter != ";")

    def value(self, name: str, cell: str) -> str:
        """A cell without padding, and with a decimal point if it is a number."""
        cell = plain_cell(cell.strip())
        if not cell and name in self.required:
            raise InputError(f"the {name} is missing")
        if name in self._numeric:
            return with_decimal_point(cell, self.decimal_mark, self.header.delimiter)
        return cell

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line, and its values by column. Empty cells are left out."""
        for batch in self.batches():
            for index, line in enumerate(batch.lines):
                with at_line(line):
                    row = {name: self.value(name, it[index]) for name, it in batch.columns.items()}
                yield line, {name: value for name, value in row.items() if value}

    def batches(self) -> Iterator[Batch]:
        numbered = self._numbered_rows()
        while chunk := list(islice(numbered, _BATCH_ROWS)):
            batch = self._regular_batch(chunk)
            if batch is None and (kept := list(self._tidy(chunk))):
                lines, rows = zip(*kept, strict=True)
                batch = self._batch(lines, list(zip(*rows, strict=True)))
            if batch:
                yield batch

    def _numbered_rows(self) -> Iterator[tuple[int, list[str]]]:
        blocks = chain(["\n".join(self._start[self.header.line :])], self._blocks)
        lines = chain.from_iterable(io.StringIO(self._prepare(block)) for block in blocks)
        reader = csv.reader(
            lines, delimiter=self.header.delimiter, skipinitialspace=True, strict=True
        )
        line = first = self.header.line + 1
        try:
            for row in reader:
                yield line, row
                line = first + reader.line_num
        except csv.Error:
            raise InputError("a quote is not closed, or has text after it", line=line) from None

    def _prepare(self, block: str) -> str:
        """Removes what `csv` would stumble over, and keeps every line in its place."""
        delimiter = self.header.delimiter
        if delimiter == " ":
            block = _DETACHED_UNIT.sub("", _TRAILING_COMMENT.sub("", re.sub("[ \t]+", " ", block)))
        elif '" ' in block:
            block = re.sub(rf'(?m)(?<![{delimiter}\n ])" +(?=[{delimiter}]|$)', '"', block)
        return _COMMENT.sub("", block) if "#" in block else block

    def _regular_batch(self, chunk: list[tuple[int, list[str]]]) -> Batch | None:
        """The quick way, for rows that need no tidying."""
        lines, rows = zip(*chunk, strict=True)
        headings = self.header.cells
        if set(map(len, rows)) != {len(headings)} or not all(headings[1:]):
            return None
        columns = list(zip(*rows, strict=True))
        place = self.header.places[self.required[0]]
        if not {"", headings[place]}.isdisjoint(map(str.strip, columns[place])):
            return None
        return self._batch(lines, columns)

    def _batch(self, lines: Sequence[int], columns: Sequence[Sequence[str]]) -> Batch:
        return Batch(lines, {name: columns[place] for name, place in self.header.places.items()})

    def _tidy(self, chunk: list[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        """Drops blank rows and repeated headers, and brings the others to the header's width."""
        headings = list(self.header.cells)
        for line, row in chunk:
            cells = [cell.strip() for cell in row] + [""] * (len(headings) - len(row))
            if not any(cells) or cells[: len(headings)] == headings:
                continue
            # The first column may be an index, which pandas writes without a heading.
            for place, cell in enumerate(cells[1:], start=1):
                if cell and not (place < len(headings) and headings[place]):
                    raise InputError(self._stray_cell(cell), line=line)
            yield line, cells[: len(headings)]

    def _stray_cell(self, cell: str) -> str:
        cause = f"the row has more cells than the header: {cell[:60]!r} is in no column"
        if self.header.delimiter in ", ":
            cause += f"; put quotes around a cell that holds {self.header.delimiter!r}"
        return cause

    def _check_title(self) -> None:
        """Lines above the header are passed over, which must not lose a row."""
        places = self.header.places
        numeric = [place for name, place in places.items() if name in self._numeric]
        for number, line in enumerate(self._start[: max(0, self.header.line - 1)], start=1):
            cells = split_line(line, self.header.delimiter)
            if (
                len(cells) == len(self.header.cells)
                and not line.lstrip().startswith("#")
                and all(cells[places[name]] for name in self.required)
                and any(re.fullmatch("[0-9.,]+", cells[place]) for place in numeric)
            ):
                raise InputError(f"a row above the header on line {self.header.line}", line=number)


def check_version_marker(lines: Sequence[str], version: int) -> None:
    for number, line in enumerate(lines, start=1):
        if marker := _VERSION_MARKER.fullmatch(line[:200]):
            with at_line(number):
                check_version(int(marker[1]), version)


def _read_blocks(stream: IO[str]) -> Iterator[str]:
    """Whole lines, about `MAX_LINE_LENGTH` characters at a time."""
    line = 1
    while block := stream.read(MAX_LINE_LENGTH):
        rest = stream.readline(MAX_LINE_LENGTH)
        line += block.count("\n")
        if len(rest) + len(block) - block.rfind("\n") > MAX_LINE_LENGTH + 1:
            raise InputError(
                f"a line is past the limit of {MAX_LINE_LENGTH:,} characters", line=line
            )
        line += 1
        block += rest
        for character in _INVISIBLE:
            block = block.replace(character, "")
        yield block
