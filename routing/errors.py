"""The errors that users see as one message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import takewhile
from os import PathLike

from pydantic import ValidationError


class QosrouteError(Exception):
    """Something went wrong that the user can fix. The message says what, and how."""

    exit_code = 1


class InputError(QosrouteError, ValueError):
    """A flag, file or request is wrong."""

    exit_code = 2

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = f"{self.file}, line {self.line}" if self.line else f"{self.file}"
        return f"{place}: {self.cause}"


class AlgorithmError(InputError):
    """A user's algorithm raised, or returned something that is not a path."""


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """The end of an error message that offers the nearest choice, if one is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(wrong.casefold()[:100], by_folded, n=1, cutoff=0.5)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def in_words(error: ValidationError) -> str:
    """Pydantic's findings as one line: each field with what is wrong with it."""
    causes: dict[str, list[str]] = {}
    for finding in error.errors():
        # A field with several allowed types has a finding for each, under a name like `list[int]`.
        field = ".".join(takewhile(lambda part: "[" not in part, map(str, finding["loc"])))
        cause = finding["msg"].removeprefix("Value error, ").removeprefix("Input ")
        unknown = finding["type"] == "extra_forbidden"
        causes.setdefault(field, []).append("unknown key" if unknown else cause)
    return "; ".join(
        f"{field}: {', or '.join(found)}".removeprefix(": ") for field, found in causes.items()
    )
