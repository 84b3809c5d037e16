"""Run, measure and teach QoS routing. The names here are the public API; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qosroute.api import load_topology, simulate
    from routing.algorithms.base import Algorithm, setting
    from routing.errors import AlgorithmError, InputError, QosrouteError
    from routing.path import Bypassed, Path
    from routing.request import Request
    from routing.topology import Topology
    from simulation.replications import Result
    from simulation.simulator import Decision

__all__ = [
    "Algorithm",
    "AlgorithmError",
    "Bypassed",
    "Decision",
    "InputError",
    "Path",
    "QosrouteError",
    "Request",
    "Result",
    "Topology",
    "load_topology",
    "setting",
    "simulate",
]

# Imported on first use, so that the command line starts quickly.
_MODULE_OF = {
    "Algorithm": "routing.algorithms.base",
    "AlgorithmError": "routing.errors",
    "Bypassed": "routing.path",
    "Decision": "simulation.simulator",
    "InputError": "routing.errors",
    "Path": "routing.path",
    "QosrouteError": "routing.errors",
    "Request": "routing.request",
    "Result": "simulation.replications",
    "Topology": "routing.topology",
    "load_topology": "qosroute.api",
    "setting": "routing.algorithms.base",
    "simulate": "qosroute.api",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'qosroute' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
