# The first scenario of Tortelli, Rossi and Leonardi, "ModelGraft" (ITC 28, 2016), Table III.
version: 1
name: modelgraft-tree-1e10
description: The same tree over a catalog of ten billion objects
engine: modelgraft
topology:
  tree: {levels: 4, fanout: 2}
caches:
  size: 1e6obj
  decision: lce
workload:
  zipf: {objects: 1e10, alpha: 1, rate: 20, requests: 1e10}
  warmup: 10%
