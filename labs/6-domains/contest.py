import networkx as nx

import qosroute


class Contestant(qosroute.Algorithm):
    """The cheapest path that fits."""

    def price(self, link):
        """What a link with room costs. It has `free` and `capacity`, in kbit/s."""
        return 1

    def route(self, request):
        def weight(start, end, link):
            return self.price(link) if link["free"] >= request.bandwidth else None

        graph = self.view.graph(request.source)
        try:
            return nx.dijkstra_path(graph, request.source, request.destination, weight)
        except nx.NetworkXNoPath:
            return None
