"""What a domain tells the others, and how a source uses it."""


def logical_link(paths, bins):
    """The histogram that a domain advertises for two border nodes with these paths between them.

    A path is a list of links. A link is a list of samples of its free Mbit/s, all taken at the same
    instants, each a whole number below `bins`. Item b of the histogram is the share at b Mbit/s.
    """
    first_link = paths[0][0]  # Replace this: it looks at one link only.
    return [first_link.count(free) / len(first_link) for free in range(bins)]


def smrp(links, source, destination, bandwidth):
    """The nodes on the shortest most reliable path, or None if no path can have `bandwidth` free.

    `links` is a list of (start, end, histogram), each for one direction.
    """
    return [source, destination]  # Replace this: it hopes for a direct link.


if __name__ == "__main__":
    print("steady:  ", logical_link([[[1, 1, 1, 1], [1, 1, 1, 1]]], bins=3))
    print("together:", logical_link([[[0, 2, 0, 2], [0, 2, 0, 2]]], bins=3))
    print("in turn: ", logical_link([[[0, 2, 0, 2], [2, 0, 2, 0]]], bins=3))
