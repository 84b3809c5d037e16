from math import inf

import qosroute


class WidestShortest(qosroute.Algorithm):
    """Fewest hops among the links that fit, then the widest."""

    def route(self, request):
        """Breadth first, keeping the widest way to each node that a further hop reaches."""
        graph = self.view.graph(request.source)
        layer, seen = {request.source: (inf, [request.source])}, {request.source}
        while layer and request.destination not in layer:
            reached = {}
            for node, (width, path) in layer.items():
                for neighbour, link in graph[node].items():
                    if neighbour not in seen and link["free"] >= request.bandwidth:
                        way = min(width, link["free"]), [*path, neighbour]
                        reached[neighbour] = max(way, reached.get(neighbour, way))
            seen.update(reached)
            layer = reached
        return layer[request.destination][1] if layer else None
