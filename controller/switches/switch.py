"""A switch: what it should hold, whether or not it is connected, and the audit that makes it so."""

import logging
from collections.abc import Iterable
from itertools import chain
from typing import Any

from controller.framework import ofp
from controller.switches import messages
from controller.switches.channel import Channel, Confirm
from controller.switches.entries import Entry, Key, Meter, Rule
from controller.switches.pipeline import FIXED_RULES

log = logging.getLogger(__name__)

_FIRST_METER_ID = 4600
"""Well above the ids that people and other apps pick."""


class Switch:
    def __init__(self, dpid: int) -> None:
        self.dpid = dpid
        self.name = f"s{dpid}"
        self.expected: dict[Key, Entry] = {rule.key: rule for rule in FIXED_RULES}
        self.channel: Channel | None = None
        self.online: Channel | None = None
        """The channel, once the first audit has told us what the switch holds."""
        self.meter_limit = 2**16
        """A guess, until the switch has said."""
        self.claimed_meters: set[int] = set()
        self.repairs = 0
        self.suspect = False
        """Whether there is reason to audit it before its turn."""
        self._last_meter = 0
        self._foreign_meters: set[int] = set()
        self._changed_during_audit: set[Key] | None = None

    def connect(self, datapath: Any) -> None:
        if own_port := datapath.ports.get(ofp.OFPP_LOCAL):
            self.name = own_port.name.decode(errors="replace") or self.name
        self.channel = Channel(datapath, self.name)
        self.channel.ask(messages.METER_FEATURES, self._note_meter_features)
        self.audit()

    def disconnect(self) -> None:
        channel = self.channel
        self.channel = self.online = self._changed_during_audit = None
        if channel:
            channel.close()

    def change(
        self,
        put: Iterable[Entry] = (),
        remove: Iterable[Entry] = (),
        confirm: Confirm | None = None,
    ) -> None:
        """A switch that is not online gets the change from its next audit."""
        changes: list[tuple[Entry, bool | None]] = []
        for entry in remove:
            if self.expected.get(entry.key) == entry:
                del self.expected[entry.key]
                changes.append((entry, None))
        for entry in put:
            changes.append((entry, entry.key in self.expected))
            self.expected[entry.key] = entry
        if self.online:
            if self._changed_during_audit is not None:
                self._changed_during_audit.update(entry.key for entry, _ in changes)
            encoded = (
                messages.delete(entry) if exists is None else messages.put(entry, exists=exists)
                for entry, exists in changes
            )
            self.online.change(encoded, confirm or _unwatched)
        elif confirm:
            confirm(f"switch {self.name} is not connected")

    def send_frame(self, ports: tuple[int, ...], frame: bytes) -> None:
        if self.online:
            self.online.send(messages.packet_out(ports, frame))

    def spare_meter(self) -> int | None:
        """An id that neither a reservation nor another app has. Ids go round before they repeat."""
        first = min(_FIRST_METER_ID, self.meter_limit // 2 + 1)
        resume = max(first, self._last_meter + 1)
        for meter in chain(range(resume, self.meter_limit + 1), range(first, resume)):
            if meter <= self.meter_limit and not self._is_taken(meter):
                self._last_meter = meter
                return meter
        return None

    def audit(self) -> None:
        channel = self.channel
        if not channel or self._changed_during_audit is not None:
            return
        self.suspect = False
        self._changed_during_audit = set()
        meters: list[Any] = []
        channel.ask(messages.LIST_METERS, meters.extend)
        channel.send(messages.BARRIER)
        channel.ask(messages.LIST_OUR_RULES, lambda rules: self._repair(channel, meters, rules))

    def _is_taken(self, meter: int) -> bool:
        return meter in self.claimed_meters or meter in self._foreign_meters

    def _note_meter_features(self, features: list[Any]) -> None:
        self.meter_limit = features[0].max_meter if features else 0

    def _repair(self, channel: Channel, meters: list[Any], rules: list[Any]) -> None:
        # The listing is older than whatever we have changed since asking for it.
        newer, self._changed_during_audit = self._changed_during_audit or set(), None
        found = self._ours_among(map(messages.read_meter, meters), map(messages.read_rule, rules))
        orphans = [found[key] for key in found.keys() - self.expected.keys() - newer]
        wrong = [
            entry
            for key, entry in self.expected.items()
            if found.get(key) != entry and key not in newer
        ]
        for kind in Meter, Rule:  # a rule cannot name a meter that is not there yet
            for entry in wrong:
                if isinstance(entry, kind):
                    channel.send(messages.put(entry, exists=entry.key in found))
            channel.send(messages.BARRIER)
        channel.change(map(messages.delete, orphans), _unwatched)
        is_new = not self.online and not found and len(wrong) == len(FIXED_RULES)
        if (wrong or orphans) and not is_new:
            self.repairs += len(wrong) + len(orphans)
            log.info("audit of %s: restored %d, removed %d", self.name, len(wrong), len(orphans))
        self.online = channel

    def _ours_among(self, meters: Iterable[Meter], rules: Iterable[Rule]) -> dict[Key, Entry]:
        found: dict[Key, Entry] = {rule.key: rule for rule in rules if not rule.lifetime}
        self._foreign_meters.clear()
        for meter in meters:
            if meter.key in self.expected or meter.looks_ours:
                found[meter.key] = meter
            else:
                self._foreign_meters.add(meter.id)
        return found


class Switches(dict[int, Switch]):
    """By datapath id. One that has not connected yet is made when it is first named."""

    def __missing__(self, dpid: int) -> Switch:
        self[dpid] = Switch(dpid)
        return self[dpid]

    def online(self) -> list[Switch]:
        return [switch for switch in self.values() if switch.online]

    def flush(self) -> None:
        for switch in self.values():
            if switch.channel:
                switch.channel.flush()


def _unwatched(_error: str | None) -> None:
    """The channel logs an error, and the next audit repairs it."""
