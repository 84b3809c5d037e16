"""One connection to a switch. Nothing here waits: answers come to callbacks."""

import logging
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from controller.framework import ofp, parser
from controller.switches import messages

log = logging.getLogger(__name__)

ROUND_SECONDS = 0.5
"""Time-outs count rounds, not seconds, so a controller that is busy blames no switch for it."""
_PATIENCE_ROUNDS = 10
_MOST_QUEUED_WRITES = 8
"""Half of the framework's queue, which blocks its caller when full."""

Confirm = Callable[[str | None], None]
"""Told what went wrong, or None."""
Answer = Callable[[list[Any]], None]


class _Change(NamedTuple):
    xids: list[int]
    confirm: Confirm
    round: int


class Channel:
    def __init__(self, datapath: Any, name: str) -> None:
        self.datapath = datapath
        self.name = name
        self.silent_rounds = 0
        self._round = 0
        self._outbox: list[bytes] = []
        self._before_next_barrier: list[_Change] = []
        self._barriers: dict[int, list[_Change]] = {}
        self._errors: dict[int, str] = {}
        self._questions: dict[int, tuple[Answer, list[Any]]] = {}

    @property
    def is_open(self) -> bool:
        return self.datapath.send_q is not None

    @property
    def is_hung(self) -> bool:
        return self.silent_rounds >= _PATIENCE_ROUNDS

    @property
    def _late(self) -> str:
        return f"switch {self.name} did not confirm within {_PATIENCE_ROUNDS * ROUND_SECONDS:g} s"

    def send(self, message: bytes) -> None:
        self._outbox.append(message)

    def change(self, changes: Iterable[bytes], confirm: Confirm) -> None:
        xids = [self._send_numbered(message) for message in changes]
        if self.is_hung:
            confirm(self._late)
        else:
            self._before_next_barrier.append(_Change(xids, confirm, self._round))

    def ask(self, request: bytes, answer: Answer) -> None:
        """If the switch rejects the request, the answer is empty."""
        self._questions[self._send_numbered(request)] = answer, []

    def flush(self) -> None:
        """One write, and one barrier for all the changes in it."""
        if self._before_next_barrier:
            self._barriers[self._send_numbered(messages.BARRIER)] = self._before_next_barrier
            self._before_next_barrier = []
        if self._outbox:
            queue = self.datapath.send_q
            if queue is not None and queue.qsize() < _MOST_QUEUED_WRITES:
                self.datapath.send(b"".join(self._outbox))
                self._outbox.clear()

    def receive(self, message: Any) -> None:
        if isinstance(message, parser.OFPBarrierReply):
            for change in self._barriers.pop(message.xid, ()):
                change.confirm(self._error_in(change))
            if not self._barriers:
                self._errors.clear()
        elif message.xid in self._questions:
            answer, parts = self._questions[message.xid]
            parts += getattr(message, "body", ())
            if not getattr(message, "flags", 0) & ofp.OFPMPF_REPLY_MORE:
                del self._questions[message.xid]
                answer(parts)
        elif isinstance(message, parser.OFPErrorMsg):
            error = f"switch {self.name} rejected a change with {messages.error_name(message)}"
            if error not in self._errors.values():
                log.warning("%s", error)
            self._errors[message.xid] = error

    def next_round(self) -> None:
        self._round += 1
        self.silent_rounds += 1
        self.send(messages.BARRIER)  # a switch that is alive has something to answer
        for xid, changes in list(self._barriers.items()):
            if self._round - changes[0].round > _PATIENCE_ROUNDS:
                for change in self._barriers.pop(xid):
                    change.confirm(self._late)

    def close(self) -> None:
        self.datapath.close()
        self._outbox = [messages.BARRIER]  # OS-Ken's sending thread ends only once it is woken
        self.flush()
        for changes in self._barriers.values():
            for change in changes:
                change.confirm(f"switch {self.name} disconnected")

    def _send_numbered(self, message: bytes) -> int:
        # The counter is shared with any other app on this connection.
        xid: int = (self.datapath.xid + 1) & ofp.MAX_XID
        self.datapath.xid = xid
        self.send(messages.with_xid(message, xid))
        return xid

    def _error_in(self, change: _Change) -> str | None:
        return next((self._errors[xid] for xid in change.xids if xid in self._errors), None)
