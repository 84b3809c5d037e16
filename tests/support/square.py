"""A small network whose names need care: four nodes in a ring of 10 Mbit/s links.

Seattle (1) - MARKUP (2)
   |            |
Palo Alto (4) - Princeton (3)
"""

MARKUP = "<img src=x onerror=alert(1)>"
_YAML = f"""
version: 1
name: "<b>[red]square"
capacity: 10
nodes:
  - {{id: 1, name: Seattle, longitude: -122.3, latitude: 47.7}}
  - {{id: 2, name: "{MARKUP}", longitude: -80.0, latitude: 47.0}}
  - {{id: 3, name: Princeton, longitude: -74.7, latitude: 35.4}}
  - {{id: 4, name: Palo Alto, longitude: -122.2, latitude: 35.0}}
links:
  - {{source: 1, target: 2}}
  - {{source: 2, target: 3}}
  - {{source: 3, target: 4}}
  - {{source: 4, target: 1}}
"""


def write_square(folder, *, diagonal=False):
    file = folder / "square.yaml"
    file.write_text(_YAML + ("  - {source: 2, target: 4}\n" if diagonal else ""), encoding="utf-8")
    return str(file)
