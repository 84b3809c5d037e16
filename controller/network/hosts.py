"""Where the hosts are, as learnt from their packets."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from controller.switches.entries import Port

_MOST_HOSTS_PER_PORT = 32
"""A host that makes up addresses cannot fill the switches' tables."""


class Host(NamedTuple):
    mac: str
    port: Port
    ip: str | None = None


class Hosts:
    def __init__(self) -> None:
        self.by_mac: dict[str, Host] = {}
        self.by_ip: dict[str, Host] = {}
        self._by_port: dict[Port, list[Host]] = {}
        self._changed: set[str] = set()

    def __iter__(self) -> Iterator[Host]:
        return iter(self.by_mac.values())

    def any_on(self, port: Port) -> bool:
        return port in self._by_port

    def take_changed(self) -> set[str]:
        """The MAC addresses that have come, gone or moved since the last call."""
        changed, self._changed = self._changed, set()
        return changed

    def learn(self, host: Host) -> None:
        known = self.by_mac.get(host.mac)
        if known and host.ip is None:
            host = host._replace(ip=known.ip)
        if host == known:
            return
        for outdated in {known, self.by_ip.get(host.ip or "")}:
            if outdated:
                self._forget(outdated)
        neighbours = self._by_port.setdefault(host.port, [])
        neighbours.append(host)
        self.by_mac[host.mac] = host
        if host.ip:
            self.by_ip[host.ip] = host
        self._changed.add(host.mac)
        if len(neighbours) > _MOST_HOSTS_PER_PORT:
            self._forget(min(neighbours, key=lambda other: other.ip is not None))

    def forget_those_on(self, ports: Iterable[Port]) -> None:
        for port in ports:
            for host in list(self._by_port.get(port, ())):
                self._forget(host)

    def _forget(self, host: Host) -> None:
        del self.by_mac[host.mac]
        self.by_ip.pop(host.ip or "", None)
        self._by_port[host.port].remove(host)
        if not self._by_port[host.port]:
            del self._by_port[host.port]
        self._changed.add(host.mac)
