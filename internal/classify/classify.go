// Package classify applies the counting rules: it decides what a log entry
// counts as, and turns it into the request that simulated caches see.
package classify

import (
	"net/http"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/internal/mediatype"
	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/policies"
)

// Skip says why a line is not a request.
type Skip string

// The reasons to skip a line.
const (
	SkipTunnel  Skip = "tunnel"
	SkipICP     Skip = "icp"
	SkipDenied  Skip = "denied"
	SkipInvalid Skip = "invalid"
	SkipFilter  Skip = "filter"
)

// ReasonLostQuery is for a URL logged without its query, which names no single object.
const ReasonLostQuery httprules.Reason = "query-stripped"

// Verdict is what an entry counts as. The zero value is a cacheable request.
type Verdict struct {
	Skip        Skip
	Uncacheable httprules.Reason
	// Invalidates marks an uncacheable request that caches must still see, as a Delete.
	Invalidates bool
}

// Cacheable reports whether the entry is a request that a cache could serve.
func (v Verdict) Cacheable() bool { return v.Skip == "" && v.Uncacheable == "" }

// Simulated reports whether the entry gave a request for caches.
func (v Verdict) Simulated() bool { return v.Cacheable() || v.Invalidates }

// Classifier classifies one stream of entries, in order, in bounded memory.
type Classifier struct {
	filter    Filter
	variants  variantTable
	latencies latencyTable
	responses responseMemo
}

// New returns a classifier for a new stream.
func New(filter Filter) *Classifier { return &Classifier{filter: filter} }

// Classify judges e and, if the verdict is Simulated, fills in r.
func (c *Classifier) Classify(e *logfmt.Entry, r *policies.Request) Verdict {
	if e.Bare {
		*r = policies.Request{Key: e.ID, Size: e.Bytes, Time: e.UnixMilli, LatencyMillis: uint32(e.ElapsedMillis), Type: mediatype.Class(e.ContentType)}
		return Verdict{}
	}
	if skip := skipReason(e); skip != "" {
		return Verdict{Skip: skip}
	}
	if c.filter.removes(e) {
		return Verdict{Skip: SkipFilter}
	}
	if strings.HasSuffix(e.URL, "?") && (e.Method == http.MethodGet || e.Method == http.MethodHead) {
		return Verdict{Uncacheable: ReasonLostQuery}
	}
	*r = policies.Request{Key: xxh3.HashString(e.URL), Size: e.Bytes, Time: e.UnixMilli, Type: mediatype.Class(e.ContentType)}
	if !httprules.CarriesObject(e.Method, e.Status) || wasCut(e.Result) {
		r.Op = policies.Probe
	}
	var verdict Verdict
	if e.HasHeaders {
		verdict = c.byHeaders(e, r)
	} else {
		verdict = c.byStatus(e, r)
	}
	if verdict.Cacheable() {
		r.LatencyMillis = c.latencies.fetchCost(r.Key, e.ElapsedMillis, r.Op == policies.Get && !IsHit(e.Result))
	}
	return verdict
}

func skipReason(e *logfmt.Entry) Skip {
	switch {
	case strings.HasPrefix(e.Result, "UDP_"), e.Method == "ICP_QUERY", strings.HasPrefix(e.Method, "HTCP_"):
		return SkipICP
	case strings.HasPrefix(e.Result, "TCP_DENIED"), e.Status == http.StatusProxyAuthRequired && e.Result == "":
		return SkipDenied
	case e.Method == http.MethodConnect, strings.HasPrefix(e.Result, "TCP_TUNNEL"):
		return SkipTunnel
	case e.Method == "", e.Method == "NONE", e.URL == "", strings.HasPrefix(e.URL, "error:"), strings.HasPrefix(e.Result, "ERR_INVALID"),
		e.Status/100 == 4 && (strings.HasPrefix(e.Result, "NONE") || strings.HasPrefix(e.Result, "TAG_NONE")):
		return SkipInvalid
	}
	return ""
}

func (c *Classifier) byStatus(e *logfmt.Entry, r *policies.Request) Verdict {
	if e.Method != http.MethodGet && e.Method != http.MethodHead {
		return Verdict{Uncacheable: httprules.ReasonMethod}
	}
	if !c.filter.cacheable(e.Status) {
		return Verdict{Uncacheable: httprules.ReasonStatus}
	}
	r.Rule = c.filter.sizeRule()
	return Verdict{}
}

// Host returns the host of a logged URL or CONNECT target, without its port.
// It is empty for a URL that is only a path.
func Host(url string) string {
	if strings.HasPrefix(url, "/") {
		return ""
	}
	if _, rest, found := strings.Cut(url, "://"); found {
		url = rest
	}
	if end := strings.IndexAny(url, "/?#"); end >= 0 {
		url = url[:end]
	}
	url = url[strings.LastIndexByte(url, '@')+1:]
	if colon := strings.LastIndexByte(url, ':'); colon > strings.LastIndexByte(url, ']') {
		url = url[:colon]
	}
	return url
}
