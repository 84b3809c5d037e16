"""One module a topology file format. Each reader fills a `TopologyBuilder`."""
