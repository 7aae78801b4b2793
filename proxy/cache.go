package proxy

import (
	"context"
	"io"
	"net/http"
	"time"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/proxy/internal/store"
)

// longestWait bounds the wait for the head of another request's response, which
// could be a long poll.
const longestWait = 15 * time.Second

// answer finds a request's response: in the store, in another request's fetch,
// or at the origin.
func (x *exchange) answer(r *http.Request) (*http.Response, error) {
	// A body could change the response without changing the key.
	if reason := x.rules.Bypass(); reason != httprules.Cacheable || x.upgrade || r.ContentLength != 0 {
		x.cacheStatus = cacheStatus{forward: forwardReason(reason), detail: string(reason)}
		return x.bypass(r)
	}
	mayWait := x.rules.Method == http.MethodGet && x.rules.Range == "" && !x.rules.NoCache() && !x.rules.ForOrigin
	for waited := false; ; waited = true {
		if response := x.fromStore(r, waited); response != nil {
			return response, nil
		}
		if x.rules.OnlyIfCached {
			return nil, errNotCached
		}
		f, leads := x.board(r.Context(), mayWait)
		if leads {
			defer f.land(nil, nil)
			// A flight may have come and gone since the lookup.
			if response := x.fromStore(r, waited); response != nil {
				return response, nil
			}
			return x.fetch(r, f)
		}
		response, varyNames := x.follow(r.Context(), f)
		if response != nil || r.Context().Err() != nil {
			return response, r.Context().Err()
		}
		// A request waits a second time only on learning that it needs another variant.
		mayWait = varyNames != "" && !waited
		x.varyNames = varyNames
	}
}

// fromStore returns nil if the origin has to be asked.
func (x *exchange) fromStore(r *http.Request, waited bool) *http.Response {
	forward := x.cacheStatus.forward
	if x.lookUp(); x.copy.Object == nil {
		return nil
	}
	now := time.Now().UnixMilli()
	fresh := x.isFresh(x.copy.Object, now)
	if window := x.rules.RevalidateWindow(&x.copy.Rules); !fresh && (window == 0 || now >= x.copy.Expires()+window) {
		if x.cacheStatus.forward = forwardStale; x.copy.Expires() > now {
			x.cacheStatus.forward = forwardRequest
		}
		return nil
	}
	chosen := x.selectFrom(x.copy.Object)
	x.countHit(chosen.status, now)
	if !fresh {
		x.cacheStatus.detail = detailRevalidating
		x.revalidateInBackground(r)
	} else if waited {
		x.result, x.cacheStatus = resultCollapsed, cacheStatus{forward: forward, collapsed: true}
	}
	return x.storedResponse(chosen, now)
}

// board joins a flight for the request's object, or starts one. The exchange
// stays aboard until it ends or ctx does.
func (x *exchange) board(ctx context.Context, mayWait bool) (f *flight, leads bool) {
	// Others can use the response only if it is a whole object or confirms the stored one.
	shareable := x.rules.Method == http.MethodGet && x.rules.Range == "" && !x.rules.ForOrigin && (x.canValidate() || !x.rules.Conditional())
	f, leads = x.proxy.flights.enter(x.proxy.lifetime, x.url, store.Variant(x.varyNames, x.fields), mayWait, shareable)
	x.untilDone(ctx, f.leave)
	return f, leads
}

// untilDone calls end once: when the client leaves, or else when the exchange is released.
func (x *exchange) untilDone(ctx context.Context, end func()) {
	stop := context.AfterFunc(ctx, end)
	x.onRelease(func() {
		if stop() {
			end()
		}
	})
}

// follow waits for another request's fetch. It returns that response if this
// request may share it, or the fields it varies on if it is the wrong variant.
func (x *exchange) follow(ctx context.Context, f *flight) (response *http.Response, varyNames string) {
	select {
	case <-f.landed:
	case <-ctx.Done():
		return nil, ""
	case <-time.After(longestWait):
		return nil, ""
	}
	now, object := time.Now().UnixMilli(), f.object
	if object == nil || !x.mayUse(object) || !x.isFresh(object, now) || f.outdated.Load() {
		return nil, ""
	}
	if !object.Matches(x.fields) {
		return nil, object.VaryNames
	}
	reader := f.fill.NewReader()
	if reader == nil {
		return nil, ""
	}
	x.use(object)
	x.result, x.cacheStatus.collapsed = resultCollapsed, true
	response = responseFor(object, selection{object.Status, httprules.ByteRange{Length: object.Size}}, now)
	response.Body = x.followingBody(ctx, f, reader)
	return response, ""
}

func (x *exchange) followingBody(ctx context.Context, f *flight, reader *store.Reader) *clientBody {
	x.untilDone(ctx, reader.Close)
	if x.writer != nil {
		x.writer.OnLeaving(f.closeIfAlone)
	}
	return &clientBody{x: x, size: f.object.Size, send: func(w io.Writer) error {
		_, err := reader.WriteTo(w)
		return err
	}}
}

// revalidateInBackground refreshes the object that r selects, unless that is under way.
func (x *exchange) revalidateInBackground(r *http.Request) {
	p := x.proxy
	r = r.Clone(p.lifetime)
	r.Method = http.MethodGet
	for _, name := range []string{"Range", "If-Range", "If-None-Match", "If-Modified-Since", "Cache-Control"} {
		delete(r.Header, name)
	}
	bg := &exchange{session: &session{proxy: p, local: x.local}, url: x.url, target: x.target, varyNames: x.varyNames}
	bg.rules.Method = r.Method
	bg.readFields(fieldsOf(r.Header))
	f, leads := bg.board(p.lifetime, true)
	if !leads {
		bg.release()
		return
	}
	p.background.Go(func() {
		defer bg.release()
		defer f.land(nil, nil)
		if bg.lookUp(); bg.isFresh(bg.copy.Object, time.Now().UnixMilli()) {
			return
		}
		if response, err := bg.fetch(r, f); err == nil && bg.cacheStatus.stored {
			defer response.Body.Close()
			_, _ = io.Copy(io.Discard, response.Body) // a fill with no reader is abandoned
		}
	})
}
