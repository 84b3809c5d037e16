"""The flags of `qosroute emulate`, checked against each other."""

from pathlib import Path

from pydantic import Field, model_validator

from controller.settings import Port
from emulation.addresses import API_PORT, LOOPBACK, OPENFLOW_PORT
from routing.settings import LinkStateSource, RoutingSettings

MAX_REQUESTS = 1_000_000
_RANDOM_TRAFFIC = "requests", "load", "bandwidth", "duration"
_SHARED_WITH_CONTROLLER = {*RoutingSettings.model_fields, "link_state"}


class EmulationSettings(RoutingSettings):
    """Whatever is unset is chosen to suit the machine."""

    topology: str = "nsfnet"
    capacity: str | None = None
    scale: float | None = Field(default=None, gt=0)
    link_state: LinkStateSource | None = None
    trace: Path | None = None
    failures: Path | None = None
    requests: int | None = Field(default=None, ge=0, le=MAX_REQUESTS)
    load: float | None = None
    bandwidth: str | None = None
    duration: str | None = None
    offer: float = Field(default=1.5, ge=0, le=100)
    lockstep: bool = False
    explain: bool = False
    decisions: Path | None = None
    controller: str | None = None
    api_host: str = LOOPBACK
    api_port: Port = API_PORT
    openflow_port: Port = OPENFLOW_PORT
    token: str | None = None
    stay: bool = False
    cli: bool = False

    @property
    def traffic_flags(self) -> list[str]:
        """The given flags that describe random requests."""
        return [flag for flag in _RANDOM_TRAFFIC if getattr(self, flag) is not None]

    @property
    def controller_flags(self) -> dict[str, object]:
        wanted = {*_SHARED_WITH_CONTROLLER, "lockstep", "api_host", "api_port", "openflow_port"}
        return self.model_dump(include=wanted, exclude_defaults=True)

    @property
    def flags_without_effect(self) -> list[str]:
        """A controller that is already running keeps its own routing."""
        given = self.controller_flags.keys() & _SHARED_WITH_CONTROLLER - {"seed"}
        return sorted(f"--{name.replace('_', '-')}" for name in given if self.controller)

    @model_validator(mode="after")
    def _check(self) -> "EmulationSettings":
        if self.trace and self.traffic_flags:
            raise ValueError(f"--{self.traffic_flags[0]} is for random requests, not for a --trace")
        if self.lockstep and self.link_state not in (None, "reserved"):
            raise ValueError("--lockstep sends no traffic, so it needs --link-state reserved")
        return self
