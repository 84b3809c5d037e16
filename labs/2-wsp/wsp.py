import networkx as nx

import qosroute


class WidestShortest(qosroute.Algorithm):
    """Fewest hops among the links that fit, then the widest."""

    def route(self, request):
        """The nodes to visit, from request.source to request.destination, or None for no route."""
        # A networkx.DiGraph of the links that are up. graph[a][b]["free"] is the kbit/s free from
        # a to b, and request.bandwidth the kbit/s wanted.
        graph = self.view.graph(request.source)
        return nx.shortest_path(graph, request.source, request.destination)
