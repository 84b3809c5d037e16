"""Finds a table's header: its line, its delimiter, and each column's place and unit."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from routing.errors import InputError
from topologies.files.places import at_line

DELIMITERS = ",", ";", "\t", "|", " "
"""A space stands for any run of spaces and tabs."""

_BRACKETED_UNIT = re.compile(r"(.*?)[(\[]\s*(?:in )?(.*?)\s*[)\]]\W*")
_WORD_BREAK = re.compile(r"[\s_,:-]+|(?<=[a-z]{2})(?=[A-Z])|\s*/\s*(?!s\b|sec\b)")


@dataclass(frozen=True)
class Column:
    name: str
    aliases: str = ""
    """Other headings, apart by spaces, each in lower case and without its own spaces."""
    required: bool = False
    numeric: bool = False
    check_unit: Callable[[str], object] | None = None
    """Raises `InputError` for a unit that the heading may not name."""

    @property
    def spellings(self) -> list[str]:
        return [_squeeze(self.name), *self.aliases.split()]


@dataclass(frozen=True)
class Header:
    line: int
    """The last line before the rows."""
    delimiter: str
    cells: Sequence[str]
    places: dict[str, int]
    units: dict[str, str] = field(default_factory=dict)

    @property
    def ignored(self) -> list[str]:
        used = set(self.places.values())
        return [cell for place, cell in enumerate(self.cells) if cell and place not in used]


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r" (?=[(\[])", "", " ".join(line.split()))
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def find_header(lines: Sequence[str], columns: Sequence[Column]) -> Header | None:
    """The first line that names every required column. It may be written as a comment."""
    required = {column.name for column in columns if column.required}
    for number, line in enumerate(lines, start=1):
        is_comment = re.match(r"\s*#(?![,;\t|])", line) is not None
        for delimiter in DELIMITERS:
            cells = split_line(line.lstrip("# ") if is_comment else line, delimiter)[:1000]
            matches = [match_heading(cell, columns) for cell in cells]
            if required <= {match[0].name for match in matches if match}:
                if (
                    any(map(str.isdecimal, cells))
                    or _is_prose(matches, is_comment or delimiter == " ")
                    or (is_comment and find_header(_uncommented(lines), columns))
                ):
                    continue
                with at_line(number):
                    return _header(number, delimiter, cells, columns)
    return None


def missing_header(lines: Sequence[str], columns: Sequence[Column]) -> InputError:
    """Says which columns the line most like a header lacks."""
    required = [column.name for column in columns if column.required]
    lacking, line = required, 1
    for number, text in enumerate(lines, start=1):
        for delimiter in DELIMITERS:
            matches = [match_heading(cell, columns) for cell in split_line(text, delimiter)[:1000]]
            named = {match[0].name for match in matches if match}
            if len(absent := [name for name in required if name not in named]) < len(lacking):
                lacking, line = absent, number
    problem = "no header" if lacking == required else f"no column {' or '.join(lacking)}"
    return InputError(f"{problem}; expected the header {','.join(required)}", line=line)


def _uncommented(lines: Sequence[str]) -> list[str]:
    return [line for line in lines if not line.lstrip().startswith("#")]


def _is_prose(matches: Sequence[object], could_be: bool) -> bool:
    """Tells a title such as "Links from source to target" from a header."""
    return could_be and (matches[0] is None or matches.count(None) > len(matches) / 2)


def _header(line: int, delimiter: str, cells: list[str], columns: Sequence[Column]) -> Header:
    header = Header(line, delimiter, cells, places={})
    for place, cell in enumerate(cells):
        if match := match_heading(cell, columns):
            column, unit = match
            if column.name in header.places:
                first = cells[header.places[column.name]]
                raise InputError(f"the columns {first!r} and {cell!r} both give the {column.name}")
            header.places[column.name] = place
            if unit and column.check_unit:
                column.check_unit(unit)
                header.units[column.name] = unit
            elif unit and column.numeric:
                raise InputError(f"the column {column.name} takes no unit, not {unit!r}")
    absent = {_squeeze(one.name): one.name for one in columns if one.name not in header.places}
    for cell in header.ignored:
        if near := get_close_matches(_squeeze(_split_unit(cell)[0])[:100], absent, 1, 0.75):
            raise InputError(f"unknown column {cell!r}; did you mean {absent[near[0]]!r}?")
    return header


def match_heading(heading: str, columns: Sequence[Column]) -> tuple[Column, str] | None:
    """The column that a heading names, and its unit: `delay (ms)`, `delay_ms`, `Delay in ms`."""
    if len(heading) > 100:
        return None
    name, unit = _split_unit(heading)
    readings = [(name, unit)]
    if not unit and len(words := _WORD_BREAK.split(name)) > 1:
        readings.append(("".join(word for word in words[:-1] if word != "in"), words[-1]))
    for name, given_unit in readings:
        for column in columns:
            if _squeeze(name) in column.spellings and (
                given_unit == unit or _is_unit_of(column, given_unit)
            ):
                return column, given_unit
    return None


def _is_unit_of(column: Column, word: str) -> bool:
    """Bytes count, so that they are refused rather than passed over."""
    try:
        return column.check_unit is not None and column.check_unit(word) is not None
    except InputError as error:
        return "bytes" in error.cause


def _split_unit(heading: str) -> tuple[str, str]:
    bracketed = _BRACKETED_UNIT.fullmatch(heading[:100])
    return (bracketed[1], bracketed[2]) if bracketed else (heading, "")


def _squeeze(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
