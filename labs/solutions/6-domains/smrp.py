"""What a domain tells the others, and how a source uses it."""

from heapq import heappop, heappush
from math import log


def logical_link(paths, bins):
    """The histogram that a domain advertises for two border nodes with these paths between them.

    A path is a list of links. A link is a list of samples of its free Mbit/s, all taken at the same
    instants, each a whole number below `bins`. Item b of the histogram is the share at b Mbit/s.
    """
    merged = [0.0] * bins
    for path in paths:
        bottlenecks = [min(instant) for instant in zip(*path, strict=True)]
        for free in bottlenecks:
            merged[free] += 1 / len(bottlenecks) / len(paths)
    return merged


def smrp(links, source, destination, bandwidth):
    """The nodes on the shortest most reliable path, or None if no path can have `bandwidth` free.

    `links` is a list of (start, end, histogram), each for one direction.
    """
    frontier, settled = [(0.0, [source])], set()
    while frontier:
        cost, path = heappop(frontier)
        if path[-1] == destination:
            return path
        if path[-1] not in settled:
            settled.add(path[-1])
            for start, end, histogram in links:
                chance = sum(histogram[bandwidth:])
                if start == path[-1] and chance > 0:
                    heappush(frontier, (cost - log(chance) + 1, [*path, end]))
    return None


if __name__ == "__main__":
    print("steady:  ", logical_link([[[1, 1, 1, 1], [1, 1, 1, 1]]], bins=3))
    print("together:", logical_link([[[0, 2, 0, 2], [0, 2, 0, 2]]], bins=3))
    print("in turn: ", logical_link([[[0, 2, 0, 2], [2, 0, 2, 0]]], bins=3))
