// Package hybridcache simulates caches in a fraction of the usual memory. A small
// head holds popular objects exactly, and a tail holds all the others in
// approximate membership filters (Kulkarni, Shenoy and Gong, 2003).
//
// [Cache] is the building block for a simulator of your own: an unbounded set of
// objects with any numeric attributes, which can be read, changed and queried.
//
// [Simulator] stands in for a [policies.Cache]: it takes the same requests, and
// evicts by the same policy to stay within a capacity.
package hybridcache
