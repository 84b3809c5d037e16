"""One algorithm with the link state that it decides on."""

from array import array
from dataclasses import dataclass
from functools import partial
from math import inf

from routing.admission import (
    NO_ROUTE,
    Refusal,
    bypassed_links,
    check_trunk_reservation,
    walk_with_bypasses,
)
from routing.algorithms.base import Algorithm
from routing.algorithms.registry import AlgorithmChoice, choose_algorithm
from routing.candidates import PerPair, disjoint_paths
from routing.errors import InputError
from routing.explanation import Explanation, explain_decision
from routing.ledger import Ledger
from routing.link_state import link_state_under
from routing.network import Network
from routing.overhead import Overhead
from routing.path import BypassedPath, Path, StalledPath
from routing.protocols import Protocols
from routing.request import Request
from routing.settings import RoutingSettings
from routing.timers import Timers
from routing.updates import Periodic, Policy, parse_policy
from routing.view import CopyingView, View


@dataclass(frozen=True)
class Routing:
    """Routing settings that have been read, and checked against each other."""

    settings: RoutingSettings
    algorithm: AlgorithmChoice
    updates: str | None
    """The policy in force, or None if the algorithm needs no updates."""
    policy: Policy | None
    warnings: tuple[str, ...]


def check_routing(settings: RoutingSettings, algorithm: type[Algorithm] | None = None) -> Routing:
    """Load the algorithm, unless its class is given, and settle the update policy."""
    choice = choose_algorithm(algorithm or settings.algorithm)
    default = choice.kind.default_updates
    updates = settings.updates or default or "exact"
    policy = parse_policy(updates, quantize=settings.quantize, hysteresis=settings.hysteresis)
    if default is None:
        ignored = f"{choice.name} uses no link-state updates, so the update policy has no effect"
        warnings = (ignored,) if updates != "exact" or settings.hold_down else ()
        return Routing(settings, choice, None, None, warnings)
    warnings = ()
    if choice.kind.needs_free_range and isinstance(policy, Periodic):
        raise InputError(
            f"{choice.name} needs the range that a link's free bandwidth lies in, and periodic "
            "updates give none; use a threshold, equal or exponential policy"
        )
    if choice.kind.needs_free_range and settings.hold_down:
        warnings = (f"under a hold-down, links can leave the range that {choice.name} trusts",)
    return Routing(settings, choice, updates, policy, warnings)


class Router:
    def __init__(
        self, routing: Routing, network: Network, ledger: Ledger, free: "array[int]", timers: Timers
    ) -> None:
        """`free` is what nodes take to be the truth about their own links."""
        settings = routing.settings
        self.network, self.ledger = network, ledger
        self.overhead = Overhead()
        self.state = link_state_under(routing.policy, settings.hold_down, network, free, timers)
        self.view = (CopyingView if routing.algorithm.file else View)(self.state, self.overhead)
        protocols = Protocols(self.state, timers, self.overhead)
        self.algorithm = routing.algorithm.start(
            network, self.view, protocols, f"routing {settings.seed}"
        )
        self.short_paths = PerPair(network, partial(disjoint_paths, network, count=3))
        """What explanations show for an algorithm that has no candidates of its own."""
        self._trunk_reservation = settings.trunk_reservation
        self._learns = type(self.algorithm).after_setup is not Algorithm.after_setup

    def choose(self, request: Request, explanation: Explanation | None) -> Path | Refusal:
        algorithm = self.algorithm
        self.overhead.path_computations += algorithm._computations_per_request
        chosen = algorithm.route(request)
        result: Path | Refusal
        tried = None
        if not isinstance(chosen, Path):
            result = NO_ROUTE
        elif (request.max_delay < inf or request.max_ber < inf) and self._too_far(request, chosen):
            result = Refusal("bounds", chosen)
        else:
            result, tried = self._set_up(request, chosen), chosen
        if explanation is not None:  # before the algorithm learns, to show what it decided on
            explanation.update(explain_decision(self, request, tried, result))
        if tried and self._learns:
            algorithm.after_setup(request, tried, isinstance(result, Path))
        return result

    def _too_far(self, request: Request, chosen: Path) -> bool:
        return not isinstance(chosen, StalledPath) and not self.network.within_bounds(
            chosen, request
        )

    def _set_up(self, request: Request, chosen: Path) -> Path | Refusal:
        """The path that set-up really takes, or why it fails."""
        network, ledger = self.network, self.ledger
        result: Path | Refusal
        if type(chosen) is BypassedPath:
            result = walk_with_bypasses(network, ledger, request, chosen)
        elif (full := ledger.first_full_link(chosen, request.bandwidth)) is not None:
            return Refusal("full", chosen, full)
        else:
            result = Refusal("stalled", chosen) if type(chosen) is StalledPath else chosen
        if self._trunk_reservation and isinstance(result, Path):
            result = check_trunk_reservation(network, ledger, request, result)
        if type(chosen) is BypassedPath and isinstance(result, Path):
            used = bypassed_links(network, ledger, request.bandwidth, chosen)
            self.overhead.bypasses_used += len(used)
        return result
