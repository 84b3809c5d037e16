from collections import Counter

import networkx as nx

import qosroute


class Bder(qosroute.Algorithm):
    """Ranks a pair's shortest paths by flows accepted, and takes the first with room."""

    default_updates = None

    def prepare(self):
        self.accepted = Counter()  # accepted[path]: how many flows it has ever admitted

    def route(self, request):
        for path in sorted(self.candidates(request), key=lambda it: -self.accepted[it]):
            if self.view.probe(path) >= request.bandwidth:
                return path
        return None

    def after_setup(self, request, path, admitted):
        if admitted:
            self.accepted[path] += 1

    def candidates(self, request):
        """All minimum-hop paths."""
        graph, pair = self.view.graph(request.source), (request.source, request.destination)
        paths = nx.all_shortest_paths(graph, *pair) if nx.has_path(graph, *pair) else []
        return [self.network.path_through(nodes) for nodes in paths]
