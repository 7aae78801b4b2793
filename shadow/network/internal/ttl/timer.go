package ttl

import "math"

const (
	// maxStep bounds one correction, since a measure of nearly nothing says little about how far to go.
	maxStep = 100
	// minElasticity bounds the gain where a cache holds nearly all that reaches it.
	minElasticity = 0.05
	// Caches pull on one another, so corrections can swing. Each swing that
	// does not die down by itself cuts the gain, and each steady step restores some.
	swingCut, recovery = 0.6, 1.2
	dyingDown          = 0.5
)

// Timer is a characteristic time and the state of its controller.
type Timer struct {
	Seconds           float64
	forever           float64 // the most that Seconds may be
	damping, lastMiss float64
}

// Restart sets the time and forgets earlier corrections.
func (t *Timer) Restart(seconds float64) {
	t.Seconds, t.damping, t.lastMiss = min(seconds, t.forever), 1, 0
}

// gap returns how far the contents are from the capacity, as a share of it, unless no time would close that.
func (t *Timer) gap(contents Contents, capacity float64) float64 {
	if t.Seconds == t.forever && contents.Held < capacity {
		return 0
	}
	return math.Abs(contents.Held/capacity - 1)
}

// correct multiplies the time by (capacity/held)^gain. A gain of 1 is the
// paper's controller, which takes contents to grow in proportion to the time.
// They grow far more slowly in a cache that holds most of the catalog, and
// faster under LCP, so the gain here is the inverse of the measured elasticity.
func (t *Timer) correct(contents Contents, capacity float64) {
	miss := math.Log(withinStep(capacity / contents.Held))
	if miss*t.lastMiss < 0 && math.Abs(miss) > dyingDown*math.Abs(t.lastMiss) {
		t.damping *= swingCut
	} else {
		t.damping = min(t.damping*recovery, 1)
	}
	elasticity := 1.0
	if contents.Held > 0 {
		elasticity = max(contents.Growth/contents.Held, minElasticity)
	}
	// Elasticity falls as a cache fills, so that of an overfull one would overshoot on the way down.
	if contents.Held > capacity {
		elasticity = max(elasticity, 1-capacity/contents.Held)
	}
	t.lastMiss = miss
	t.Seconds = min(t.Seconds*withinStep(math.Exp(miss*t.damping/elasticity)), t.forever)
}

func withinStep(factor float64) float64 { return min(max(factor, 1.0/maxStep), maxStep) }
