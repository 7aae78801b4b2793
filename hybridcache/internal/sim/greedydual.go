package sim

import (
	"github.com/shadowcache/shadowcache/hybridcache/internal/cohort"
	"github.com/shadowcache/shadowcache/hybridcache/internal/footprint"
	"github.com/shadowcache/shadowcache/hybridcache/internal/table"
	"github.com/shadowcache/shadowcache/policies"
)

// greedyDual evicts from the band of least priority. Each reference sets
//
//	priority = floor + references × worth
//
// where the floor is the priority of the last victim. Worth is cost over size
// in GDSF and 1 in LFU-DA. GreedyDual-Size leaves out the references.
type greedyDual struct {
	*Cache
	bands cohort.Bands
	// Worth is perObject over the size, plus perByte.
	perObject, perByte float64
}

const (
	// The count of hits stops at 4,095, by when an object is far from being evicted.
	hitCountBits = 12
	// A transfer takes two packets and one for each TCP segment, as in the exact policies.
	setupPackets = 2
	segmentBytes = 536
)

var (
	lfudaForm = form{stateBits: hitCountBits, build: func(c *Cache, _ policies.Spec) policy {
		return &greedyDual{Cache: c, bands: cohort.NewBands(&c.table, grain), perByte: 1}
	}}
	gdsForm  = form{needsSizes: true, build: newGreedyDualSize}
	gdsfForm = form{stateBits: hitCountBits, needsSizes: true, build: newGreedyDualSize}
)

func newGreedyDualSize(c *Cache, spec policies.Spec) policy {
	p := &greedyDual{Cache: c, bands: cohort.NewBands(&c.table, grain), perObject: 1}
	if spec.Param("cost") == "packets" {
		p.perObject, p.perByte = setupPackets, 1.0/segmentBytes
	}
	return p
}

func (p *greedyDual) worth(data uint64) float64 {
	if p.perObject == 0 {
		return p.perByte
	}
	size, _ := p.sizes.whole(data)
	return p.perObject/float64(max(size, 1)) + p.perByte
}

func (p *greedyDual) insert(slot table.Slot, data uint64, _ bool) { p.bands.Push(slot, p.worth(data)) }

func (p *greedyDual) hit(slot table.Slot, data uint64) uint64 {
	hits := min(p.state(data)+1, p.state(p.stateMask))
	p.bands.Move(slot, float64(int64(hits+1))*p.worth(data))
	return (hits ^ p.state(data)) << stateShift
}

func (p *greedyDual) evict() uint64 {
	slot := p.bands.Lowest()
	data := p.table.Data(slot)
	p.bands.Leave(slot)
	p.table.Remove(slot)
	return data
}

func (p *greedyDual) remove(slot table.Slot, _ uint64) { p.bands.Leave(slot) }
func (p *greedyDual) grew(table.Slot, int64)           {}
func (p *greedyDual) bytes() int64                     { return footprint.Of[greedyDual]() + p.bands.Bytes() }
