package shadow

import (
	"github.com/shadowcache/shadowcache/internal/classify"
	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/policies"
)

// batchSize is long enough to hide the cost of handing work to another core,
// and short enough for a batch to share the L2 cache with a simulated cache's hot state.
const batchSize = 1 << 13

// batch is a run of entries that lies in one interval and on one side of the warm-up.
type batch struct {
	requests []policies.Request
	hosts    []string // of the requests, if misses are explained
	tunnels  []HostBytes

	input    Input
	observed counts // its all includes the uncacheable requests
	tagged   bool
	warmup   bool

	opensInterval    bool
	start, lastMilli int64 // of the interval, and of the latest entry
}

func newInput() Input {
	return Input{Skipped: map[string]int64{string(classify.SkipTunnel): 0}, Uncacheable: map[string]int64{}}
}

func (b *batch) reset() {
	clear(b.hosts) // they pin blocks of input
	clear(b.tunnels)
	*b = batch{requests: b.requests[:0], hosts: b.hosts[:0], tunnels: b.tunnels[:0], input: newInput()}
}

func (in *Input) add(more *Input) {
	in.Lines += more.Lines
	in.Requests += more.Requests
	in.Cacheable += more.Cacheable
	in.Warmup += more.Warmup
	in.WithoutHeaders += more.WithoutHeaders
	in.Bytes += more.Bytes
	in.TunnelBytes += more.TunnelBytes
	for reason, lines := range more.Skipped {
		in.Skipped[reason] += lines
	}
	for reason, requests := range more.Uncacheable {
		in.Uncacheable[reason] += requests
	}
}

// batcher classifies a stream of entries into batches.
type batcher struct {
	config     *Config
	classifier *classify.Classifier
	clock      clock
	limit      int64 // lines in a batch
	requests   int64 // so far, uncacheable ones included
	simulated  int64 // so far: the position in the future
	counting   bool  // the warm-up is over
}

// add puts e in b, or reports false if e must start the next batch.
func (p *batcher) add(b *batch, e *logfmt.Entry) bool {
	opensInterval := e.UnixMilli >= p.clock.intervalEnd || !p.clock.started
	if b.input.Lines == 0 {
		p.begin(b, e, opensInterval)
	} else if opensInterval || b.input.Lines == p.limit || b.warmup && p.warmedBy(e) {
		return false
	}
	b.input.Lines++
	b.lastMilli = max(b.lastMilli, e.UnixMilli)

	if len(b.requests) == cap(b.requests) {
		b.requests = append(b.requests, policies.Request{})[:len(b.requests)]
	}
	extended := b.requests[:len(b.requests)+1]
	request := &extended[len(b.requests)]
	if e.Bare {
		classify.Bare(e, request)
		b.input.Cacheable++
	} else if verdict := p.classifier.Classify(e, request); !p.account(b, e, verdict) {
		return true
	}
	p.countRequest(b, e)
	b.requests = extended
	if p.config.Future != nil {
		request.Next = p.config.Future.after(p.simulated)
		p.simulated++
	}
	if p.config.Explain {
		b.hosts = append(b.hosts, classify.Host(e.URL))
	}
	return true
}

func (p *batcher) begin(b *batch, e *logfmt.Entry, opensInterval bool) {
	if b.opensInterval = opensInterval; opensInterval {
		b.start = p.clock.openInterval(e.UnixMilli)
	}
	p.counting = p.counting || p.warmedBy(e)
	b.warmup = !p.counting
}

func (p *batcher) warmedBy(e *logfmt.Entry) bool {
	return p.requests >= p.config.WarmupRequests && e.UnixMilli-p.clock.first >= p.config.WarmupTime.Milliseconds()
}

// account counts what is particular to an HTTP entry, and reports whether caches see it.
func (p *batcher) account(b *batch, e *logfmt.Entry, verdict classify.Verdict) (simulated bool) {
	if verdict.Skip != "" {
		b.input.Skipped[string(verdict.Skip)]++
		if verdict.Skip == classify.SkipTunnel {
			b.input.TunnelBytes += e.Bytes
			if p.config.Explain {
				b.tunnels = append(b.tunnels, HostBytes{Host: classify.Host(e.URL), Bytes: e.Bytes})
			}
		}
		return false
	}
	if verdict.Cacheable() {
		b.input.Cacheable++
	} else {
		b.input.Uncacheable[string(verdict.Uncacheable)]++
	}
	if !e.HasHeaders {
		b.input.WithoutHeaders++
	}
	b.tagged = b.tagged || e.Result != ""
	if classify.IsHit(e.Result) {
		b.observed.hits.add(oneRequest(e.Bytes))
		if classify.IsRevalidated(e.Result) {
			b.observed.revalidated++
		}
	}
	if !verdict.Simulated() {
		p.countRequest(b, e)
	}
	return verdict.Simulated()
}

func (p *batcher) countRequest(b *batch, e *logfmt.Entry) {
	p.requests++
	b.observed.all.add(oneRequest(e.Bytes))
}

// totals completes the batch's share of the input counts.
func (b *batch) totals() *Input {
	b.input.Requests, b.input.Bytes = b.observed.all.requests, b.observed.all.bytes
	if b.warmup {
		b.input.Warmup = b.input.Requests
	}
	return &b.input
}
