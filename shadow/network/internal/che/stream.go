package che

import "math"

// stream is the requests for one object that reach a cache from one source.
//
// Misses are not a Poisson process, and taking them for one overstates the
// hits of every cache above the edge. After a miss that leaves a copy, nothing
// follows for at least the copy's characteristic time; after one that leaves
// none, the very next request follows. So a stream is a renewal process with
// those two kinds of gap.
type stream struct {
	source int     // the cache that missed, or fromClients
	rate   float64 // requests a second

	quick     float64 // the share of gaps that follow a miss with no copy left
	quickRate float64 // they are exponential, at this rate
	silence   float64 // the other gaps last this long,
	slowRate  float64 // and then an exponential time at this rate
}

const fromClients = -1

func poisson(rate float64) stream {
	return stream{source: fromClients, rate: rate, slowRate: rate}
}

// misses returns the stream that leaves a cache. Of the requests that arrive
// at rate in, those at rate out miss, and a share kept of them leave a copy.
func misses(source int, in, out, kept, silence float64) stream {
	// The mean gap must be 1/out. Should the approximation leave too little
	// of it for the silence, the silence gives way.
	const mostSilent = 0.9
	slowGap := (1/out-1/in)/kept + 1/in
	silence = min(silence, mostSilent*slowGap)
	return stream{source, out, 1 - kept, in, silence, 1 / (slowGap - silence)}
}

// recent returns the probability that the stream had a request within the
// last t seconds, as seen by its own next request and at a random moment.
func (s stream) recent(t float64) (byOwn, byOthers float64) {
	slow, slowSpan := 0.0, t
	if t > s.silence && s.slowRate > 0 {
		slow = -math.Expm1(-s.slowRate * (t - s.silence))
		slowSpan = s.silence + slow/s.slowRate
	}
	byOwn, span := (1-s.quick)*slow, (1-s.quick)*slowSpan
	if s.quick > 0 {
		quick := -math.Expm1(-s.quickRate * t)
		byOwn, span = byOwn+s.quick*quick, span+s.quick*quick/s.quickRate
	}
	return byOwn, min(s.rate*span, 1)
}

// repeats returns the probability that a request follows a quick gap shorter
// than t, with none in between from other sources, which have the given rate.
func (s stream) repeats(t, others float64) float64 {
	if s.quick == 0 {
		return 0
	}
	race := s.quickRate + max(others, 0)
	return s.quick * s.quickRate / race * -math.Expm1(-race*t)
}

// either is the probability of at least one of two independent events.
func either(p, q float64) float64 { return p + q - p*q }

// window is what a cache's sources, taken together, did in the last t seconds.
type window struct {
	bySource  []float64 // the probability that a request from each source had one before it
	byRequest float64   // the same over all requests
	byTime    float64   // the same at a random moment

	others []float64
}

func (w *window) look(sources []stream, t float64) {
	w.bySource, w.others, w.byTime = w.bySource[:0], w.others[:0], 0
	for _, s := range sources {
		byOwn, byOthers := s.recent(t)
		w.bySource, w.others = append(w.bySource, either(byOwn, w.byTime)), append(w.others, byOthers)
		w.byTime = either(w.byTime, byOthers)
	}
	var later, rate, warm float64
	for i := len(sources) - 1; i >= 0; i-- {
		w.bySource[i] = either(w.bySource[i], later)
		later = either(later, w.others[i])
		rate, warm = rate+sources[i].rate, warm+sources[i].rate*w.bySource[i]
	}
	w.byRequest = min(warm/rate, 1)
}
