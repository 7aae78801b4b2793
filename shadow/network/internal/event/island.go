package event

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"

	"github.com/shadowcache/shadowcache/internal/units"
	"github.com/shadowcache/shadowcache/policies"
	"github.com/shadowcache/shadowcache/shadow/network/internal/consistency"
	"github.com/shadowcache/shadowcache/shadow/network/internal/demand"
	"github.com/shadowcache/shadowcache/shadow/network/internal/placement"
	"github.com/shadowcache/shadowcache/shadow/network/internal/scenario"
	"github.com/shadowcache/shadowcache/shadow/network/internal/tally"
)

const (
	// checkEvery is the number of requests between looks at the context and reports of progress.
	checkEvery = 1 << 14
	// maxChunks stops one absurd size from taking hours.
	maxChunks = 1 << 20
)

// island simulates a group of nodes that exchange no request with any other.
type island struct {
	*scenario.Scenario
	members []int
	nodes   []*node // by index in the whole network, and shared; it touches only its members
	random  *rand.Rand
	keeper  *consistency.Keeper // nil without a consistency section

	totals   tally.Totals
	events   tally.Events
	unfilled int // caches that had yet to evict when a warm-up ended

	serial  int64            // of the request in hand
	piece   policies.Request // the object or chunk in hand
	name    policies.Request // the same, for a list of names
	storers []int            // the nodes that took a copy of the piece
}

func newIsland(s *scenario.Scenario, members []int, nodes []*node, random *rand.Rand) (*island, error) {
	i := &island{Scenario: s, members: members, nodes: nodes, random: random}
	i.totals.Origins = make([]tally.Flow, len(s.Graph.Origins))
	if s.Consistency != nil {
		i.keeper = consistency.New(s, i, &i.events.Messages)
	}
	for _, index := range members {
		var onEvict func(uint64)
		if i.keeper != nil {
			onEvict = func(key uint64) { i.keeper.Evict(consistency.Slot{Node: index, Key: key}) }
		}
		var err error
		if nodes[index], err = newNode(s, index, onEvict); err != nil {
			return nil, err
		}
	}
	return i, nil
}

// Remove implements [consistency.Caches].
func (i *island) Remove(node int, key uint64) {
	i.nodes[node].access(&policies.Request{Key: key, Op: policies.Delete}, false)
}

// Objects implements [consistency.Caches].
func (i *island) Objects() (count int64) {
	for _, index := range i.members {
		count += i.nodes[index].objects()
	}
	return count
}

// replicate fills the static partitions from the candidates.
func (i *island) replicate(ctx context.Context, objects []demand.Object) error {
	holders, err := placement.Fill(ctx, i.Scenario, i.members, objects)
	if err != nil {
		return err
	}
	for _, index := range i.members {
		i.nodes[index].static = map[uint64]*replica{}
	}
	for o, object := range objects {
		for _, index := range holders[o] {
			for key, size := range i.chunksOf(object.Key, object.Copy.Size) {
				i.nodes[index].static[key] = &replica{Copy: policies.Copy{Size: size, Version: object.Copy.Version}}
				if i.keeper != nil {
					i.keeper.Store(consistency.Slot{Node: index, Key: key}, i.keeper.Fetch(object.Key))
				}
			}
		}
	}
	return nil
}

// play serves every request of a source, and tells advance of each further share of it that is done.
func (i *island) play(ctx context.Context, source demand.Source, advance func(share float64)) error {
	var r demand.Request
	var counting bool
	var countedFrom, reported float64
	for {
		if err := source.Next(&r); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if i.Chunks(r.Size) > maxChunks {
			return fmt.Errorf("an object of %s would make more than %d chunks: raise caches.chunk", units.Bytes(r.Size), maxChunks)
		}
		if i.keeper != nil {
			i.keeper.Advance(r.At)
		}
		if r.Counted && !counting {
			counting, countedFrom = true, r.At
			i.forgetWarmup()
		}
		i.serve(&r)
		if i.serial%checkEvery == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			done := source.Progress()
			advance(done - reported)
			reported = done
		}
	}
	if counting {
		i.totals.Seconds = r.At - countedFrom
	} else {
		i.forgetWarmup()
	}
	advance(1 - reported)
	return ctx.Err()
}

func (i *island) forgetWarmup() {
	i.events, i.totals = tally.Events{}, tally.Totals{Origins: make([]tally.Flow, len(i.Graph.Origins))}
	for _, index := range i.members {
		n := i.nodes[index]
		if n.Requests > 0 && n.dynamic != nil && i.NodeCaches[index].Size.Limit > 0 && n.dynamic.Stats().Evicted == 0 {
			i.unfilled++
		}
		n.Node = tally.Node{}
	}
}
