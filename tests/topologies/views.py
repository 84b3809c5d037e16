def links_of(topology):
    """Each link as its ends' labels, its kbit/s and its milliseconds."""
    labels = [node.label for node in topology.nodes]
    return [(labels[it.source], labels[it.target], it.capacity, it.delay) for it in topology.links]


def pairs_of(topology):
    labels = [node.label for node in topology.nodes]
    return [(labels[it.source], labels[it.destination], it.weight) for it in topology.pairs]


def notes_of(topology):
    return " ".join(topology.assumptions)
