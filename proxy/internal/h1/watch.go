package h1

import (
	"errors"
	"os"
	"sync"
	"time"
)

// watchAfter is how long a request runs before its connection is watched. Most
// end sooner, and are spared a goroutine and two system calls.
const watchAfter = 200 * time.Millisecond

// A watcher notices a client that leaves while it waits for its response.
type watcher struct {
	conn *Conn
	body *body
	gone func()

	mu      sync.Mutex
	timer   *time.Timer
	stopped bool
	reading chan struct{} // closed when the watching read returns
}

func (w *watcher) start() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(watchAfter, w.watch)
}

func (w *watcher) watch() {
	if !w.beginRead() {
		return
	}
	defer close(w.reading)
	if _, err := w.conn.in.Peek(1); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		w.gone()
	}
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
