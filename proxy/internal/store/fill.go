package store

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"time"
)

// Fill is a body on its way into the store. It arrives at the origin's pace, and
// any number of readers follow it, each at its own.
//
// If the body cannot be kept after all, as when it outgrows the limit or the
// disk is full, the readers still get all of it: it then passes through one
// piece at a time, at the pace of the slowest.
type Fill struct {
	object Object
	spool  spool

	mu      sync.Mutex
	changed sync.Cond
	view    view
	end     error // io.EOF once the body is whole
	passing bool
	moved   time.Time // when bytes last came
	readers map[*Reader]struct{}
}

// view is the readable part of a body: a prefix in a file, then a run in memory.
type view struct {
	file      *os.File
	fileBytes int64
	tail      []byte
	tailStart int64
}

func (v *view) size() int64 { return v.tailStart + int64(len(v.tail)) }

// pieceSize is how much is read from the origin, or from the file, at a time.
const pieceSize = 64 << 10

var pieces = sync.Pool{New: func() any { return new([pieceSize]byte) }}

// Begin starts to store a response. It returns nil if there is no room for its body.
func (s *Store) Begin(meta Meta, description Description) *Fill {
	object := Object{Meta: meta, Description: description, serial: s.lastSerial.Add(1)}
	f := &Fill{object: object, spool: spool{store: s}, readers: map[*Reader]struct{}{}}
	f.changed.L = &f.mu
	if !f.spool.expect(meta.Size) {
		return nil
	}
	return f
}

// Run reads the body to its end and stores it, if wanted still says so then.
// No reader sees the last byte before the object can be found.
func (f *Fill) Run(body io.Reader, wanted func() bool) {
	piece := pieces.Get().(*[pieceSize]byte)
	defer pieces.Put(piece)
	f.publish(view{}, nil)
	keeping := true
	for end := error(nil); end == nil; {
		var n int
		n, end = body.Read(piece[:])
		if keeping = keeping && f.spool.add(piece[:n]); !keeping {
			end = f.pass(piece[:n], end)
			continue
		}
		if errors.Is(end, io.EOF) || f.spool.size == f.object.Size {
			end = io.EOF
			f.spool.commit(f.object, wanted)
		}
		f.publish(f.spool.view(), end)
	}
}

func (f *Fill) publish(v view, end error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.view, f.end, f.moved = v, end, time.Now()
	f.changed.Broadcast()
	f.releaseIfIdle()
}

// pass hands the readers a piece that is not kept, once they have taken all before it.
func (f *Fill) pass(piece []byte, end error) error {
	f.mu.Lock()
	f.passing = true
	for f.anyBehind() {
		f.changed.Wait()
	}
	if len(f.readers) == 0 && end == nil {
		end = context.Canceled
	}
	next := view{tail: append([]byte(nil), piece...), tailStart: f.view.size()}
	f.mu.Unlock()
	f.spool.release()
	f.publish(next, end)
	return end
}

func (f *Fill) anyBehind() bool {
	for r := range f.readers {
		if r.offset < f.view.size() {
			return true
		}
	}
	return false
}

func (f *Fill) releaseIfIdle() {
	if f.end != nil && len(f.readers) == 0 {
		f.spool.release()
	}
}
