"""What became of each request, and what that adds up to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from emulation.iperf import Measurement
from routing.request import Request

_FIRST_PORT = 10_000
_PORTS = 20_000
_ENOUGH = 0.9
"""The share of its due that a flow gets on a machine that keeps up."""


@dataclass
class Flow:
    number: int
    request: Request
    outcome: str = "admitted"
    reason: str = ""
    """Why it was refused, or why iperf3 failed."""
    explanation: dict[str, Any] | None = None
    reservation: int | None = None
    path: list[int] = field(default_factory=list)
    """As admitted."""
    path_in_switches: list[int] | None = None
    """Read back, in lockstep."""
    measurement: Measurement | None = None
    remark: str = ""
    """Why its measurement is missing, or is not that of a steady, undisturbed flow."""

    @property
    def admitted(self) -> bool:
        return self.outcome == "admitted"

    @property
    def port(self) -> int:
        """The UDP port that tells it from other flows between the same hosts."""
        return _FIRST_PORT + self.number % _PORTS

    @property
    def share_delivered(self) -> float | None:
        """Of its reservation, if it was steady and undisturbed."""
        if self.measurement is None or self.remark:
            return None
        return self.measurement.delivered / self.request.bandwidth

    @property
    def installed_wrongly(self) -> bool:
        return self.path_in_switches not in (None, self.path)

    def fell_short(self, offer: float) -> bool:
        share = self.share_delivered
        return share is not None and share < _ENOUGH * min(1, offer)


def flow_blocking(flows: Sequence[Flow]) -> float:
    return sum(not flow.admitted for flow in flows) / max(1, len(flows))


def bandwidth_blocking(flows: Sequence[Flow]) -> float:
    refused = sum(flow.request.bandwidth for flow in flows if not flow.admitted)
    return refused / max(1, sum(flow.request.bandwidth for flow in flows))
