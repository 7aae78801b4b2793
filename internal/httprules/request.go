package httprules

import "strings"

// Request is what a cache needs to know of a request. Set Method, then Add each field.
type Request struct {
	Method string

	NoStore, OnlyIfCached                    bool
	MaxAge, MinFresh, MaxStale, StaleIfError Span
	Authorization                            bool

	IfNoneMatch, IfModifiedSince string
	Range, IfRange               string
	// ForOrigin marks If-Match or If-Unmodified-Since, which a cache does not evaluate.
	ForOrigin bool

	noCache, pragmaNoCache, hasCacheControl bool
}

// ParseRequest is Add for every field.
func ParseRequest(method string, fields Fields) Request {
	r := Request{Method: method}
	for name, value := range fields {
		r.Add(name, value)
	}
	return r
}

// Add takes in one header field, and reports whether caching depends on it.
func (r *Request) Add(name, value string) bool {
	switch {
	case is(name, "Cache-Control"):
		r.hasCacheControl = true
		for directive := range Members(value) {
			r.addDirective(directive)
		}
	case is(name, "Pragma"):
		r.pragmaNoCache = r.pragmaNoCache || HasMember(value, "no-cache")
	case is(name, "Authorization"):
		r.Authorization = true
	case is(name, "If-None-Match"):
		r.IfNoneMatch = join(r.IfNoneMatch, value)
	case is(name, "If-Modified-Since"):
		r.IfModifiedSince = join(r.IfModifiedSince, value)
	case is(name, "Range"):
		r.Range = join(r.Range, value)
	case is(name, "If-Range"):
		r.IfRange = join(r.IfRange, value)
	case is(name, "If-Match"), is(name, "If-Unmodified-Since"):
		r.ForOrigin = true
	default:
		return false
	}
	return true
}

func (r *Request) addDirective(directive string) {
	switch name, argument, hasArgument := strings.Cut(directive, "="); {
	case is(name, "no-cache"):
		r.noCache = true
	case is(name, "no-store"):
		r.NoStore = true
	case is(name, "only-if-cached"):
		r.OnlyIfCached = true
	case is(name, "max-age"):
		r.MaxAge.setOnce(argument)
	case is(name, "min-fresh"):
		r.MinFresh.setOnce(argument)
	case is(name, "stale-if-error"):
		r.StaleIfError.setOnce(argument)
	case is(name, "max-stale") && hasArgument:
		r.MaxStale.setOnce(argument)
	case is(name, "max-stale"):
		r.MaxStale = Span{Millis: longestSpan, Set: true}
	}
}

// NoCache reports whether the client demands validation. Pragma counts only
// where there is no Cache-Control.
func (r *Request) NoCache() bool { return r.noCache || r.pragmaNoCache && !r.hasCacheControl }

// Conditional reports whether the client holds a copy that it wants confirmed.
func (r *Request) Conditional() bool { return r.IfNoneMatch != "" || r.IfModifiedSince != "" }
