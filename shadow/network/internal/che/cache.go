package che

import (
	"math"

	"github.com/shadowcache/shadowcache/shadow/network/internal/scenario"
	"github.com/shadowcache/shadowcache/shadow/network/internal/ttl"
)

const (
	// lcdDamping is how far LCD's feedback moves in a pass. A child that keeps
	// more makes its parent hit less, so a full step can swing.
	lcdDamping = 0.5
	// negligible is a probability whose changes no longer matter.
	negligible = 1e-6
	// never stands in for a probability of 0 that is divided by.
	never = 1e-100
)

// The formulas below concern one object at one cache. F is the probability
// that a request comes within the characteristic time of the one before, and x
// that a request leaves the object present. So a request hits with probability
// xF, unless it is a repeat: one that follows a miss which its source did not
// keep, with no other request between. Such a miss is no typical request, and
// under LCD and 2-LRU it leaves the object present here less often than x.

// filter passes an object's requests through a cache, and returns its misses in their place.
func (s *solver) filter(node int, sources []stream, visit *ttl.Visit) []stream {
	time := s.Main[node].Seconds
	s.main.look(sources, time)
	present, hit := 1.0, s.main.byRequest
	switch decision := s.Caches.Decision; decision.Rule {
	case scenario.Everywhere:
	case scenario.Probabilistically:
		present = decision.Probability / (1 - hit + hit*decision.Probability) // x = xF + p(1-xF)
		hit *= present
	case scenario.OneDown:
		present, hit = s.oneDown(node, sources, visit.Requests)
	case scenario.SecondRequest:
		present, hit = s.secondRequest(node, sources, visit.Requests)
	}
	visit.Hits, visit.Held, visit.Named = visit.Requests*hit, present*s.main.byTime, s.names.byTime
	if hit >= 1 {
		return nil
	}
	if len(sources) == 1 {
		time = max(time, sources[0].silence)
	}
	kept := max((present-hit)/(1-hit), never)
	return append(sources[:0], misses(node, visit.Requests, visit.Requests*(1-hit), kept, time))
}

// repeats returns the share of a source's requests that are repeats within the characteristic time.
func (s *solver) repeats(node int, source stream, rate float64) float64 {
	return source.repeats(s.Main[node].Seconds, rate-source.rate)
}

// oneDown returns x and the hit ratio under LCD. A cache keeps what the next
// one serves, so it also tells its sources how often it serves them.
func (s *solver) oneDown(node int, sources []stream, rate float64) (present, hit float64) {
	keep, repeated := max(s.servedAbove[node], never), 0.0
	for _, source := range sources {
		repeated += s.repeats(node, source, rate) * source.rate / rate
	}
	// A repeat follows a miss here. With R their share: hit = x(F-R) + keep R, and x = hit + keep(1-hit).
	other := max(s.main.byRequest-repeated, 0)
	present = min(keep*(1+repeated*(1-keep))/(1-other+other*keep), 1)
	for i, source := range sources {
		served := present*s.main.bySource[i] - (present-keep)*s.repeats(node, source, rate)
		hit += served * source.rate / rate
		if source.source != fromClients {
			old := &s.servedAbove[source.source]
			s.moved = max(s.moved, math.Abs(served-*old)/max(served, *old, negligible))
			*old += lcdDamping * (served - *old)
		}
	}
	return max(present, hit), hit
}

// secondRequest returns x and the hit ratio under 2-LRU. With N the
// probability of a gap within the name's time, such a gap stores the object,
// and a longer one within the object's time leaves things as they were: x = N + (F-N)x.
func (s *solver) secondRequest(node int, sources []stream, rate float64) (present, hit float64) {
	nameTime := s.Names[node].Seconds
	s.names.look(sources, nameTime)
	named := max(s.names.byRequest, never)
	present = named / (1 - max(s.main.byRequest, named) + named)
	for i, source := range sources {
		// A repeat follows a request whose name its source had forgotten, so the gap before that was not quick.
		quick := source.repeats(nameTime, 0)
		notQuick := func(within float64) float64 { return max(within-quick, 0) / max(1-quick, never) }
		n, f := notQuick(s.names.bySource[i]), notQuick(s.main.bySource[i])
		beforeRepeat := min(n+max(f-n, 0)*present, present)
		hit += (present*s.main.bySource[i] - (present-beforeRepeat)*s.repeats(node, source, rate)) * source.rate / rate
	}
	return present, hit
}
