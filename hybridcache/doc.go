// Package hybridcache simulates caches in a fraction of the usual memory. A small
// head holds popular objects exactly, and a tail holds all the others in
// approximate membership filters (Kulkarni, Shenoy and Gong, 2003).
package hybridcache
