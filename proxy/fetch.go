package proxy

import (
	"net/http"
	"slices"
	"time"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/proxy/internal/store"
)

// fetch asks the origin, to validate x.copy if it can, and updates the store.
func (x *exchange) fetch(r *http.Request, f *flight) (*http.Response, error) {
	answer, err := x.send(f.ctx, r, x.validatingHeader(r.Header))
	switch {
	case x.copy.Object == nil && err != nil:
		return nil, err
	case x.copy.Object == nil:
	case err != nil:
		return x.unreachable(err)
	case x.confirms(answer):
		answer.Body.Close()
		return x.refresh(answer), nil
	case answer.StatusCode == http.StatusNotModified && x.canValidate():
		// It confirms some other version, which is no use here (RFC 9111 §4.3.4).
		answer.Body.Close()
		x.proxy.store.Remove(x.copy.Object)
		x.copy.Close()
		return x.fetch(r, f)
	case answer.StatusCode >= http.StatusInternalServerError:
		if response := x.standIn(answer.StatusCode); response != nil {
			answer.Body.Close()
			return response, nil
		}
		x.result = resultRefreshFailed
	case x.rules.NoCache() && !x.canValidate():
		x.result = resultReloadMiss
	default:
		x.result = resultModified
	}
	return x.receive(r, f, answer), nil
}

func (x *exchange) canValidate() bool { return x.copy.Object != nil && x.copy.Rules.HasValidator() }

// validatingHeader puts the stored response's validators in place of the
// client's, which are then evaluated here (RFC 9111 §4.3.1).
func (x *exchange) validatingHeader(header http.Header) http.Header {
	if !x.canValidate() {
		return header
	}
	header = header.Clone()
	delete(header, "If-None-Match")
	delete(header, "If-Modified-Since")
	if x.copy.Rules.ETag != "" {
		header.Set("If-None-Match", x.copy.Rules.ETag)
	}
	if x.copy.Rules.LastModified.Valid {
		header.Set("If-Modified-Since", headerOf(x.copy.Fields).Get("Last-Modified"))
	}
	return header
}

// confirms reports whether a reply shows x.copy to be current: a 304 for it
// (RFC 9111 §4.3.4), or a reply to HEAD that agrees with it (§4.3.5).
func (x *exchange) confirms(answer reply) bool {
	stored, now := &x.copy.Rules, &x.response.Rules
	sameTag := httprules.OpaqueTag(now.ETag) == httprules.OpaqueTag(stored.ETag)
	if answer.StatusCode == http.StatusNotModified {
		return x.canValidate() && (sameTag || now.ETag == "" || stored.ETag == "")
	}
	return x.rules.Method == http.MethodHead && answer.StatusCode == http.StatusOK && stored.Status == http.StatusOK &&
		x.canValidate() && sameTag && now.LastModified == stored.LastModified &&
		(answer.ContentLength < 0 || answer.ContentLength == x.copy.Size)
}

// refresh updates x.copy from a reply that confirmed it, and answers from it.
func (x *exchange) refresh(answer reply) *http.Response {
	header := headerOf(x.copy.Fields)
	for name, values := range answer.Header {
		if !slices.Contains(boundToBody, name) {
			header[name] = values
		}
	}
	meta, rules := x.copy.Meta, x.proxy.describeHeader(x.url, x.copy.Status, header, x.copy.Size).Rules
	meta.Requested, meta.Received = answer.requested, answer.received
	setStoredFields(&meta, header, &rules)
	keep := httprules.Uncacheable(&x.rules, &rules) == httprules.Cacheable && httprules.VaryNames(rules.Vary) == meta.VaryNames
	if !keep {
		x.proxy.store.Remove(x.copy.Object)
	}
	x.proxy.store.Refresh(&x.copy, meta, x.proxy.describe(&meta), keep)
	x.proxy.flights.notePass(x.url, staleOnArrival(x.copy.Object))

	x.result = resultUnmodified
	response := x.storedResponse(x.selectFrom(x.copy.Object), answer.received)
	for name, values := range answer.Header {
		if isPersonal(name, &rules) {
			response.Header[name] = values
		}
	}
	return response
}

