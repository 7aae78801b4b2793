package store

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
)

// Fill is a body on its way into the store. It arrives at the origin's pace, and
// any number of readers follow it, each at its own.
//
// If the body cannot be kept after all, as when it outgrows the limit or the
// disk is full, the readers still get all of it: it then passes through one
// piece at a time, at the pace of the slowest.
type Fill struct {
	store  *Store
	object Object
	spool  spool

	mu      sync.Mutex
	changed sync.Cond
	view    view
	end     error // io.EOF once the body is whole
	passing bool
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
	f := &Fill{store: s, object: Object{Meta: meta, Description: description}, spool: spool{store: s}, readers: map[*Reader]struct{}{}}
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
	f.view, f.end = v, end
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

// Reader follows a Fill from its first byte.
type Reader struct {
	fill   *Fill
	offset int64
	closed bool
}

// NewReader returns nil if it is too late to follow the body.
func (f *Fill) NewReader() *Reader {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.passing || f.end != nil {
		return nil
	}
	r := &Reader{fill: f}
	f.readers[r] = struct{}{}
	return r
}

// WriteTo sends the body as it arrives.
func (r *Reader) WriteTo(w io.Writer) (total int64, err error) {
	var piece *[pieceSize]byte
	for {
		v, err := r.advanceTo(total)
		if errors.Is(err, io.EOF) {
			return total, nil
		} else if err != nil {
			return total, err
		}
		var data []byte
		if total >= v.fileBytes {
			data = v.tail[total-v.tailStart:]
		} else {
			if piece == nil {
				piece = pieces.Get().(*[pieceSize]byte)
				defer pieces.Put(piece)
			}
			data = piece[:min(pieceSize, v.fileBytes-total)]
			if _, err := v.file.ReadAt(data, total); err != nil {
				return total, err
			}
		}
		n, err := w.Write(data)
		if total += int64(n); err != nil {
			return total, err
		}
	}
}

// advanceTo waits for bytes beyond offset, or returns why there will be none.
func (r *Reader) advanceTo(offset int64) (view, error) {
	f := r.fill
	f.mu.Lock()
	defer f.mu.Unlock()
	if r.offset = offset; f.passing {
		f.changed.Broadcast()
	}
	for !r.closed && offset == f.view.size() && f.end == nil {
		f.changed.Wait()
	}
	switch {
	case r.closed:
		return view{}, context.Canceled
	case offset < f.view.size():
		return f.view, nil
	}
	return view{}, f.end
}

// Close stops following. It may interrupt WriteTo, and may be called again.
func (r *Reader) Close() {
	f := r.fill
	f.mu.Lock()
	defer f.mu.Unlock()
	r.closed = true
	delete(f.readers, r)
	f.changed.Broadcast()
	f.releaseIfIdle()
}
