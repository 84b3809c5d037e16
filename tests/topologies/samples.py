"""A small file in each published format, with the quirks that real ones have."""

GML = """\
Creator "a tool"
graph [
  label "Fjord &amp; Co"
  Creator "Topology Zoo Toolset"
  node [ id 0 label "Troms&#248;" Longitude 10.5 Latitude 60.0 ]
  node [ id 1 label "Nes" Longitude 10.5 Latitude 61.0 ]
  node [ id 2 label "Nes" ]
  node [ id 3 label "None" hyperedge 1 ]
  edge [ source 0 target 1 LinkSpeedRaw 155000000.0 LinkLabel "OC-3" ]
  edge [ source 1 target 0 LinkLabel "45 Mbps [DS-3]" ]
  edge [ source 1 target 2 LinkLabel "Green" ]
  edge [ source 2 target 2 ]
]
"""

GRAPHML = """\
<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="a" for="node" attr.name="label"/><key id="b" for="node" attr.name="Longitude"/>
  <key id="c" for="node" attr.name="Latitude"/><key id="d" for="edge" attr.name="LinkSpeedRaw"/>
  <key id="e" for="edge" attr.name="LinkLabel"><default>Green</default></key>
  <graph edgedefault="undirected">
    <node id="0"><data key="a">Tromsø</data><data key="b">10.5</data><data key="c">60</data></node>
    <node id="1"><data key="a">Nes</data><data key="b">10.5</data><data key="c">61</data></node>
    <node id="2"><data key="a">Nes</data></node>
    <node id="3"><data key="a">None</data></node>
    <edge source="0" target="1"><data key="d">155000000.0</data></edge>
    <edge source="1" target="0"><data key="e">45 Mbps DS-3</data></edge>
    <edge source="1" target="2"/>
    <edge source="2" target="2"/>
  </graph>
</graphml>
"""

SNDLIB = """\
?SNDlib native format; type: network; version: 1.0
META (
  origin = a survey (unpublished
)
NODES (
  A ( 10.50 60.00 )
  B (10.50 61.00)
  C ( 10.50 63.00 )
)
LINKS (
  L1 ( A B ) 40.00 0.00 0.00 0.00 ( 155.00 9000.00 )
  L2 ( B C ) 0.00 0.00 0.00 0.00 ( 155.00 9000.00 622.00 9500.00 )
)
DEMANDS (
  D1 ( A C ) 1 12.50 UNLIMITED
  D2 ( C B ) 1 0.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 L2 )
  )
  D2 (
    P_0 ( L2 )
  )
)
"""

SNDLIB_XML = """\
<network xmlns="http://sndlib.zib.de/network"><networkStructure>
 <nodes coordinatesType="geographical">
  <node id="A"><coordinates><x>10.5</x><y>60</y></coordinates></node>
  <node id="B"><coordinates><x>10.5</x><y>61</y></coordinates></node>
  <node id="C"><coordinates><x>10.5</x><y>63</y></coordinates></node>
 </nodes><links>
  <link id="L1"><source>A</source><target>B</target>
   <preInstalledModule><capacity>40.0</capacity></preInstalledModule></link>
  <link id="L2"><source>B</source><target>C</target>
   <additionalModules><addModule><capacity>622.0</capacity></addModule></additionalModules></link>
 </links></networkStructure>
 <demands><demand><source>A</source><target>C</target><demandValue>12.5</demandValue></demand>
 </demands>
</network>
"""

NODE_LINK = """\
{"directed": true, "graph": {},
 "nodes": [{"id": 7, "name": "a"}, {"id": 8, "name": "b"}],
 "links": [{"source": 7, "target": 8, "capacity": 10, "distance": 400},
           {"source": 8, "target": 7, "capacity": 10, "distance": 400}]}
"""

ROCKETFUEL = """\
Bergen,+Norway11 New+York,+NY12 31
New+York,+NY12 Bergen,+Norway11 31
New+York,+NY12 New+York,+NY13 1
"""

CCH = """\
-5   =192.0.2.1 r1
11 @Bergen,+Norway + bb\t(2) &1 -> <12> <13> {-5} =r1.example.net r0
12 @?  \t(1) -> <11>  =192.0.2.7 r0
"""

REPETITA = """\
NODES 3
label x y
0_Nes 10.5 60.0
1_Moss 10.5 61.0
2_Far 0.0 0.0

EDGES 6
label src dest weight bw delay
edge_0 0 1 5 45000 250
edge_1 0 1 5 155000 250
edge_2 1 0 5 155000 250
edge_3 1 0 5 45000 250
edge_4 1 2 5 2000 10
edge_5 2 1 5 2000 10
"""

BRITE = """\
Topology: ( 3 Nodes, 2 Edges )
Model ( 5 ): 3 1000\0

Nodes: ( 3 )
4\t10 20 1 1 0 RT_NODE
5\t30 40 2 2 0 RT_BORDER
6\t50 20 1 1 1 RT_BORDER

Edges: (2):
0 4 5 28.3 0.25 313.38 0 0 E_RT U
1 5 6 28.3 -1.00 10.0 0 1 E_AS U
"""

ALL = GML, GRAPHML, SNDLIB, SNDLIB_XML, NODE_LINK, ROCKETFUEL, CCH, REPETITA, BRITE