// unreachable answers when x.copy could not be validated.
func (x *exchange) unreachable(err error) (*http.Response, error) {
	why := explain(err)
	if why.cause == "" {
		return nil, err // the origin is not at fault
	}
	if response := x.standIn(0); response != nil {
		return response, nil
	}
	x.result = resultRefreshFailed
	if !x.copy.Rules.MayServeStale() {
		why.status = http.StatusGatewayTimeout // RFC 9111 §5.2.2.2
	}
	return nil, &why
}

// standIn answers with x.copy, if the rules let it take the place of an error. A
// status of zero means that there was no reply.
func (x *exchange) standIn(status int) *http.Response {
	now := time.Now().UnixMilli()
	window, ok := x.rules.ErrorWindow(&x.copy.Rules, status == 0)
	if !ok || now >= x.copy.Expires()+window || status == http.StatusNotImplemented || status > http.StatusGatewayTimeout {
		return nil
	}
	x.result, x.cacheStatus.detail = resultStaleOnError, detailStaleOnError
	return x.storedResponse(x.selectFrom(x.copy.Object), now)
}

// receive passes a new response to the client, and to the store if it may go there.
func (x *exchange) receive(r *http.Request, f *flight, answer reply) *http.Response {
	reason := httprules.Uncacheable(&x.rules, &x.response.Rules)
	switch {
	case reason != httprules.Cacheable:
		x.cacheStatus.detail = string(reason)
	case !httprules.CarriesObject(r.Method, answer.StatusCode):
		x.cacheStatus.detail = detailPartial
	case answer.ContentLength > x.proxy.store.MaxObject():
		x.cacheStatus.detail = detailTooLarge
	default:
		if response := x.keep(r, f, answer); response != nil {
			return response
		}
		x.cacheStatus.detail = detailNoRoom
	}
	if speaksOfObject(answer.StatusCode) && reason != httprules.ReasonAuthorization {
		if httprules.CarriesObject(r.Method, answer.StatusCode) {
			x.proxy.flights.notePass(x.url, true)
		}
		if x.copy.Object != nil {
			x.proxy.store.Remove(x.copy.Object)
		}
	}
	x.copy.Close()
	return x.passOn(answer.Response)
}

// staleOnArrival reports whether a response is of no use to requests that waited for it.
func staleOnArrival(object *store.Object) bool {
	return object.Expires()+object.Rules.StaleWhileRevalidate.Millis <= object.Received
}

// speaksOfObject reports whether a status tells what is now at a URL, rather
// than what became of one request.
func speaksOfObject(status int) bool {
	return status < http.StatusBadRequest && status != http.StatusNotModified || status == http.StatusNotFound || status == http.StatusGone
}

// keep starts to store a response. It returns nil if there is no room.
func (x *exchange) keep(r *http.Request, f *flight, answer reply) *http.Response {
	p, varyNames := x.proxy, httprules.VaryNames(x.response.Rules.Vary)
	object := &store.Object{Meta: store.Meta{
		URL: x.url, VaryNames: varyNames, Variant: store.Variant(varyNames, x.fields), Status: answer.StatusCode,
		Size: answer.ContentLength, Requested: answer.requested, Received: answer.received, LocalOnly: x.peer.LocalOnly,
	}}
	setStoredFields(&object.Meta, answer.Header, &x.response.Rules)
	object.Description = p.describe(&object.Meta)
	fill := p.store.Begin(object.Meta, object.Description)
	if fill == nil {
		return nil
	}
	x.copy.Close()
	x.cacheStatus.stored = true
	p.flights.notePass(x.url, staleOnArrival(object))
	response := &http.Response{StatusCode: answer.StatusCode, Header: answer.Header}
	f.land(object, fill)
	response.Body = x.followingBody(r.Context(), f, fill.NewReader())
	p.background.Go(func() {
		defer f.close()
		defer answer.Body.Close()
		fill.Run(answer.Body, f.wanted)
	})
	return response
}
