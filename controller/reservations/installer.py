"""Moves the switches from one layout of a reservation to the next: make before break."""

from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from controller.reservations.layout import Layout, Slot
from controller.switches.channel import Confirm
from controller.switches.entries import Entry, Meter
from controller.switches.switch import Switches

Stage = dict[Slot, Entry | None]
"""Changes that are confirmed together, before the next stage is sent. None removes."""


class Watcher(NamedTuple):
    confirm: Confirm
    rolls_back: bool
    """If so, an error halts the installation, and the watcher must install another layout."""


@dataclass
class _Job:
    reservation_id: int
    stages: deque[Stage]
    watchers: list[Watcher]
    unconfirmed: int = 0


class Installer:
    """Each reservation moves on by itself, so a slow switch holds up only those that cross it."""

    def __init__(self, switches: Switches) -> None:
        self._switches = switches
        self._sent: dict[int, Layout] = {}
        self._jobs: dict[int, _Job] = {}

    def __len__(self) -> int:
        return len(self._jobs)

    def install(self, reservation_id: int, wanted: Layout, watchers: list[Watcher]) -> None:
        """Takes over from any installation of this reservation that is under way."""
        earlier = self._jobs.get(reservation_id)
        sent = self._sent.setdefault(reservation_id, {})
        stages = plan_stages(sent, wanted, trusted=earlier is None)
        job = _Job(
            reservation_id, deque(stages), [*(earlier.watchers if earlier else ()), *watchers]
        )
        self._jobs[reservation_id] = job
        self._proceed(job)

    def _proceed(self, job: _Job) -> None:
        if job.stages:
            self._send(job, job.stages.popleft())
            return
        del self._jobs[job.reservation_id]
        if not self._sent[job.reservation_id]:
            del self._sent[job.reservation_id]
        for watcher in job.watchers:
            watcher.confirm(None)

    def _send(self, job: _Job, stage: Stage) -> None:
        sent = self._sent[job.reservation_id]
        by_switch: dict[int, tuple[list[Entry], list[Entry]]] = {}
        for slot, entry in stage.items():
            put, remove = by_switch.setdefault(slot[0], ([], []))
            if entry is None:
                remove.append(sent.pop(slot))
            elif sent.get(slot) != entry:
                put.append(entry)
                sent[slot] = entry
        job.unconfirmed = len(by_switch)
        confirm = partial(self._confirmed, job)
        for dpid, (put, remove) in by_switch.items():
            self._switches[dpid].change(put, remove, confirm)

    def _confirmed(self, job: _Job, error: str | None) -> None:
        if self._jobs.get(job.reservation_id) is not job:
            return
        if error and (failed := [each for each in job.watchers if each.rolls_back]):
            job.watchers = [each for each in job.watchers if not each.rolls_back]
            for watcher in reversed(failed):  # the latest change is undone first
                watcher.confirm(error)
            return
        job.unconfirmed -= 1  # with nothing to go back to, carry on: the audit mends the rest
        if not job.unconfirmed:
            self._proceed(job)


def plan_stages(sent: Layout, wanted: Layout, *, trusted: bool) -> list[Stage]:
    """First what no packet reaches yet, then each turn from the destination back, then the rest.

    Unless `sent` is `trusted` to have been confirmed, the first stage waits for that too.
    """
    ingress = next(reversed(wanted), None)
    unused: Stage = {}
    turns: list[Stage] = []
    for slot, entry in wanted.items():
        if sent.get(slot) == entry:
            if not trusted:
                unused[slot] = entry
        elif isinstance(entry, Meter) or (slot not in sent and slot != ingress):
            unused[slot] = entry
        else:
            turns.append({slot: entry})
    leftovers: Stage = dict.fromkeys(slot for slot in reversed(sent) if slot not in wanted)
    return [stage for stage in (unused, *turns, leftovers) if stage]
