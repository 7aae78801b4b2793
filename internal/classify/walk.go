package classify

import (
	"context"
	"errors"
	"io"

	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/policies"
)

// Step is one entry of a trace, and what it did to a cache of unlimited size.
type Step struct {
	Entry   *logfmt.Entry
	Verdict Verdict
	// Request and Outcome are set if the verdict is Simulated.
	Request policies.Request
	Outcome policies.Outcome
}

// Walk visits every entry up to io.EOF, for passes that must know which requests
// could reuse an earlier copy. Its memory grows with the number of objects.
func Walk(ctx context.Context, next func() (*logfmt.Entry, error), filter Filter, visit func(*Step)) error {
	fifo, err := policies.ParseSpec("fifo")
	if err != nil {
		return err
	}
	unlimited, err := policies.New(fifo, policies.Capacity{}, policies.Options{})
	if err != nil {
		return err
	}
	classifier, step := New(filter), new(Step)
	for ctx.Err() == nil {
		if step.Entry, err = next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if step.Verdict, step.Outcome = classifier.Classify(step.Entry, &step.Request), 0; step.Verdict.Simulated() {
			step.Outcome = unlimited.Access(&step.Request)
		}
		visit(step)
	}
	return ctx.Err()
}
