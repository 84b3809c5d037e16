"""Idempotency keys: a request that is sent again gets the reservation that it made before."""

from collections import deque
from collections.abc import Container
from hashlib import sha256
from typing import NamedTuple

from controller.schemas import Order
from routing.errors import InputError

MOST_ENDED_KEYS = 10_000


class KeyUse(NamedTuple):
    fingerprint: str
    reservation: int


class Keys:
    """A key is kept while its reservation lasts, and then until many later ones have ended."""

    def __init__(self, saved: dict[str, KeyUse], live: Container[int]) -> None:
        self._uses = saved
        self._of_live = {
            use.reservation: key for key, use in saved.items() if use.reservation in live
        }
        self._of_ended = deque(key for key, use in saved.items() if use.reservation not in live)
        self.unsaved: dict[str, KeyUse | None] = {}

    def made_by(self, order: Order) -> int | None:
        use = self._uses.get(order.idempotency_key or "")
        if use and use.fingerprint != _fingerprint(order):
            raise InputError(
                f"the idempotency key {order.idempotency_key!r} belongs to a different request, "
                f"which made reservation {use.reservation}"
            )
        return use.reservation if use else None

    def add(self, order: Order, reservation_id: int) -> None:
        if key := order.idempotency_key:
            self._uses[key] = self.unsaved[key] = KeyUse(_fingerprint(order), reservation_id)
            self._of_live[reservation_id] = key

    def withdraw(self, reservation_id: int) -> None:
        """The request has failed, so it may be tried again."""
        if key := self._of_live.pop(reservation_id, None):
            self._forget(key)

    def end(self, reservation_id: int) -> None:
        if key := self._of_live.pop(reservation_id, None):
            self._of_ended.append(key)
            if len(self._of_ended) > MOST_ENDED_KEYS:
                self._forget(self._of_ended.popleft())

    def _forget(self, key: str) -> None:
        del self._uses[key]
        self.unsaved[key] = None


def _fingerprint(order: Order) -> str:
    return sha256(order.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:32]
