package ttl

import "math"

const (
	// maxStep bounds one correction, since a measure of nearly nothing says little about how far to go.
	maxStep = 100
	// The gain stays within these bounds, and moves by at most these factors in a step.
	minGain, maxGain   = 0.05, 8
	gainCut, gainBoost = 0.5, 1.5
)

// Timer is a characteristic time and the state of its controller.
type Timer struct {
	Seconds  float64
	gain     float64
	lastMiss float64
}

// Restart sets the time and forgets earlier corrections.
func (t *Timer) Restart(seconds float64) { *t = Timer{Seconds: seconds} }

// correct multiplies the time by (target/held)^gain. A gain of 1 is the
// paper's proportional controller, which crawls where a cache holds most of
// the catalog and can swing under LCP. So the gain rises while corrections
// fall short, and drops when one overshoots.
func (t *Timer) correct(held, target float64) {
	miss := math.Log(within(target/held, 1.0/maxStep, maxStep))
	if t.lastMiss == 0 {
		t.gain = 1
	} else {
		closed := max(1-miss/t.lastMiss, 0)
		t.gain = within(t.gain*within(1/closed, gainCut, gainBoost), minGain, maxGain)
	}
	t.lastMiss = miss
	t.Seconds *= within(math.Exp(t.gain*miss), 1.0/maxStep, maxStep)
}

func within(value, least, most float64) float64 { return min(max(value, least), most) }
