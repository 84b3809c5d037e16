version: 1
name: bbr-example
credit: >-
  The worked example in section 4.2 of Masip-Bruin and others' paper on bypass-based routing.
caveat: >-
  Each capacity is the example's free bandwidth. Delays and positions are our choice.
delay: 1
nodes:
  - {id: 0, x: 0, y: 2}
  - {id: 1, x: 1.5, y: 3.4}
  - {id: 2, x: 3.5, y: 3.4}
  - {id: 3, x: 5.5, y: 3.4}
  - {id: 4, x: 7, y: 2}
  - {id: 5, x: 2.5, y: 2}
  - {id: 6, x: 4, y: 2}
  - {id: 7, x: 5.5, y: 2}
  - {id: 8, x: 2.3, y: 0.6}
  - {id: 9, x: 4.7, y: 0.6}
links:
  - {source: 0, target: 1, capacity: 8}
  - {source: 1, target: 2, capacity: 4}
  - {source: 2, target: 3, capacity: 9}
  - {source: 3, target: 4, capacity: 10}
  - {source: 1, target: 5, capacity: 9}
  - {source: 5, target: 2, capacity: 4}
  - {source: 5, target: 6, capacity: 10}
  - {source: 6, target: 7, capacity: 7}
  - {source: 7, target: 4, capacity: 7}
  - {source: 0, target: 8, capacity: 5}
  - {source: 8, target: 9, capacity: 4}
  - {source: 9, target: 4, capacity: 6}
pairs:
  - {source: 0, destination: 4}
