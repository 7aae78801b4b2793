// Package tally holds what an engine counts. Counts are floats because the
// models give expected values.
package tally

// Flow is the traffic that reached a place, and the part that it served.
type Flow struct{ Requests, Hits, Bytes, HitBytes float64 }

// Add adds another flow, scaled.
func (f *Flow) Add(other Flow, scale float64) {
	f.Requests += other.Requests * scale
	f.Hits += other.Hits * scale
	f.Bytes += other.Bytes * scale
	f.HitBytes += other.HitBytes * scale
}

// HitRatio returns the share of requests served.
func (f Flow) HitRatio() float64 { return Ratio(f.Hits, f.Requests) }

// Ratio divides, and gives 0 for an empty whole.
func Ratio(part, whole float64) float64 {
	if whole == 0 {
		return 0
	}
	return part / whole
}

// Node is one node's figures.
type Node struct {
	Flow
	StaticHits  int64 // the part of Hits that its static partition served
	SiblingHits int64 // its misses that a sibling served

	Objects, StaticObjects, StateBytes int64 // at the end

	Time, NameTime float64 // characteristic times in seconds, from the models
}

// Totals are the figures of the network as a whole.
type Totals struct {
	Network Flow    // a hit is a request that needed no body from an origin
	Origins []Flow  // Requests and Bytes only
	Hops    float64 // links crossed beyond the edge node, summed over requests
	Seconds float64 // of simulated time
}

// Exchange is the number of messages in a question and its answer.
const Exchange = 2

// Messages counts control messages.
type Messages struct{ Validations, Polls, Invalidations, SiblingQueries int64 }

// Events are the figures that only the event engine has.
type Events struct {
	Response     Histogram
	Messages     Messages
	Stale        int64   // requests served an outdated copy
	MaxStaleness float64 // the most seconds by which one was outdated
}

// Add merges the figures of another part of the network.
func (e *Events) Add(other *Events) {
	e.Response.merge(&other.Response)
	e.Messages.Validations += other.Messages.Validations
	e.Messages.Polls += other.Messages.Polls
	e.Messages.Invalidations += other.Messages.Invalidations
	e.Messages.SiblingQueries += other.Messages.SiblingQueries
	e.Stale += other.Stale
	e.MaxStaleness = max(e.MaxStaleness, other.MaxStaleness)
}

// Sampling says how the modelgraft engine reached its answer.
type Sampling struct {
	Factor            float64 // objects in the catalog for each one simulated
	SimulatedObjects  int
	SimulatedRequests int64 // over all cycles
	Cycles            int
	SizeError         float64 // the mean relative gap between what the caches held and their sizes
	StandardError     float64 // of the mean node hit ratio
}

// Run is the outcome of one engine on one scenario.
type Run struct {
	Totals
	Nodes    []Node
	Events   *Events
	Sampling *Sampling
	Notices  []string
}
