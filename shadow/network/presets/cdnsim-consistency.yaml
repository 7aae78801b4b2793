# The consistency methods of the CDNsim chapter "Caching Techniques on CDN Simulated Frameworks", section 3.3.
# The chapter does not measure them, so the network and the workload are our choice.
version: 1
name: cdnsim-consistency
description: Stale responses and control messages under TTL, polling, invalidation and leases
topology:
  tree: {levels: 2, fanout: 8, sizes: [200MB, 50MB]}
caches:
  size: 50MB
  chunk: 256kB
workload:
  zipf: {objects: 50000, alpha: 0.9, size: 20kB, size_sigma: 1.2, rate: 2, requests: 1e6}
  changes: {share: 20%, every: 1h}
  warmup: 20%
consistency: {method: leases, ttl: 10m, interval: 10m, lease: 1h, delta: 30s}
sweep:
  consistency.method: [none, ttl, polling, invalidation, leases]
