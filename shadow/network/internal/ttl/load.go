package ttl

import "github.com/shadowcache/shadowcache/shadow/network/internal/tally"

// Load is a steady state. Its flows are per second.
type Load struct {
	Nodes   []NodeLoad
	Origins []tally.Flow
}

// NodeLoad is a node's traffic and what it holds on average, in the unit of its capacity.
type NodeLoad struct {
	tally.Flow
	Held, NamesHeld float64
}

// NewLoad returns an empty load.
func (n *Network) NewLoad() *Load {
	return &Load{make([]NodeLoad, len(n.Graph.Nodes)), make([]tally.Flow, len(n.Graph.Origins))}
}

// Add adds another load, scaled.
func (l *Load) Add(other *Load, scale float64) {
	for i, node := range other.Nodes {
		l.Nodes[i].Add(node.Flow, scale)
		l.Nodes[i].Held += node.Held * scale
		l.Nodes[i].NamesHeld += node.NamesHeld * scale
	}
	for o, flow := range other.Origins {
		l.Origins[o].Add(flow, scale)
	}
}

// Visit is what one object does at one node.
type Visit struct {
	Requests, Hits float64
	Held, Named    float64 // how long the object, and its name, are kept
}

// AddVisit adds objects of one size, each of which makes the visit; weight is
// their number, divided by the seconds that the visit covers.
func (n *Network) AddVisit(load *Load, node int, v Visit, size, weight float64) {
	at := &load.Nodes[node]
	at.Add(tally.Flow{Requests: v.Requests, Hits: v.Hits, Bytes: v.Requests * size, HitBytes: v.Hits * size}, weight)
	charge := n.NodeCaches[node].Charge(size) * weight
	at.Held += v.Held * charge
	at.NamesHeld += v.Named * charge
}

// AddFetches adds requests that reach an origin.
func (l *Load) AddFetches(origin int, rate, size float64) {
	l.Origins[origin].Add(tally.Flow{Requests: 1, Bytes: size}, rate)
}
