package store

import (
	"context"
	"errors"
	"io"
	"time"
)

// Reader follows a Fill from its first byte.
type Reader struct {
	fill   *Fill
	offset int64
	closed bool
}

// stalledAfter is the silence after which a newcomer does better to fetch for itself.
const stalledAfter = 10 * time.Second

// NewReader returns nil if it is too late to follow the body, or it has stalled.
// Before Run it never does.
func (f *Fill) NewReader() *Reader {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.passing || f.end != nil || !f.moved.IsZero() && time.Since(f.moved) > stalledAfter {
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
