version: 1
name: mira
credit: >-
  Kodialam and Lakshman's network for minimum-interference routing, as redrawn in
  xuongnhon/BandwidthAlgorithms.
caveat: >-
  Not checked against the original, which is usually said to have 28 links, one more than here.
  Delays and positions are our choice.
delay: 1
nodes:
  - {id: 1, x: 0, y: 3}
  - {id: 2, x: 2, y: 5}
  - {id: 3, x: 2, y: 3}
  - {id: 4, x: 1, y: 1}
  - {id: 5, x: 4, y: 6}
  - {id: 6, x: 4, y: 3.6}
  - {id: 7, x: 4, y: 2.2}
  - {id: 8, x: 2.8, y: 0}
  - {id: 9, x: 5, y: 0.6}
  - {id: 10, x: 6, y: 2.6}
  - {id: 11, x: 6, y: 4.4}
  - {id: 12, x: 7, y: 6}
  - {id: 13, x: 8.6, y: 4.6}
  - {id: 14, x: 9, y: 2.6}
  - {id: 15, x: 7.8, y: 0.8}
links:
  - {source: 1, target: 2, capacity: 622}
  - {source: 1, target: 3, capacity: 622}
  - {source: 1, target: 4, capacity: 622}
  - {source: 2, target: 3, capacity: 622}
  - {source: 2, target: 5, capacity: 622}
  - {source: 2, target: 11, capacity: 622}
  - {source: 3, target: 4, capacity: 622}
  - {source: 3, target: 6, capacity: 2500}
  - {source: 3, target: 7, capacity: 2500}
  - {source: 4, target: 8, capacity: 622}
  - {source: 4, target: 9, capacity: 622}
  - {source: 5, target: 11, capacity: 622}
  - {source: 5, target: 12, capacity: 622}
  - {source: 6, target: 7, capacity: 2500}
  - {source: 6, target: 10, capacity: 2500}
  - {source: 6, target: 11, capacity: 2500}
  - {source: 7, target: 9, capacity: 622}
  - {source: 7, target: 10, capacity: 2500}
  - {source: 8, target: 9, capacity: 622}
  - {source: 9, target: 10, capacity: 622}
  - {source: 9, target: 15, capacity: 622}
  - {source: 10, target: 11, capacity: 2500}
  - {source: 11, target: 12, capacity: 622}
  - {source: 11, target: 13, capacity: 622}
  - {source: 12, target: 13, capacity: 622}
  - {source: 13, target: 14, capacity: 622}
  - {source: 14, target: 15, capacity: 622}
pairs:
  - {source: 1, destination: 13}
  - {source: 5, destination: 9}
  - {source: 4, destination: 2}
  - {source: 5, destination: 15}
