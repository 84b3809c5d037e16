"""The errors that users see as one message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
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
    findings = []
    for finding in error.errors():
        field = ".".join(map(str, finding["loc"]))
        cause = finding["msg"].removeprefix("Value error, ")
        if finding["type"] == "extra_forbidden":
            cause = "unknown key"
        findings.append(f"{field}: {cause}" if field else cause)
    return "; ".join(findings)
