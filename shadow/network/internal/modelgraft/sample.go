package modelgraft

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"golang.org/x/sync/errgroup"

	"github.com/shadowcache/shadowcache/shadow/network/internal/catalog"
	"github.com/shadowcache/shadowcache/shadow/network/internal/ttl"
)

const (
	// shardCount is fixed so that results do not depend on the number of workers.
	shardCount = 64

	// The automatic sample is the finest whose batches take about batchBudget
	// requests or fewer. The resolutions give strata from 12% down to 0.4% wide.
	batchBudget                  = 1 << 20
	minResolution, maxResolution = 8, 256

	// maxState bounds objects times nodes where the factor is set by hand; each takes 16 bytes at most.
	maxState = 1 << 26
)

// downscale returns the strata, one simulated object to each.
func downscale(network *ttl.Network) ([]catalog.Stratum, error) {
	objects := float64(network.Catalog.Objects)
	budget, finest := batchBudget/objectRequests(network), float64(maxResolution)
	if factor := network.ModelGraft.Factor; factor > 0 {
		budget, finest = objects/factor, objects
		if least := objects * float64(len(network.Graph.Nodes)) / maxState; factor < least {
			return nil, fmt.Errorf("modelgraft.factor %g would simulate too many objects: use at least %.0f, or leave it out", factor, math.Ceil(least))
		}
	}
	// The count of strata grows a little more slowly than the resolution, so steps of this size come close to the budget.
	const step = 1.2
	strata := network.Catalog.Strata(minResolution)
	for resolution := minResolution * step; resolution < finest*step; resolution *= step {
		finer := network.Catalog.Strata(int64(min(resolution, finest)))
		if float64(len(finer)) > budget {
			break
		}
		strata = finer
	}
	return strata, nil
}

// objectRequests returns one object's usual requests in a batch, which lasts until the quietest edge has had its share.
func objectRequests(network *ttl.Network) float64 {
	edges, quietest := network.Graph.Edges(), math.Inf(1)
	for _, edge := range edges {
		quietest = min(quietest, network.Graph.Nodes[edge].Clients)
	}
	return batchRequests(network.Scenario) * min(network.Graph.Clients(edges)/quietest, maxStretch*float64(len(edges)))
}

// sample is the downscaled catalog, dealt out to shards that share nothing.
type sample struct {
	*ttl.Network
	shards  []*shard
	workers int
}

func newSample(network *ttl.Network, strata []catalog.Stratum, workers int) *sample {
	s := &sample{Network: network, workers: workers}
	for i := range min(shardCount, len(strata)) {
		s.shards = append(s.shards, newShard(network, rand.New(rand.NewPCG(uint64(network.Seed), uint64(i)))))
	}
	for i, stratum := range strata {
		s.shards[i%len(s.shards)].add(stratum)
	}
	return s
}

// flush empties every cache and takes up the current characteristic times.
func (s *sample) flush() {
	for _, shard := range s.shards {
		shard.flush()
	}
}

// batch advances every object and returns the load that it saw.
func (s *sample) batch(ctx context.Context) (*ttl.Load, error) {
	loads := make([]*ttl.Load, len(s.shards))
	var group errgroup.Group
	group.SetLimit(s.workers)
	for i, shard := range s.shards {
		group.Go(func() error {
			loads[i] = shard.batch()
			return ctx.Err()
		})
	}
	err := group.Wait()
	return sum(s.Network, loads, 1), err
}

func (s *sample) requests() (total int64) {
	for _, shard := range s.shards {
		total += shard.requests
	}
	return total
}

func sum(network *ttl.Network, loads []*ttl.Load, scale float64) *ttl.Load {
	total := network.NewLoad()
	for _, load := range loads {
		total.Add(load, scale)
	}
	return total
}
