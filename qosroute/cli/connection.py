"""How the everyday commands reach a controller, and what they do when it says no."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from controller.errors import NotFoundError, RefusedError
from qosroute.cli.explanations import explanation_lines
from qosroute.cli.output import print_error, print_json, print_note

if TYPE_CHECKING:
    from controller.client import Client

EXIT_REFUSED = 3
EXIT_NOT_FOUND = 4
EXIT_CODES = (
    "Exit codes: 0 done; 1 the controller is unreachable, rejects the token, or failed; "
    f"2 bad input; {EXIT_REFUSED} refused; {EXIT_NOT_FOUND} no such reservation."
)

LOCAL = "127.0.0.1:8080"
Controller = Annotated[
    str,
    Option("--controller", metavar="HOST:PORT", envvar="QOSROUTE_CONTROLLER", help="Its API."),
]
Token = Annotated[
    str | None, Option("--token", envvar="QOSROUTE_TOKEN", help="The API's token, if it has one.")
]


@contextmanager
def connected(
    controller: str, token: str | None, *, as_json: bool, explain: bool = False
) -> Iterator["Client"]:
    from controller.client import Client

    try:
        with Client(controller, token) as client:
            yield client
    except RefusedError as refusal:
        _report(refusal, as_json=as_json, explain=explain)
        raise Exit(EXIT_REFUSED) from None
    except NotFoundError as error:
        print_error(str(error))
        raise Exit(EXIT_NOT_FOUND) from None


def _report(refusal: RefusedError, *, as_json: bool, explain: bool) -> None:
    print_note(f"refused ({refusal.outcome}): {refusal.reason}")
    if as_json:
        print_json(vars(refusal))
    elif explain and refusal.explanation:
        print(*explanation_lines(refusal.explanation), sep="\n")
