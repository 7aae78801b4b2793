# The experiment of the CDNsim chapter "Caching Techniques on CDN Simulated Frameworks", section 4.5.
# The chapter gives neither its network nor its trace, so both are our choice: a site of
# about 1 GB, mostly small objects, in which what is popular changes during the run.
version: 1
name: cdnsim-static-share
description: Ten cooperating surrogates, from pure caching to pure replication by il2p, with LRU, LFU and SIZE
topology:
  proxies: 10
  client_link: {latency: 5ms, bandwidth: 100Mbit/s}
  sibling_link: {latency: 15ms, bandwidth: 100Mbit/s}
  origin_link: {latency: 60ms, bandwidth: 20Mbit/s}
caches:
  size: 50MB
  policy: lru
  cooperation: directory
  static: {share: 80%, placement: il2p}
workload:
  zipf: {objects: 50000, alpha: 0.9, size: 20kB, size_sigma: 1.2, rate: 1, requests: 1e6, lifetime: 7d}
  warmup: 20%
sweep:
  caches.policy: [lru, lfu, size]
  caches.static.share: [0%, 20%, 40%, 60%, 80%, 100%]
