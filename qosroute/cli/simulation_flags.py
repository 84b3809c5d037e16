"""The flags that `simulate` and `compare` share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from qosroute.cli import options

if TYPE_CHECKING:
    from simulation.settings import SimulationSettings

Replications = Annotated[
    int, Option(min=1, max=10_000, help="Runs with consecutive seeds, for 95% intervals.")
]
Timing = Annotated[
    bool, Option("--timing", help="Also time the algorithm, which differs from run to run.")
]


def _flags(
    topology: options.Topology = "nsfnet",
    capacity: options.Capacity = None,
    updates: options.Updates = None,
    hold_down: options.HoldDown = "0",
    quantize: options.Quantize = False,
    hysteresis: options.Hysteresis = False,
    trunk_reservation: options.TrunkReservation = False,
    seed: options.Seed = 1,
    trace: options.Trace = None,
    failures: options.Failures = None,
    requests: Annotated[
        int | None, Option(help="Random requests to count. Default: 50000.")
    ] = None,
    warm_up: Annotated[
        int | None,
        Option(help="Requests left uncounted first. Default: five durations' worth; 0 of a trace."),
    ] = None,
    load: Annotated[
        float | None, Option(help="Offered load, as a share of all capacity. Default: 0.75.")
    ] = None,
    rate: Annotated[float | None, Option(help="Requests a second, instead of --load.")] = None,
    bandwidth: Annotated[
        str | None, Option(help="One size, or a uniform range. Default: 0.5:4 (Mbit/s).")
    ] = None,
    duration: Annotated[str | None, Option(help="Mean duration. Default: 60 (seconds).")] = None,
    arrivals: Annotated[str | None, Option(help="poisson (the default) or weibull.")] = None,
    shape: Annotated[float | None, Option(help="Of Weibull gaps. Default: 0.4.")] = None,
    pairs: Annotated[
        str | None,
        Option(
            help="listed (the topology's own; the default), uniform, inter-domain or 'A>B,C>D'."
        ),
    ] = None,
    end_nodes: Annotated[str | None, Option(help="Traffic only among these: A,B,C.")] = None,
    hot_spot: Annotated[
        float | None, Option(help="The share of requests between one rotating pair.")
    ] = None,
    hot_spot_pairs: Annotated[
        str | None, Option(help="The pairs that take turns: 'A>B,C>D'. Default: four at random.")
    ] = None,
    hot_spot_period: Annotated[
        str | None, Option(help="Seconds that a pair stays hot. Default: 1800.")
    ] = None,
    classes: Annotated[
        str | None, Option(help="Service classes to draw each request's bounds from: 0,1,5.")
    ] = None,
    max_delay: Annotated[str | None, Option(help="Every request's bound, in ms.")] = None,
    max_ber: Annotated[float | None, Option(help="Every request's bound on bit errors.")] = None,
) -> None:
    """Each is named as in SimulationSettings."""


def taking_simulation_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces a command's first parameter, the settings, by the flags that make them."""
    shared = inspect.signature(_flags).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def with_flags(**given: Any) -> None:
        command(_settings({name: given.pop(name) for name in shared}), **given)

    parameters = [*own, *shared.values()]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _settings(flags: dict[str, object]) -> "SimulationSettings":
    from simulation.settings import SimulationSettings

    return SimulationSettings.model_validate(
        {name: value for name, value in flags.items() if value is not None}
    )
