// Package che computes a cache network's steady state by Che's approximation.
//
// Given the characteristic times, objects do not affect one another. So one
// pass follows each stratum of the catalog from the edges to its origin and
// sums what each cache holds; the times are then corrected, and the pass
// repeats until every cache holds its capacity.
package che

import (
	"context"
	"fmt"
	"slices"

	"github.com/shadowcache/shadowcache/shadow/network/internal/catalog"
	"github.com/shadowcache/shadowcache/shadow/network/internal/scenario"
	"github.com/shadowcache/shadowcache/shadow/network/internal/tally"
	"github.com/shadowcache/shadowcache/shadow/network/internal/topology"
	"github.com/shadowcache/shadowcache/shadow/network/internal/ttl"
)

const (
	// resolution makes a stratum 3% wide. The error goes with the square of
	// that, and stays under a hundredth of a point.
	resolution = 32
	// tolerance is how near its capacity each cache must come.
	tolerance = 1e-5
	// maxPasses is several times what any scenario has needed.
	maxPasses = 2000
	// lcdDamping is how far LCD's feedback moves in a pass. A child that keeps
	// more makes its parent hit less, so a full step can swing.
	lcdDamping = 0.5
	// never stands in for a probability of 0 that is divided by.
	never = 1e-100
)

// Run solves a scenario.
func Run(ctx context.Context, s *scenario.Scenario) (*tally.Run, error) {
	network, err := ttl.New(s)
	if err != nil {
		return nil, err
	}
	load, err := Solve(ctx, network)
	if err != nil {
		return nil, err
	}
	return network.Outcome(load), nil
}

// Solve sets a network's characteristic times and returns its load at them.
func Solve(ctx context.Context, network *ttl.Network) (*ttl.Load, error) {
	s := solver{Network: network, sources: make([][]stream, len(network.Graph.Nodes))}
	strata := network.Catalog.Strata(resolution)
	servedAbove := make([][]float64, len(strata))
	for i := range strata {
		if network.Caches.Decision.Rule == scenario.OneDown {
			servedAbove[i] = slices.Repeat([]float64{1}, len(network.Graph.Nodes))
		}
	}
	for range maxPasses {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		load := network.NewLoad()
		for i, stratum := range strata {
			s.servedAbove = servedAbove[i]
			s.follow(stratum, load)
		}
		if !slices.ContainsFunc(network.Cached, func(node int) bool { return !(network.Gap(load, node) < tolerance) }) {
			return load, nil
		}
		network.Correct(load)
	}
	return nil, fmt.Errorf("the characteristic times did not settle in %d passes; try the event engine", maxPasses)
}

type solver struct {
	*ttl.Network
	sources     [][]stream // by node, for the stratum in hand
	servedAbove []float64  // by node, under LCD: the share of its misses that the next cache, or the origin, serves
	main, names window
}

// follow adds one stratum's traffic to the load.
func (s *solver) follow(stratum catalog.Stratum, load *ttl.Load) {
	routes := &s.Graph.Routes[stratum.Origin]
	for _, node := range routes.Inward {
		sources := s.sources[node]
		if clients := s.Graph.Nodes[node].Clients; clients > 0 {
			sources = append(sources, poisson(clients*s.Workload.Zipf.Rate*stratum.Probability))
		}
		s.sources[node] = sources[:0]
		var visit ttl.Visit
		for _, source := range sources {
			visit.Requests += source.rate
		}
		if visit.Requests > 0 && !s.NodeCaches[node].Size.None {
			sources = s.filter(node, sources, &visit)
		}
		s.AddVisit(load, node, stratum, visit, 1)
		if next := routes.Next[node]; next != topology.AtOrigin {
			s.sources[next] = append(s.sources[next], sources...)
		} else {
			load.AddFetches(stratum, visit.Requests-visit.Hits)
		}
	}
}

// filter passes an object's requests through a cache, and returns its misses in their place.
func (s *solver) filter(node int, sources []stream, visit *ttl.Visit) []stream {
	time := s.Main[node].Seconds
	s.main.look(sources, time)
	var present, hit float64
	if s.Caches.Decision.Rule == scenario.OneDown {
		present, hit = s.oneDown(node, sources, visit.Requests)
	} else {
		present = s.presentAfterRequest(node, sources)
		hit = present * s.main.byRequest
	}
	visit.Hits, visit.Held, visit.Named = visit.Requests*hit, present*s.main.byTime, s.names.byTime
	if hit >= 1 {
		return nil
	}
	if len(sources) == 1 && sources[0].quick == 0 {
		time = max(time, sources[0].silence)
	}
	kept := max((present-hit)/(1-hit), never)
	return append(sources[:0], misses(node, visit.Requests, visit.Requests*(1-hit), kept, time))
}

// presentAfterRequest returns the probability x that a request leaves the
// object in the cache. With F the probability that a request comes within the
// characteristic time of the last one, it hits with probability xF.
func (s *solver) presentAfterRequest(node int, sources []stream) float64 {
	warm := s.main.byRequest
	switch decision := s.Caches.Decision; decision.Rule {
	case scenario.Probabilistically:
		return decision.Probability / (1 - warm + warm*decision.Probability) // x = xF + p(1-xF)
	case scenario.SecondRequest:
		// A gap within the name's time stores the object; a longer one within
		// the object's time leaves things as they were: x = N + (F-N)x.
		s.names.look(sources, s.Names[node].Seconds)
		named := max(s.names.byRequest, never)
		return named / (1 - max(warm, named) + named)
	default:
		return 1
	}
}

// oneDown returns that probability under LCD, and the hit ratio. A cache keeps
// what the next one serves, so it also tells its sources how often it serves them.
//
// A source that asks again at once was not served here last time. If no other
// request came between, the object is present only if that miss left a copy.
func (s *solver) oneDown(node int, sources []stream, rate float64) (present, hit float64) {
	keep := max(s.servedAbove[node], never)
	repeats := func(source stream) float64 { return source.repeats(s.Main[node].Seconds, rate-source.rate) }
	repeated := 0.0
	for _, source := range sources {
		repeated += repeats(source) * source.rate / rate
	}
	// With R the share of such repeats: hit = x(F-R) + keep R, and x = hit + keep(1-hit).
	other := max(s.main.byRequest-repeated, 0)
	present = min(keep*(1+repeated*(1-keep))/(1-other+other*keep), 1)
	for i, source := range sources {
		r := min(repeats(source), s.main.bySource[i])
		served := present*(s.main.bySource[i]-r) + keep*r
		hit += served * source.rate / rate
		if source.source != fromClients {
			s.servedAbove[source.source] += lcdDamping * (served - s.servedAbove[source.source])
		}
	}
	return max(present, hit), hit
}
