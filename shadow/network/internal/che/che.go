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
	tolerance = 1e-4
	// maxPasses is several times what any scenario has needed.
	maxPasses = 500
	// LCD's feedback is settled when no value moves by more than settledShare of the gap that the
	// last pass left, as precision beyond that is wasted. After maxRepeats the next pass takes it up.
	settledShare = 0.01
	maxRepeats   = 50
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
	gap := 1.0
	for range maxPasses {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		load := network.NewLoad()
		for i, stratum := range strata {
			if s.servedAbove = servedAbove[i]; s.servedAbove != nil {
				s.settle(stratum, settledShare*min(gap, 1))
			}
			s.follow(stratum, load)
		}
		gap = 0
		for _, node := range network.Cached {
			gap = max(gap, network.Gap(load, node))
		}
		if gap < tolerance {
			return load, nil
		}
		network.Correct(load)
	}
	return nil, fmt.Errorf("the characteristic times did not settle in %d passes; try the modelgraft or event engine", maxPasses)
}

type solver struct {
	*ttl.Network
	sources     [][]stream // by node, for the stratum in hand
	servedAbove []float64  // by node, under LCD: the share of its misses that the next cache, or the origin, serves
	moved       float64    // the largest relative change to one of those
	main, names window
}

// settle repeats a stratum until each cache keeps just what the next one serves.
func (s *solver) settle(stratum catalog.Stratum, precision float64) {
	discarded := s.NewLoad()
	for range maxRepeats {
		s.moved = 0
		if s.follow(stratum, discarded); s.moved < precision {
			return
		}
	}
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
