version: 1
name: isp
credit: >-
  Internetmci from the Internet Topology Zoo (Knight and others, 2011; CC BY 4.0), with parallel
  circuits merged.
caveat: >-
  A stand-in for the isp network of Apostolopoulos and others, whose link list is not known.
  Willow Springs lies in Missouri, as in the source, though the one in Illinois is probably meant.
  The capacity is our choice.
capacity: 100
nodes:
  - {id: 0, name: Houston, longitude: -95.363, latitude: 29.763}
  - {id: 1, name: Pompano Beach, longitude: -80.125, latitude: 26.238}
  - {id: 2, name: Austell, longitude: -84.634, latitude: 33.813}
  - {id: 3, name: Dallas, longitude: -96.807, latitude: 32.783}
  - {id: 4, name: Charlton, longitude: -71.97, latitude: 42.136}
  - {id: 5, name: New York, longitude: -74.006, latitude: 40.714}
  - {id: 6, name: Los Angeles, longitude: -118.244, latitude: 34.052}
  - {id: 7, name: Rialto, longitude: -117.37, latitude: 34.106}
  - {id: 8, name: West Orange, longitude: -74.239, latitude: 40.799}
  - {id: 9, name: Washington, longitude: -77.036, latitude: 38.895}
  - {id: 10, name: Greensboro, longitude: -79.792, latitude: 36.073}
  - {id: 11, name: Seattle, longitude: -122.332, latitude: 47.606}
  - {id: 12, name: San Francisco, longitude: -122.419, latitude: 37.775}
  - {id: 13, name: Sacramento, longitude: -121.494, latitude: 38.582}
  - {id: 14, name: Denver, longitude: -104.985, latitude: 39.739}
  - {id: 15, name: Independence, longitude: -94.416, latitude: 39.091}
  - {id: 16, name: Willow Springs, longitude: -91.97, latitude: 36.992}
  - {id: 17, name: Downers Grove, longitude: -88.011, latitude: 41.809}
  - {id: 18, name: North Royalton, longitude: -81.725, latitude: 41.314}
links:
  - {source: 0, target: 1, km: 1546}
  - {source: 0, target: 3, km: 363}
  - {source: 1, target: 2, km: 948}
  - {source: 2, target: 3, km: 1137}
  - {source: 2, target: 7, km: 3007}
  - {source: 2, target: 9, km: 884}
  - {source: 2, target: 10, km: 508}
  - {source: 3, target: 7, km: 1911}
  - {source: 3, target: 15, km: 734}
  - {source: 3, target: 16, km: 643}
  - {source: 4, target: 5, km: 232}
  - {source: 4, target: 8, km: 241}
  - {source: 4, target: 9, km: 560}
  - {source: 4, target: 16, km: 1803}
  - {source: 5, target: 8, km: 22}
  - {source: 6, target: 7, km: 81}
  - {source: 6, target: 12, km: 559}
  - {source: 7, target: 12, km: 611}
  - {source: 8, target: 9, km: 319}
  - {source: 8, target: 14, km: 2599}
  - {source: 8, target: 16, km: 1589}
  - {source: 8, target: 18, km: 630}
  - {source: 9, target: 10, km: 397}
  - {source: 9, target: 16, km: 1325}
  - {source: 11, target: 12, km: 1094}
  - {source: 11, target: 14, km: 1642}
  - {source: 12, target: 13, km: 121}
  - {source: 12, target: 14, km: 1525}
  - {source: 14, target: 15, km: 911}
  - {source: 14, target: 16, km: 1174}
  - {source: 15, target: 16, km: 317}
  - {source: 16, target: 17, km: 634}
  - {source: 17, target: 18, km: 526}
