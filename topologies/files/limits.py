"""Limits that keep any file, however it is made, from using up time or memory."""

from routing.errors import InputError

MAX_FILE_BYTES = 50_000_000
MAX_NESTING = 50
MAX_VALUES = 2_000_000


def check_nesting(depth: int, line: int | None = None) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"nesting is past the limit of {MAX_NESTING} levels", line=line)


def check_values(count: int, line: int | None = None) -> None:
    if count > MAX_VALUES:
        raise InputError(f"the file expands past the limit of {MAX_VALUES:,} values", line=line)
