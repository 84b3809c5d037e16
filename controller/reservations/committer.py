"""Group commit: all that one turn has changed is stored, then installed, then acknowledged."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from controller.errors import ControllerError
from controller.network.fabric import Fabric
from controller.reservations.bookings import Bookings
from controller.reservations.installer import Installer, Watcher
from controller.reservations.keys import Keys
from controller.reservations.layout import lay_out
from controller.reservations.records import Record, from_record, to_record
from controller.reservations.store import Saved, Store
from routing.broker import Broker
from routing.errors import InputError
from routing.path import NO_PATH
from routing.reservation import Change


@dataclass
class Pending:
    """A request that has been decided, and is answered once its changes are in place."""

    reply: Future[Any]
    result: Callable[[], object]
    waits_for: set[int]
    undo: Callable[[], None] | None = None
    """Called if the changes cannot be stored, or `essential` cannot be installed."""
    essential: int | None = None

    def answer(self) -> None:
        try:
            self.reply.set_result(self.result())
        except Exception as error:
            self.reply.set_exception(error)


class Committer:
    def __init__(self, broker: Broker, fabric: Fabric, store: Store, saved: Saved) -> None:
        self._broker, self._wiring, self._store = broker, fabric.wiring, store
        self.bookings = Bookings(fabric.switches)
        self.installer = Installer(fabric.switches)
        self.keys = Keys(saved.keys, {record.id for record in saved.records})
        self.next_id = saved.next_id
        self.changes: Counter[str] = Counter()
        """How often reservations have changed, by cause."""
        self._pending: list[Pending] = []
        self._changed: set[int] = set()
        self._unsaved: set[int] = set()

    @property
    def has_work(self) -> bool:
        return bool(self._changed or self._pending)

    def restore(self, records: Iterable[Record], now: float) -> None:
        stored = []
        for record in records:
            self._changed.add(record.id)
            if record.duration is None or record.start + record.duration > now:
                try:
                    held, booking = from_record(record, self._wiring, self._broker.engine.network)
                except InputError as error:
                    raise InputError(error.cause, self._store.path) from None
                self.bookings.add(record.id, booking)
                stored.append(held)
        self._broker.restore(stored, now)

    def take_changes(self) -> list[Change]:
        """The broker's latest changes, which the next commit will carry out."""
        changes = self._broker.take_changes()
        self.changes.update(change.cause for change in changes)
        self._changed |= ids_in(changes)
        return changes

    def answer_later(self, pending: Pending) -> None:
        self._pending.append(pending)

    def commit(self) -> None:
        pending, self._pending = self._pending, []
        try:
            self.save()
        except ControllerError as error:
            for request in reversed(pending):
                if request.undo:
                    request.undo()
                    request.reply.set_exception(error)
            pending = [request for request in pending if not request.undo]
            self.take_changes()
            self._unsaved |= self._changed
        self._install(pending)

    def save(self) -> None:
        """What cannot be saved now, such as an expiry on a full disk, is tried again next time."""
        self._unsaved |= self._changed
        if self._unsaved:
            records = {each: self._record(each) for each in self._unsaved}
            self._store.save(records, self.keys.unsaved, self.next_id)
            self._unsaved.clear()
            self.keys.unsaved.clear()

    def fail_over(self, lost: Iterable[int]) -> None:
        """Turns protected traffic onto its backups, before anything is computed or stored."""
        failed = {2 * link + way for link in lost for way in (0, 1)}
        for held in self._broker.reservations.values():
            is_hit = held.backup and not failed.isdisjoint(held.path)
            if is_hit and all(link // 2 in self._wiring.cables for link in held.backup):
                turned = replace(held, path=held.backup, backup=NO_PATH)
                layout = lay_out(turned, self.bookings[held.id], self._wiring)
                self.installer.install(held.id, layout, [])

    def _record(self, reservation_id: int) -> Record | None:
        held = self._broker.reservations.get(reservation_id)
        network = self._broker.engine.network
        return to_record(held, self.bookings[held.id], self._wiring, network) if held else None

    def _install(self, pending: list[Pending]) -> None:
        watchers: dict[int, list[Watcher]] = defaultdict(list)
        for request in pending:
            if not request.waits_for:
                request.answer()
            for each in request.waits_for:
                confirm = partial(self._confirmed, request, each)
                watchers[each].append(Watcher(confirm, rolls_back=each == request.essential))
        changed, self._changed = self._changed | watchers.keys(), set()
        live = self._broker.reservations
        layouts = {
            each: lay_out(live[each], self.bookings[each], self._wiring) if each in live else {}
            for each in sorted(changed, key=lambda each: (-_priority(self._broker, each), each))
        }
        for each in changed:
            if each not in live:
                self.bookings.discard(each)
                self.keys.end(each)
        # Removals go first, since a new reservation may take over the match of one that has ended.
        for each in sorted(layouts, key=lambda each: bool(layouts[each])):
            self.installer.install(each, layouts[each], watchers[each])

    def _confirmed(self, request: Pending, reservation_id: int, error: str | None) -> None:
        if error and request.undo:
            request.undo()
            undone = ids_in(self.take_changes()) | {reservation_id}
            failure = partial(_raise, ControllerError(f"{error}; the change was rolled back"))
            self.answer_later(Pending(request.reply, failure, undone))
        else:
            request.waits_for.remove(reservation_id)
            if not request.waits_for:
                request.answer()


def ids_in(changes: Iterable[Change]) -> set[int]:
    return {held.id for before, after, _ in changes for held in (before, after) if held}


def _priority(broker: Broker, reservation_id: int) -> int:
    held = broker.reservations.get(reservation_id)
    return held.request.priority if held else 0


def _raise(error: Exception) -> None:
    raise error
