package shadow

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/shadowcache/shadowcache/internal/units"
)

// The limit must hold while caches grow, not only after. In one step a cache can
// at worst double its tables and add objectBytes for each request, so between
// steps the caches keep to settledShare of the limit, and a step is short enough
// for its new objects to fit in stepShare of it: 2 × 7/16 + 1/8 = 1.
const (
	settledShare = 7.0 / 16
	stepShare    = 1.0 / 8
	objectBytes  = 256
	// minCacheBytes is the least of the limit that each cache needs in order to start.
	minCacheBytes = 16 << 10
	// maxGivenUp bounds the notes of a grid that is refilled again and again.
	maxGivenUp = 200
)

func (e *Engine) checkBudget(caches int) error {
	if need := int64(caches) * minCacheBytes; e.config.MemoryLimit > 0 && need > e.config.MemoryLimit {
		return fmt.Errorf("%d caches need at least %s of memory, but the limit is %s", caches, units.Bytes(need), units.Bytes(e.config.MemoryLimit))
	}
	return nil
}

func (e *Engine) stateBytes() (sum int64) {
	for _, m := range e.models {
		sum += m.stateBytes()
	}
	return sum
}

func (m *model) stateBytes() int64 { return m.simulator.Stats().StateBytes }

// parts cuts a batch into steps that the limit allows. The batch's totals go with the last.
func (e *Engine) parts(b *batch) iter.Seq[*batch] {
	return func(yield func(*batch) bool) {
		step := max(int(float64(e.config.MemoryLimit)*stepShare)/(objectBytes*max(len(e.models), 1)), 1)
		rest := *b
		for e.config.MemoryLimit > 0 && len(rest.requests) > step {
			part := batch{requests: rest.requests[:step], warmup: b.warmup}
			rest.requests = rest.requests[step:]
			if len(rest.urls) > 0 {
				part.urls, rest.urls = rest.urls[:step], rest.urls[step:]
			}
			if !yield(&part) {
				return
			}
		}
		yield(&rest)
	}
}

// keepBudget gives up the largest caches until the rest fit.
func (e *Engine) keepBudget() {
	for e.config.MemoryLimit > 0 && len(e.models) > 0 && float64(e.stateBytes()) > float64(e.config.MemoryLimit)*settledShare {
		e.giveUp(e.costliest())
	}
}

// costliest spares the baseline for as long as another cache is worth giving up.
func (e *Engine) costliest() *model {
	baseline, others := e.models[0], e.models[1:]
	if len(others) == 0 || baseline.shrinksBySampling() && baseline.stateBytes() > e.stateBytes()/2 {
		return baseline
	}
	return slices.MaxFunc(others, func(a, b *model) int { return cmp.Compare(a.stateBytes(), b.stateBytes()) })
}

// shrinksBySampling reports whether a sample would end up clearly smaller.
func (m *model) shrinksBySampling() bool {
	const sampleBytes = maxSampleObjects * 64
	return m.spec.Mode != Sampled && m.stateBytes() > sampleBytes
}

// giveUp removes a cache. Unless a cheaper form of it runs already, a sampled one takes its place.
func (e *Engine) giveUp(costly *model) {
	hybrid, sampled := costly.spec, costly.spec
	hybrid.Mode, sampled.Mode = Hybrid, Sampled
	isBaseline := costly == e.models[0]
	outcome := "nothing replaces it"
	var standIn *model
	switch {
	case !isBaseline && costly.spec.Mode == Exact && e.find(hybrid) != nil:
		outcome = "its hybrid carries on"
	case costly.spec.Mode != Sampled && e.find(sampled) != nil:
		outcome, standIn = "its sampled form carries on", e.find(sampled)
	case costly.shrinksBySampling():
		if fresh, err := newModel(sampled, &e.config); err == nil {
			fresh.marks = make([]counts, len(costly.marks))
			outcome, standIn = "it restarted empty in sampled mode", fresh
			e.models = append(e.models, fresh)
		}
	}
	if isBaseline && standIn != nil {
		index := slices.Index(e.models, standIn)
		e.models[0], e.models[index] = standIn, costly
	}
	e.leave(costly)
	e.noteGivenUp(fmt.Sprintf("%s was given up at %s to keep the memory limit; %s.", costly.spec, units.Bytes(costly.stateBytes()), outcome))
}

func (e *Engine) noteGivenUp(notes ...string) {
	e.givenUp = append(e.givenUp, notes...)
	e.givenUp = e.givenUp[max(len(e.givenUp)-maxGivenUp, 0):]
}
