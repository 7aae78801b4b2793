package network

import (
	"math"

	"github.com/shadowcache/shadowcache/shadow/network/internal/scenario"
	"github.com/shadowcache/shadowcache/shadow/network/internal/tally"
)

// cdfStep is the least rise between points of a CDF, which keeps it to 200 or so.
const cdfStep = 0.005

// whole rounds a count. One beyond the range of int64 stays at its top.
func whole(count float64) int64 {
	if count >= math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(math.Round(count))
}

func newResult(s *scenario.Scenario, run *tally.Run) Result {
	network := run.Network
	r := Result{
		Engine: s.Engine, Decision: s.Caches.Decision.String(), Notes: run.Notices,
		NetworkHitRatio: network.HitRatio(), NetworkByteHitRatio: tally.Ratio(network.HitBytes, network.Bytes),
		Requests: whole(network.Requests), Bytes: whole(network.Bytes), Seconds: run.Seconds,
		OriginRequests: whole(network.Requests - network.Hits), OriginBytes: whole(network.Bytes - network.HitBytes),
		MeanHops: tally.Ratio(run.Hops, network.Requests), ModelGraft: (*ModelGraft)(run.Sampling),
	}
	for o, flow := range run.Origins {
		r.Origins = append(r.Origins, Origin{s.Graph.Origins[o].Name, whole(flow.Requests), whole(flow.Bytes)})
	}
	var ratios, busy float64
	for n, figures := range run.Nodes {
		r.Nodes = append(r.Nodes, newNode(s, n, figures))
		r.StateBytes += figures.StateBytes
		if figures.Requests > 0 && !s.NodeCaches[n].Size.None {
			ratios, busy = ratios+figures.HitRatio(), busy+1
		}
	}
	r.MeanNodeHitRatio = tally.Ratio(ratios, busy)
	if run.Events != nil {
		r.ResponseTime, r.Consistency = newResponseTime(&run.Events.Response), newConsistency(s, run)
	}
	return r
}

func newNode(s *scenario.Scenario, n int, figures tally.Node) Node {
	node := Node{
		Name: s.Graph.Nodes[n].Name, Edge: s.Graph.Nodes[n].Clients > 0,
		Requests: whole(figures.Requests), Hits: whole(figures.Hits), Bytes: whole(figures.Bytes), HitBytes: whole(figures.HitBytes),
		HitRatio: figures.HitRatio(), ByteHitRatio: tally.Ratio(figures.HitBytes, figures.Bytes),
		StaticHits: figures.StaticHits, SiblingHits: figures.SiblingHits,
		Objects: figures.Objects, StaticObjects: figures.StaticObjects, StateBytes: figures.StateBytes,
		CharacteristicSeconds: figures.Time, NameCharacteristicSeconds: figures.NameTime,
	}
	if cache := s.NodeCaches[n]; !cache.Size.None {
		node.Policy, node.Mode, node.Capacity, node.CapacityUnit = cache.Policy.String(), cache.Mode, cache.Size.Limit, cache.Size.Unit.String()
	}
	return node
}

func newResponseTime(times *tally.Histogram) *ResponseTime {
	r := &ResponseTime{Mean: times.Mean(), Median: times.Quantile(0.5), P90: times.Quantile(0.9), P99: times.Quantile(0.99), CDF: []CDFPoint{}}
	last := math.Inf(-1)
	for seconds, share := range times.Steps {
		if share-last >= cdfStep || share == 1 {
			r.CDF, last = append(r.CDF, CDFPoint{seconds, share}), share
		}
	}
	return r
}

func newConsistency(s *scenario.Scenario, run *tally.Run) *Consistency {
	events, sent := run.Events, run.Events.Messages
	c := &Consistency{
		StaleServes: events.Stale, StaleRatio: tally.Ratio(float64(events.Stale), run.Network.Requests), MaxStaleSeconds: events.MaxStaleness,
		ControlMessages:    sent.Validations + sent.Polls + sent.Invalidations + sent.SiblingQueries,
		ValidationMessages: sent.Validations, PollMessages: sent.Polls, InvalidationMessages: sent.Invalidations, SiblingMessages: sent.SiblingQueries,
	}
	if s.Consistency != nil {
		c.Method = s.Consistency.Method
	}
	return c
}
