from collections import Counter

import networkx as nx

import qosroute


class Bder(qosroute.Algorithm):
    """Ranks a pair's shortest paths by flows accepted, and takes the first with room."""

    default_updates = None

    def prepare(self):
        self.accepted = Counter()  # accepted[path]: how many flows it has ever admitted

    def route(self, request):
        # Replace this: it neither ranks nor looks. self.view.probe(path) is the kbit/s that are
        # really free on a path, and each call counts as a probe.
        candidates = self.candidates(request)
        return candidates[0] if candidates else None

    def after_setup(self, request, path, admitted):
        """Called when the path that you chose has been tried. Count it here."""

    def candidates(self, request):
        """All minimum-hop paths."""
        graph, pair = self.view.graph(request.source), (request.source, request.destination)
        paths = nx.all_shortest_paths(graph, *pair) if nx.has_path(graph, *pair) else []
        return [self.network.path_through(nodes) for nodes in paths]
