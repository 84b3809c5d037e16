"""The least bandwidth blocking that any algorithm could reach, by linear programming.

The multi-commodity flow relaxation lets each pair's mean demand split freely over all paths, and
knows nothing of chance. It bounds long runs in which blocking does not depend on a flow's duration.
Failures, and bounds on delay and bit error rate, are left out, which can only lower it.
"""

from collections import defaultdict
from itertools import islice
from typing import Any

import numpy as np

from routing.network import Network
from simulation.workload import Workload

MAX_VARIABLES = 60_000
"""Sources times link directions. Beyond this the solver takes longer than most simulations."""


def least_bandwidth_blocking(workload: Workload) -> float | None:
    """None if the network is too large."""
    from scipy import sparse
    from scipy.optimize import linprog

    network = Network(workload.topology)
    demands = _demands(workload, MAX_VARIABLES // max(network.link_count, 1))
    if demands is None:
        return None
    asked, mean_demand = np.array(list(demands.values())).T
    sources = {source: index for index, source in enumerate({source for source, _ in demands})}
    nodes, links, pairs = network.node_count, network.link_count, len(demands)
    unit = max(network.capacity, default=1)  # the solver's tolerances suit numbers near 1

    # The variables: each source's flow on each link, and then the share of each pair's demand
    # that is carried. At each node, a source's flow in less its flow out is what ends there.
    incidence = sparse.coo_array(
        (np.repeat([1.0, -1.0], links), ([*network.target, *network.source], [*range(links)] * 2)),
        shape=(nodes, links),
    )
    ends = [sources[pair[0]] * nodes + pair[end] for end in (0, 1) for pair in demands]
    carried = sparse.coo_array(
        (np.concatenate((mean_demand, -mean_demand)) / unit, (ends, [*range(pairs)] * 2)),
        shape=(len(sources) * nodes, pairs),
    )
    conservation: Any = sparse.hstack([sparse.block_diag([incidence] * len(sources)), carried])
    link_totals: Any = sparse.hstack(
        [*[sparse.identity(links)] * len(sources), sparse.coo_array((links, pairs))]
    )
    flows = len(sources) * links
    solution = linprog(
        np.concatenate((np.zeros(flows), -asked / asked.sum())),
        A_ub=link_totals,
        b_ub=network.capacities / unit,
        A_eq=conservation,
        b_eq=np.zeros(len(sources) * nodes),
        bounds=[(0, None)] * flows + [(0, 1)] * pairs,
        method="highs",
    )
    return None if solution.fun is None else max(round(1 + float(solution.fun), 9), 0.0)


def _demands(workload: Workload, most_sources: int) -> dict[tuple[int, int], list[float]] | None:
    """For each pair: the kbit/s asked for in all, and the kbit/s wanted on average over the run."""
    start, end, sources = None, 0.0, set()
    for request in islice(workload.requests, workload.warm_up, None):
        start, end = request.time if start is None else start, request.time
        sources.add(request.source)
        if len(sources) > most_sources:
            return None
    span = end - (start or 0.0)
    demands: dict[tuple[int, int], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for request in islice(workload.requests, workload.warm_up, None):
        demand = demands[request.source, request.destination]
        demand[0] += request.bandwidth
        demand[1] += request.bandwidth * min(request.duration, end - request.time) / (span or 1.0)
    return demands
