# The validation scenario of Tortelli, Rossi and Leonardi, "ModelGraft" (ITC 28, 2016), Table II.
version: 1
name: modelgraft-tree
description: A binary tree of 15 caches of a million objects each, over a catalog of a billion
engine: modelgraft
topology:
  tree: {levels: 4, fanout: 2}
caches:
  size: 1e6obj
  decision: lce
workload:
  zipf: {objects: 1e9, alpha: 1, rate: 20, requests: 1e9}
  # For the event engine. The leaves take over a third of the run to fill under 2-LRU.
  warmup: 50%
