"""Shell completion of node names and reservation ids, which it asks the controller for."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from typer import Context

from qosroute.cli.connection import LOCAL
from qosroute.cli.node_names import NodeNames, as_word
from routing.errors import QosrouteError

if TYPE_CHECKING:
    from controller.client import Client

_PATIENCE_SECONDS = 2
_MOST_IDS = 1000


def complete_node(context: Context) -> list[str]:
    def words(client: "Client") -> list[str]:
        names = NodeNames(client).by_id
        return list(dict.fromkeys(map(as_word, [*names.values(), *names])))

    return _ask(context, words)


def complete_reservation(context: Context) -> list[str]:
    return _ask(
        context, lambda client: [str(held.id) for held in client.reservations(limit=_MOST_IDS)]
    )


def _ask(context: Context, question: Callable[["Client"], list[str]]) -> list[str]:
    from controller.client import Client

    controller, token = context.params.get("controller") or LOCAL, context.params.get("token")
    try:
        with Client(controller, token, timeout=_PATIENCE_SECONDS) as client:
            return question(client)
    except QosrouteError:  # a message would land in the middle of the line being typed
        return []
