"""The OpenFlow controller: the routing engine, driving real switches."""
