// Package demand produces the requests that clients send into a network.
package demand

import "github.com/shadowcache/shadowcache/policies"

// Request is one client's request.
type Request struct {
	policies.Request
	Bytes   int64   // sent to the client
	At      float64 // seconds since the run began
	Edge    int
	Origin  int
	Counted bool // the warm-up is over

	// Only traces set these.
	Uncacheable bool
	Changed     bool  // this request is the first to show that the object has changed
	OldSize     int64 // its size until then
}

// Source is a stream of requests in order of time.
type Source interface {
	// Next overwrites r with the next request, or returns io.EOF.
	Next(r *Request) error
	// Progress returns the share of the stream that has been read.
	Progress() float64
}

// Object is a candidate for a static partition.
type Object struct {
	Key    uint64
	Copy   policies.Copy // as it is when the run begins
	Origin int
	// Its demand at an edge is Popularity times that edge's weight.
	Popularity float64
	Edges      []EdgeWeight
}

// EdgeWeight is an edge node's part in the demand for an object.
type EdgeWeight struct {
	Edge   int
	Weight float64
}
