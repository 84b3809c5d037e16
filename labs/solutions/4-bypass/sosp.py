from itertools import pairwise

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

        def sensitive(link):
            return request.bandwidth > link["low"]

        def cost(start, end, link):
            """No path has as many hops as the graph has nodes, so one OSL outweighs any hops."""
            if request.bandwidth > link["high"]:
                return None
            return 1 + len(graph) * sensitive(link)

        path = cheapest(graph, request.source, request.destination, cost)
        if path is None:
            return None
        links, bypasses, end_of_run = list(pairwise(path)), [], path[-1]
        for start, end in reversed(links):
            if not sensitive(graph[start][end]):
                end_of_run = start
                continue
            off_path = nx.restricted_view(graph, set(path) - {start, end_of_run}, links)
            if bypass := cheapest(off_path, start, end_of_run, cost):
                bypasses.append(bypass)
        return qosroute.Bypassed(path, bypasses if self.bypass else [])


def cheapest(graph, start, end, cost):
    """The nodes on the path of least total cost, or None if there is none."""
    try:
        return nx.dijkstra_path(graph, start, end, cost)
    except nx.NetworkXNoPath:
        return None
