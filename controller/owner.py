"""The one thread that changes the controller's state. All others pass it messages."""

import logging
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, Queue
from typing import Any, TypeVar

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_REQUEST_SECONDS_PER_TURN = 0.005
_PAUSE_AFTER_ERROR = 0.1


class Owner:
    """Works in turns: all news from the switches, then some requests, then `finish_turn`.

    So a failed link never waits behind a long queue of requests, and the requests of one turn
    share one transaction and one barrier a switch. Nothing that it runs may wait for a switch.
    """

    def __init__(self, finish_turn: Callable[[], float]) -> None:
        """`finish_turn` returns the seconds until it next has work of its own."""
        self._finish_turn = finish_turn
        self._inbox: Queue[tuple[Callable[..., None], tuple[Any, ...]]] = Queue()
        self._requests: deque[tuple[Callable[[Future[Any]], None], Future[Any]]] = deque()
        self._stopping = False

    def notify(self, work: Callable[..., None], *arguments: Any) -> None:
        self._inbox.put((work, arguments))

    def submit(self, work: Callable[[Future[Result]], None]) -> Future[Result]:
        """`work` settles the future, at once or in a later turn, or raises."""
        reply: Future[Result] = Future()
        self.notify(self._requests.append, (work, reply))
        return reply

    def call(self, work: Callable[[], Result]) -> Result:
        """Waits for what `work` returns, which must not share changing state with the owner."""
        reply: Future[Result] = self.submit(lambda reply: reply.set_result(work()))
        return reply.result()

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True

    def run(self) -> None:
        idle_seconds = 0.0
        while not self._stopping:
            try:
                self._take_news(0.0 if self._requests else idle_seconds)
                self._serve_requests()
                idle_seconds = self._finish_turn()
            except Exception:
                log.exception("internal error; carrying on")
                idle_seconds = _PAUSE_AFTER_ERROR

    def _take_news(self, idle_seconds: float) -> None:
        if idle_seconds <= 0 or not self._inbox.empty():
            let_others_run()
        with suppress(Empty):
            work, arguments = self._inbox.get(idle_seconds > 0, max(idle_seconds, 0))
            work(*arguments)
            for _ in range(self._inbox.qsize()):
                work, arguments = self._inbox.get_nowait()
                work(*arguments)

    def _serve_requests(self) -> None:
        deadline = time.monotonic() + _REQUEST_SECONDS_PER_TURN
        while self._requests and time.monotonic() < deadline:
            work, reply = self._requests.popleft()
            try:
                work(reply)
            except Exception as error:
                reply.set_exception(error)


def let_others_run() -> None:
    """Under Ryu, threads take turns only when one of them waits."""
    time.sleep(0)
