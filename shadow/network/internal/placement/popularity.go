package placement

import (
	"cmp"
	"context"
	"slices"

	"github.com/shadowcache/shadowcache/shadow/network/internal/topology"
)

// byPopularity gives each node the objects that are most requested there.
// Nodes nearer the clients choose first, so that those behind them do not
// repeat what they will never be asked for.
func (p *planner) byPopularity(ctx context.Context, nodes []int) {
	type candidate struct {
		object int
		demand float64
	}
	var candidates []candidate
	for _, node := range p.outermostFirst(nodes) {
		if p.room[node] == 0 || ctx.Err() != nil {
			continue
		}
		candidates = candidates[:0]
		for object := range p.objects {
			if wanted := p.demandAt(object, node); wanted > 0 {
				candidates = append(candidates, candidate{object, wanted})
			}
		}
		slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.demand, a.demand), a.object-b.object) })
		for _, c := range candidates {
			if p.fits(c.object, node) {
				p.place(c.object, node)
			}
		}
	}
}

// demandAt sums the demand for an object that gets as far as a node.
func (p *planner) demandAt(object, node int) float64 {
	o := &p.objects[object]
	next := p.Graph.Routes[o.Origin].Next
	sum := 0.0
	for _, from := range o.Edges {
		at := from.Edge
		for at != topology.AtOrigin && at != node && !p.holds(object, at) {
			at = next[at]
		}
		if at == node {
			sum += from.Weight
		}
	}
	return sum * o.Popularity
}

// outermostFirst sorts nodes by the most hops that a request takes to reach them.
func (p *planner) outermostFirst(nodes []int) []int {
	depth := map[int]int{}
	for _, routes := range p.Graph.Routes {
		for _, edge := range nodes {
			for at, hops := edge, 0; at != topology.AtOrigin && p.Graph.Nodes[edge].Clients > 0; at, hops = routes.Next[at], hops+1 {
				depth[at] = max(depth[at], hops)
			}
		}
	}
	return slices.SortedStableFunc(slices.Values(nodes), func(a, b int) int { return depth[a] - depth[b] })
}
