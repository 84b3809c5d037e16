version: 1
name: nsfnet
credit: >-
  Net2Plan's NSFNet and SNDlib's nobel-us, which have the same links.
caveat: >-
  Other variants exist: the PSR paper's has a node 15. Lengths are great-circle distances, and the
  capacity is our choice.
capacity: 100
nodes:
  - {id: 1, name: Seattle, longitude: -122.292, latitude: 47.658}
  - {id: 2, name: Palo Alto, longitude: -122.163, latitude: 37.442}
  - {id: 3, name: San Diego, longitude: -117.239, latitude: 32.885}
  - {id: 4, name: Salt Lake City, longitude: -111.843, latitude: 40.768}
  - {id: 5, name: Boulder, longitude: -105.275, latitude: 39.977}
  - {id: 6, name: Houston, longitude: -95.36, latitude: 29.757}
  - {id: 7, name: Lincoln, longitude: -96.697, latitude: 40.823}
  - {id: 8, name: Urbana-Champaign, longitude: -88.227, latitude: 40.113}
  - {id: 9, name: Pittsburgh, longitude: -80.0, latitude: 40.439}
  - {id: 10, name: Atlanta, longitude: -84.383, latitude: 33.75}
  - {id: 11, name: Ann Arbor, longitude: -83.714, latitude: 42.289}
  - {id: 12, name: Ithaca, longitude: -76.477, latitude: 42.444}
  - {id: 13, name: Princeton, longitude: -74.652, latitude: 40.35}
  - {id: 14, name: College Park, longitude: -76.942, latitude: 38.99}
links:
  - {source: 1, target: 2, km: 1121}
  - {source: 1, target: 3, km: 1715}
  - {source: 1, target: 8, km: 2834}
  - {source: 2, target: 3, km: 704}
  - {source: 2, target: 4, km: 975}
  - {source: 3, target: 6, km: 2109}
  - {source: 4, target: 5, km: 545}
  - {source: 4, target: 11, km: 2348}
  - {source: 5, target: 6, km: 1483}
  - {source: 5, target: 7, km: 744}
  - {source: 6, target: 10, km: 1132}
  - {source: 6, target: 14, km: 1952}
  - {source: 7, target: 8, km: 704}
  - {source: 8, target: 9, km: 728}
  - {source: 9, target: 10, km: 864}
  - {source: 9, target: 12, km: 353}
  - {source: 9, target: 13, km: 441}
  - {source: 11, target: 12, km: 587}
  - {source: 11, target: 13, km: 787}
  - {source: 12, target: 14, km: 420}
  - {source: 13, target: 14, km: 294}
