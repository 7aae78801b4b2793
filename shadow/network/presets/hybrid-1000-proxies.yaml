# Example 1 of Kulkarni, Shenoy and Gong's paper on scalable CDN simulation (2003): each proxy gets a
# million requests in a day, for half a million distinct objects. The catalog is our choice, to give that many.
version: 1
name: hybrid-1000-proxies
description: A day of 1,000 independent proxies with unlimited hybrid caches, a billion requests in all
topology:
  proxies: 1000
caches:
  size: unlimited
  mode: hybrid
workload:
  zipf: {objects: 2.3e6, alpha: 0.8, rate: 11.574, requests: 1e9}
