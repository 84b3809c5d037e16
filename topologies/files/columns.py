"""The headings that people give to the two ends of a link or a request."""

from dataclasses import replace

from topologies.files.headers import Column

SOURCE = Column(
    "source",
    "src from origin ingress sourcenode sourceid srcnode fromnode node1 nodea",
    required=True,
)
TARGET = Column(
    "target",
    "destination dst dest to egress targetnode targetid destinationnode destinationid dstnode "
    "tonode node2 nodeb",
    required=True,
)
DESTINATION = replace(TARGET, name="destination", aliases=f"target {TARGET.aliases}")
