"""Reserve, resize and release. Everything here runs on the owner's thread."""

import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

from pydantic_core import to_json

from controller.errors import ControllerError, NotFoundError, RefusedError
from controller.network.ends import End
from controller.network.fabric import Fabric
from controller.reservations.bookings import Booking
from controller.reservations.committer import Committer, Pending, ids_in
from controller.reservations.follower import Follower
from controller.reservations.orders import request_for, start_of
from controller.schemas import Match, Order
from routing.broker import Broker
from routing.errors import AlgorithmError
from routing.explanation import Explanation
from routing.request import Request
from routing.reservation import Change, Reservation

_RECENT_REFUSALS = 200
_EVERYTHING = Match()


class Held(NamedTuple):
    """A reservation at one moment. It never changes, so other threads may read it."""

    reservation: Reservation
    booking: Booking


class Refusal(NamedTuple):
    request: Request
    outcome: str
    reason: str
    explanation: Explanation | None


class Desk:
    def __init__(
        self, broker: Broker, fabric: Fabric, committer: Committer, follower: Follower
    ) -> None:
        self._broker, self._fabric, self._committer = broker, fabric, committer
        self._follower, self._clock = follower, follower.clock
        self.outcomes: Counter[str] = Counter()
        """How many requests have had each outcome."""
        self.on_set_up: list[Callable[[float], None]] = []
        """Each is told the seconds from a decision to the switches' confirmation."""
        self.refusals: deque[Refusal] = deque(maxlen=_RECENT_REFUSALS)

    def find(self, reservation_id: int) -> Held:
        if reservation := self._broker.reservations.get(reservation_id):
            return Held(reservation, self._committer.bookings[reservation_id])
        was_given_out = 0 < reservation_id < self._committer.next_id
        raise NotFoundError(
            f"reservation {reservation_id} has ended"
            if was_given_out
            else f"there is no reservation {reservation_id}"
        )

    def reserve(self, order: Order, reply: Future[Held], *, explain: bool = True) -> None:
        began, now = time.monotonic(), self._follower.catch_up()
        if earlier := self._committer.keys.made_by(order):
            self._committer.answer_later(Pending(reply, partial(self._again, order), {earlier}))
            return
        source, destination = self._fabric.find_ends(order.source, order.destination)
        request = request_for(order, source, destination, self._fabric.wiring, now)
        try:
            booking = Booking(source, destination, order.match or _EVERYTHING, self._meter(source))
            held = self._admit(order, request, booking, {} if explain else None)
        except RefusedError as error:
            self.outcomes[error.outcome] += 1
            self.refusals.append(Refusal(request, error.outcome, error.reason, error.explanation))
            raise
        except AlgorithmError:
            self.outcomes["algorithm-error"] += 1
            raise
        new, changes = held.reservation.id, self._committer.take_changes()
        self._committer.keys.add(order, new)
        undo = partial(self._take_back, new, changes)
        result = partial(self._acknowledge, held, began)
        self._committer.answer_later(Pending(reply, result, ids_in(changes), undo, essential=new))

    def resize(self, reservation_id: int, bandwidth: int, reply: Future[Held]) -> None:
        now = self._follower.catch_up()
        earlier = self.find(reservation_id).reservation.request.bandwidth
        answer = self._broker.resize(reservation_id, bandwidth, now)
        if answer.outcome != "admitted":
            raise RefusedError(answer.outcome, f"{answer.reason}; the reservation is as it was")
        changes = self._committer.take_changes()

        def undo() -> None:
            self._revert([change for change in changes if ids_in([change]) != {reservation_id}])
            if reservation_id in self._broker.reservations:
                self._broker.resize(reservation_id, earlier, self._clock.now())

        result = partial(self._latest, self.find(reservation_id))
        self._committer.answer_later(Pending(reply, result, ids_in(changes), undo, reservation_id))

    def release(self, reservation_id: int, reply: Future[None]) -> None:
        """A switch that cannot be reached does not prevent it: its next audit cleans up."""
        now = self._follower.catch_up()
        self.find(reservation_id)
        self._broker.release(reservation_id, now)
        changes = self._committer.take_changes()
        undo = partial(self._revert, changes)
        self._committer.answer_later(Pending(reply, lambda: None, ids_in(changes), undo))

    def move_clock(self, now: float, reply: Future[None]) -> None:
        if self._clock.lockstep:
            self._follower.catch_up()
        self._clock.move_to(now)
        self._broker.advance(now)
        changes = self._committer.take_changes()
        self._committer.answer_later(Pending(reply, lambda: None, ids_in(changes)))

    def _meter(self, source: End) -> int:
        switch = self._fabric.switches[source.port.dpid]
        if meter := switch.spare_meter():
            return meter
        lack = "has no meters left" if switch.meter_limit else "does not support OpenFlow meters"
        raise RefusedError("no-meter", f"switch {switch.name} {lack}, so it cannot police a flow")

    def _admit(
        self, order: Order, request: Request, booking: Booking, explanation: Explanation | None
    ) -> Held:
        if self._follower.algorithm_error:
            raise AlgorithmError(self._follower.algorithm_error)
        start = start_of(order, request.time)
        self._refuse_overlap(booking, start, start + request.duration)
        new = self._committer.next_id
        answer = self._broker.reserve(
            new, request, start=start, protected=order.protected, explanation=explanation
        )
        if answer.reservation is None:
            raise RefusedError(answer.outcome, answer.reason + self._hint(booking), explanation)
        self._committer.next_id += 1
        self._committer.bookings.add(new, booking._replace(explanation=to_json(explanation)))
        return self.find(new)

    def _refuse_overlap(self, booking: Booking, start: float, end: float) -> None:
        for other in self._committer.bookings.sharing_packets_with(booking):
            held = self._broker.reservations.get(other)
            if held and held.start < end and start < held.end:
                raise RefusedError(
                    "overlap",
                    f"reservation {other} already covers some of these packets from "
                    f"{booking.source.ip} to {booking.destination.ip}; resize or release it, "
                    "or tell the two apart by protocol or port",
                )

    def _hint(self, booking: Booking) -> str:
        ends = (
            self._fabric.switches[end.port.dpid] for end in (booking.source, booking.destination)
        )
        absent = next((switch for switch in ends if not switch.online), None)
        return f"; switch {absent.name} is not connected" if absent else ""

    def _acknowledge(self, held: Held, began: float) -> Held:
        self.outcomes["admitted"] += 1
        for observe in self.on_set_up:
            observe(time.monotonic() - began)
        return self._latest(held)

    def _latest(self, held: Held) -> Held:
        latest = self._broker.reservations.get(held.reservation.id)
        return held._replace(reservation=latest or held.reservation)

    def _again(self, order: Order) -> Held:
        reservation_id = self._committer.keys.made_by(order)
        if reservation_id is None:
            raise ControllerError("the first request with this key has just failed; try again")
        if reservation_id in self._broker.reservations:
            return self.find(reservation_id)
        raise RefusedError(
            "ended", f"this idempotency key made reservation {reservation_id}, which has ended"
        )

    def _take_back(self, reservation_id: int, changes: list[Change]) -> None:
        self.outcomes["failed"] += 1
        self._committer.keys.withdraw(reservation_id)
        now, held = self._follower.catch_up(), self._broker.reservations.get(reservation_id)
        others = [change for change in changes if change.before and self._still_stands(change)]
        self._broker.revert([Change(None, held, "admitted"), *others], now)

    def _revert(self, changes: list[Change]) -> None:
        now = self._follower.catch_up()
        self._broker.revert(list(filter(self._still_stands, changes)), now)

    def _still_stands(self, change: Change) -> bool:
        """What has changed again since then is not ours to undo."""
        return (
            change.after is None or self._broker.reservations.get(change.after.id) == change.after
        )
