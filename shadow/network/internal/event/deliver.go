package event

import (
	"github.com/shadowcache/shadowcache/policies"
	"github.com/shadowcache/shadowcache/shadow/network/internal/consistency"
	"github.com/shadowcache/shadowcache/shadow/network/internal/demand"
	"github.com/shadowcache/shadowcache/shadow/network/internal/scenario"
	"github.com/shadowcache/shadowcache/shadow/network/internal/tally"
	"github.com/shadowcache/shadowcache/shadow/network/internal/topology"
)

// trip is one piece's way from the client to whatever serves it.
type trip struct {
	*demand.Request
	routes *topology.Routes
	path   topology.Link // so far
	hops   int
	waits  float64          // seconds spent on validations and on asking siblings
	served consistency.Copy // if there is a keeper
}

func (t *trip) cross(link topology.Link) { t.path, t.hops = t.path.Then(link), t.hops+1 }

// deliver fetches the piece in hand, an object or a chunk, and leaves copies on the way back.
func (i *island) deliver(r *demand.Request, bytes float64, whole *delivery) {
	t := trip{Request: r, routes: &i.Graph.Routes[r.Origin], path: i.ClientLink}
	i.storers = i.storers[:0]
	lastMissed, served := i.climb(&t, bytes)
	if served {
		i.totals.Network.HitBytes += bytes
	} else {
		i.totals.Origins[r.Origin].Bytes += bytes
		whole.fromOrigin = true
	}
	if i.Caches.Decision.Rule == scenario.OneDown && lastMissed >= 0 && i.piece.Op == policies.Get {
		if outcome, _ := i.nodes[lastMissed].access(&i.piece, true); outcome&policies.Stored != 0 {
			i.storers = append(i.storers, lastMissed)
		}
	}
	if i.keeper != nil {
		i.noteCopies(&t, served, whole)
	}
	whole.wait, whole.hops = max(whole.wait, 2*t.path.Latency+t.waits), max(whole.hops, t.hops)
	whole.transfer += bytes / t.path.Bandwidth
}

// climb asks each node on the way to the origin until one serves the piece.
// It returns the last cache that missed, or -1.
func (i *island) climb(t *trip, bytes float64) (lastMissed int, served bool) {
	lastMissed = -1
	for at := t.Edge; at != topology.AtOrigin; at = t.routes.Next[at] {
		n := i.nodes[at]
		asked := n.caches && !t.Uncacheable
		var hit, static bool
		if asked {
			hit, static = i.lookUp(t, at, i.keeps(n))
		}
		first := n.count(i.serial, bytes, hit)
		if hit {
			if first && static {
				n.StaticHits++
			}
			return lastMissed, true
		}
		if asked {
			lastMissed = at
			if i.Cooperates() && i.askSiblings(t, at) {
				if first {
					n.SiblingHits++
				}
				return lastMissed, true
			}
		}
		t.cross(t.routes.Uplink[at])
	}
	return lastMissed, false
}

// keeps decides whether a node stores the piece if it misses. LCD decides later.
func (i *island) keeps(n *node) bool {
	switch decision := i.Caches.Decision; decision.Rule {
	case scenario.Probabilistically:
		return i.random.Float64() < decision.Probability
	case scenario.SecondRequest:
		i.name = policies.Request{Key: i.piece.Key, Size: i.piece.Size, Op: i.piece.Op}
		return n.names != nil && n.names.Access(&i.name)&policies.Hit != 0
	default:
		return decision.Rule == scenario.Everywhere
	}
}

// lookUp asks one cache for the piece.
func (i *island) lookUp(t *trip, at int, keep bool) (hit, static bool) {
	slot := consistency.Slot{Node: at, Key: i.piece.Key}
	if i.keeper != nil {
		i.keeper.Prepare(slot)
	}
	outcome, static := i.nodes[at].access(&i.piece, keep)
	if outcome&policies.Hit == 0 {
		if outcome&policies.Stored != 0 {
			i.storers = append(i.storers, at)
		}
		return false, static
	}
	validated := outcome&policies.Revalidated != 0
	if i.keeper != nil {
		t.served, validated = i.keeper.Use(slot, t.Key)
	}
	if validated {
		i.events.Messages.Validations += tally.Exchange
		t.waits += 2 * t.routes.Latency[at]
	}
	return true, static
}

// askSiblings looks for the piece in the caches that share a node's next hop.
// Under query, all are asked at once and the node waits for their answers.
func (i *island) askSiblings(t *trip, at int) (found bool) {
	op, asked := i.piece.Op, int64(0)
	i.piece.Op = policies.Probe
	for _, sibling := range t.routes.Family(at) {
		if sibling != at && i.nodes[sibling].caches {
			asked++
			if !found {
				found, _ = i.lookUp(t, sibling, false)
			}
		}
	}
	i.piece.Op = op
	if asked > 0 && i.Caches.Cooperation == scenario.CooperationQuery {
		i.events.Messages.SiblingQueries += asked * tally.Exchange
		t.waits += 2 * i.SiblingLink.Latency
	}
	if found {
		t.cross(i.SiblingLink)
	}
	return found
}

// noteCopies tells the keeper of the copies that a trip left, and judges the one that it served.
func (i *island) noteCopies(t *trip, served bool, whole *delivery) {
	if !served {
		t.served = i.keeper.Fetch(t.Key)
	} else if t.served.StaleAt <= t.At {
		whole.stale = true
		i.events.MaxStaleness = max(i.events.MaxStaleness, t.At-t.served.StaleAt)
	}
	for _, node := range i.storers {
		i.keeper.Store(consistency.Slot{Node: node, Key: i.piece.Key}, t.served)
	}
}
