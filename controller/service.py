"""Puts the controller together, and says what the owner does in each turn, tick and round."""

import logging
import time
from contextlib import suppress

from controller.clock import Clock
from controller.errors import ControllerError
from controller.network.fabric import Fabric
from controller.network.problems import absences, faults
from controller.network.rates import LinkRates
from controller.network.wiring import Wiring
from controller.owner import Owner
from controller.reservations.committer import Committer
from controller.reservations.desk import Desk
from controller.reservations.follower import Follower
from controller.reservations.store import Store
from controller.reservations.usage import Usage
from controller.settings import DISCOVERED_CAPACITY, ControllerSettings
from controller.switches.channel import TICK_SECONDS
from controller.switches.roll_call import RollCall
from controller.switches.rota import Rota
from routing.broker import Broker
from routing.engine import Engine
from routing.router import check_routing
from routing.units import parse_bandwidth
from topologies.catalog import load_topology

log = logging.getLogger(__name__)

_AUDITED_ENTRIES_PER_SECOND = 500


class Service:
    """Apart from `owner` and `settings`, touch its parts only in work passed to the owner."""

    def __init__(self, settings: ControllerSettings) -> None:
        self.settings = settings
        self.routing = check_routing(settings.routing)
        wiring = _wiring_for(settings)
        for note in (*self.routing.warnings, *wiring.topology.assumptions):
            log.warning("%s", note)
        self.clock = Clock(lockstep=settings.lockstep)
        self.broker = Broker(
            Engine(wiring.topology, self.routing, settings.link_state_source, self.clock.now())
        )
        self.store = Store(settings.state)
        saved = self.store.load()
        self.fabric = Fabric(wiring, saved.network)
        self.committer = Committer(self.broker, self.fabric, self.store, saved)
        self.follower = Follower(self.broker, self.fabric, self.committer, self.clock)
        self.desk = Desk(self.broker, self.fabric, self.committer, self.follower)
        self.rates = LinkRates(self.fabric.switches, wiring)
        self.usage = Usage(self.fabric.switches)
        self.owner = Owner(self._finish_turn)
        self._audits = Rota(
            self.fabric.switches,
            settings.audit_interval,
            _AUDITED_ENTRIES_PER_SECOND,
            lambda switch: len(switch.expected),
        )
        self._roll_call = RollCall(self.fabric.switches)
        self._next_tick = 0.0
        self._saved_network = saved.network
        self._reported: set[str] = set()
        self._was_ready = False
        if saved.records:
            self.committer.restore(saved.records, self.follower.catch_up())
            # Now, before any switch connects: it is slow, and the first audits depend on it.
            self.committer.take_changes()
            self.committer.commit()
            log.info("restored %d reservations", len(self.broker.reservations))

    def run(self) -> None:
        self.owner.run()
        self.store.close()

    def problems(self) -> list[str]:
        return [*self._faults(), *absences(self.fabric)]

    def _faults(self) -> list[str]:
        own = self.store.failure, self.follower.algorithm_error
        return [*filter(None, own), *faults(self.fabric)]

    def _finish_turn(self) -> float:
        if time.monotonic() >= self._next_tick:
            try:
                self._tick()
            finally:  # counted from the end, so that the switches' answers always get their time
                self._next_tick = time.monotonic() + TICK_SECONDS
        self.follower.catch_up_unless_in_lockstep()
        if self.committer.has_work:
            self.committer.commit()
        else:
            self.fabric.forward_best_effort()
        self.fabric.switches.flush()
        if self.committer.has_work or self.fabric.best_effort.backlog:
            return 0.0
        until_tick = self._next_tick - time.monotonic()
        return min(until_tick, self.clock.seconds_until(self.broker.next_due))

    def _tick(self) -> None:
        self.fabric.tick()
        if self._roll_call.is_over:
            self._round()
        self.fabric.forward_best_effort()
        if self.settings.link_state_source != "reserved":
            self._measure()
        with suppress(ControllerError):  # reported below
            self._save()
        self._report()

    def _round(self) -> None:
        self.fabric.next_round()
        self.rates.next_round()
        self.usage.next_round()
        suspects = (switch for switch in self.fabric.switches.online() if switch.suspect)
        for switch in {*self._audits.due_this_round(), *suspects}:
            switch.audit()
        self._roll_call.call()

    def _measure(self) -> None:
        now, engine = self.follower.catch_up(), self.broker.engine
        links = range(engine.network.link_count)
        unreserved = [self.rates.unreserved(link, engine.ledger) for link in links]
        engine.measure([self.rates.total(link) for link in links], unreserved, now)

    def _save(self) -> None:
        memory = self.fabric.memory
        if memory != self._saved_network or self.store.failure:
            self.store.save_network(memory)
            self._saved_network = memory
        if not self.committer.has_work:
            self.committer.save()

    def _report(self) -> None:
        is_ready = self.fabric.is_ready
        if is_ready and not self._was_ready:
            switches, links = self.fabric.switches.online(), self.fabric.wiring.cables
            log.info("ready: %d switches and %d links", len(switches), len(links))
        self._was_ready = is_ready
        current = self._faults()
        for fault in current:
            if fault not in self._reported:
                log.warning("%s", fault)
        self._reported = set(current)


def _wiring_for(settings: ControllerSettings) -> Wiring:
    capacity = parse_bandwidth(settings.capacity or DISCOVERED_CAPACITY)
    if settings.topology is None:
        return Wiring(None, capacity)
    return Wiring(
        load_topology(settings.topology, capacity if settings.capacity else None), capacity
    )
