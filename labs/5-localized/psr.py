from collections import Counter
from itertools import pairwise

import networkx as nx

import qosroute


class PredictiveSelection(qosroute.Algorithm):
    """Predicts from its own past set-ups which of a pair's routes will not block."""

    bits: int = qosroute.setting(4, "bits that index a route's counters", ge=0, le=10)

    default_updates = None

    def prepare(self):
        self.registers = Counter()  # registers[route]: the kbit/s that its source holds on it
        self.counters = Counter()  # counters[route, index]: from 0 to 3
        self.known_routes = {}

    def route(self, request):
        # Replace this: it takes the first route whatever has happened there. The kbit/s free on a
        # route's first link are self.view.first_link_free(route).
        routes = self.routes(request)
        return routes[0] if routes else None

    def after_setup(self, request, path, admitted):
        """Called when the route that you chose has been tried. Move its counter here."""

    def after_booking(self, path, change):
        """Called after `after_setup` when a flow is admitted, and again when it ends."""
        self.registers[path] += change

    def after_topology_change(self):
        self.known_routes.clear()

    def capacity(self, route):
        return min(self.network.capacity[link] for link in route)

    def routes(self, request):
        """Up to two link-disjoint routes: fewest hops first, and then the smaller register."""
        pair = request.source, request.destination
        if pair not in self.known_routes:
            graph, self.known_routes[pair] = self.view.graph(request.source).to_undirected(), []
            while len(self.known_routes[pair]) < 2 and nx.has_path(graph, *pair):
                nodes = nx.shortest_path(graph, *pair)
                graph.remove_edges_from(pairwise(nodes))
                self.known_routes[pair].append(self.network.path_through(nodes))
        return sorted(self.known_routes[pair], key=lambda it: (len(it), self.registers[it]))
