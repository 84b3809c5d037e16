import networkx as nx

import qosroute


class ShortestObstructSensitive(qosroute.Algorithm):
    """Fewest obstruct-sensitive links, then fewest hops; with bypasses."""

    bypass: bool = qosroute.setting(True, "whether set-up is given the bypasses")

    default_updates = "exponential:1:2"
    needs_free_range = True

    def believed_graph(self, request):
        """The links that are up, each with the `low` and `high` end of its free kbit/s."""
        graph = self.view.graph(request.source)
        low, high = self.view.free_range(request.source)
        for _, _, link in graph.edges(data=True):
            link["low"], link["high"] = low[link["link"]], high[link["link"]]
        return graph

    def route(self, request):
        graph = self.believed_graph(request)

        def cost(start, end, link):
            """What crossing a link costs, or None to prune it."""
            return 1

        path = cheapest(graph, request.source, request.destination, cost)
        if path is None:
            return None
        bypasses = []  # Each is a list of nodes, like the path.
        return qosroute.Bypassed(path, bypasses if self.bypass else [])


def cheapest(graph, start, end, cost):
    """The nodes on the path of least total cost, or None if there is none."""
    try:
        return nx.dijkstra_path(graph, start, end, cost)
    except nx.NetworkXNoPath:
        return None
