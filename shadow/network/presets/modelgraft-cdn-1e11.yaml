# The second scenario of Tortelli, Rossi and Leonardi, "ModelGraft" (ITC 28, 2016), Table III.
# The paper's text gives 67 nodes, the Abilene backbone, access trees and three origins.
# Where the origins stand is our choice, and so are trees of 7 at the other 8 backbone nodes.
version: 1
name: modelgraft-cdn-1e11
description: 67 caches on the Abilene backbone, with three origins and a hundred billion objects
engine: modelgraft
topology:
  graph:
    nodes:
      - {name: seattle}
      - {name: houston}
      - {name: new-york}
      - {name: sunnyvale, tree: &access {levels: 3, fanout: 2}}
      - {name: los-angeles, tree: *access}
      - {name: denver, tree: *access}
      - {name: kansas-city, tree: *access}
      - {name: indianapolis, tree: *access}
      - {name: chicago, tree: *access}
      - {name: atlanta, tree: *access}
      - {name: washington, tree: *access}
    links:
      - between: [seattle, sunnyvale]
      - between: [seattle, denver]
      - between: [sunnyvale, los-angeles]
      - between: [sunnyvale, denver]
      - between: [los-angeles, houston]
      - between: [denver, kansas-city]
      - between: [kansas-city, houston]
      - between: [kansas-city, indianapolis]
      - between: [houston, atlanta]
      - between: [indianapolis, chicago]
      - between: [indianapolis, atlanta]
      - between: [chicago, new-york]
      - between: [atlanta, washington]
      - between: [washington, new-york]
    origins:
      - {name: west, at: seattle}
      - {name: south, at: houston}
      - {name: east, at: new-york}
caches:
  size: 1e7obj
  decision: lce
workload:
  zipf: {objects: 1e11, alpha: 1, rate: 20, requests: 1e11}
  warmup: 10%
