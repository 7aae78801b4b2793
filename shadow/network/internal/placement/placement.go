// Package placement chooses the objects that static partitions hold.
package placement

import (
	"context"
	"slices"

	"github.com/shadowcache/shadowcache/policies"
	"github.com/shadowcache/shadowcache/shadow/network/internal/demand"
	"github.com/shadowcache/shadowcache/shadow/network/internal/scenario"
)

// Fill fills the static partitions of the given nodes, which no request leaves
// except for an origin. It returns the nodes that hold each object.
func Fill(ctx context.Context, s *scenario.Scenario, nodes []int, objects []demand.Object) ([][]int, error) {
	p := newPlanner(s, nodes, objects)
	if s.Caches.Static.Placement == scenario.PlacementPopularity {
		p.byPopularity(ctx, nodes)
	} else {
		p.byLatencyAndLoad(ctx)
	}
	return p.holders, ctx.Err()
}

type planner struct {
	*scenario.Scenario
	objects []demand.Object
	holders [][]int       // by object
	room    map[int]int64 // by node, in the unit of its capacity
}

func newPlanner(s *scenario.Scenario, nodes []int, objects []demand.Object) *planner {
	p := &planner{Scenario: s, objects: objects, holders: make([][]int, len(objects)), room: map[int]int64{}}
	for _, node := range nodes {
		p.room[node], _ = s.Split(node)
	}
	return p
}

func (p *planner) charge(object, node int) int64 {
	size := p.objects[object].Copy.Size
	if p.NodeCaches[node].Size.Unit == policies.Objects {
		return p.Chunks(size)
	}
	return size
}

func (p *planner) fits(object, node int) bool {
	return p.room[node] > 0 && p.charge(object, node) <= p.room[node]
}

func (p *planner) holds(object, node int) bool { return slices.Contains(p.holders[object], node) }

func (p *planner) place(object, node int) {
	p.room[node] -= p.charge(object, node)
	p.holders[object] = append(p.holders[object], node)
}
