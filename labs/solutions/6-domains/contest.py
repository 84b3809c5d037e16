import networkx as nx

import qosroute


class Contestant(qosroute.Algorithm):
    """The cheapest path that fits, unless even that would crowd out more than it brings."""

    limit: float = qosroute.setting(2.5, "the highest price that is worth paying", gt=0)

    def price(self, link):
        """Nearly nothing while the link is idle, and about 1 when it is full."""
        return 0.01 + (1 - link["free"] / link["capacity"]) ** 2

    def route(self, request):
        def weight(start, end, link):
            return self.price(link) if link["free"] >= request.bandwidth else None

        graph = self.view.graph(request.source)
        try:
            price, path = nx.bidirectional_dijkstra(
                graph, request.source, request.destination, weight
            )
        except nx.NetworkXNoPath:
            return None
        return path if price <= self.limit else None
