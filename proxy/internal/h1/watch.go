package h1

import (
	"errors"
	"os"
	"sync"
	"time"
)

// watchAfter is how long a request runs before its connection is watched. Most
// end sooner, and are spared a goroutine and two system calls. A client that
// closes only its sending side gets at least this long to be answered.
const watchAfter = 200 * time.Millisecond

// A watcher notices a client that leaves while it waits for its response.
type watcher struct {
	conn  *Conn
	body  *body
	gone  func()
	began time.Time

	mu      sync.Mutex
	timer   *time.Timer
	stopped bool
	leaving func()        // may be nil
	reading chan struct{} // closed when the watching read returns
}

func (w *watcher) start() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.began, w.timer = time.Now(), time.AfterFunc(watchAfter, w.watch)
}

// OnLeaving calls leaving as soon as the client closes its side, which may be
// well before the request's context ends.
func (w *ResponseWriter) OnLeaving(leaving func()) {
	w.watcher.mu.Lock()
	defer w.watcher.mu.Unlock()
	if w.watcher.leaving = leaving; w.watcher.timer.Stop() {
		w.watcher.timer.Reset(0)
	}
}

func (w *watcher) watch() {
	if !w.beginRead() {
		return
	}
	_, err := w.conn.in.Peek(1)
	close(w.reading)
	if err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.leaving != nil {
		w.leaving()
	}
	time.AfterFunc(watchAfter-time.Since(w.began), w.gone)
}

func (w *watcher) beginRead() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stopped {
		return false
	}
	if !w.body.consumed() {
		w.timer.Reset(watchAfter)
		return false
	}
	w.reading = make(chan struct{})
	_ = w.conn.stream.SetReadDeadline(time.Time{})
	return true
}

// stop returns once the watcher has let go of the connection.
func (w *watcher) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stopped {
		return
	}
	w.stopped = true
	w.timer.Stop()
	if w.reading != nil {
		_ = w.conn.stream.SetReadDeadline(longAgo)
		<-w.reading
	}
}
