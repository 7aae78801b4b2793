// Package accesslog writes the proxy's access log, and keeps secrets out of it.
package accesslog

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/shadowcache/shadowcache/logfmt"
)

const (
	// Lines are written when flushBytes have gathered, or flushDelay after the first.
	flushBytes = 64 << 10
	flushDelay = 50 * time.Millisecond
	// While the file refuses lines they are held, and offered again after retryDelay.
	// Beyond backlogBytes, requests wait rather than go unlogged.
	retryDelay   = time.Second
	backlogBytes = 64 << 20
)

// Stdout is the path that means standard output.
const Stdout = "-"

// Config describes a log.
type Config struct {
	Path    string // empty for no file
	Format  func(dst []byte, e *logfmt.Entry) []byte
	OnEntry func(*logfmt.Entry) // may be nil
	Logger  *slog.Logger
}

// Log is safe for concurrent use.
type Log struct {
	config Config

	mu       sync.Mutex
	drained  sync.Cond
	lines    []byte
	lastTime int64
	timer    *time.Timer
	failing  bool
	patient  bool // whether Add waits for a full backlog

	writing sync.Mutex // taken before mu
	file    io.WriteCloser
	spare   []byte
}

// Open opens the log for appending.
func Open(config Config) (*Log, error) {
	l := &Log{config: config, patient: true}
	l.drained.L = &l.mu
	l.timer = time.AfterFunc(time.Hour, func() { _ = l.Flush() })
	l.timer.Stop()
	var err error
	l.file, err = openFile(config.Path)
	return l, err
}

type keepOpen struct{ io.Writer }

func (keepOpen) Close() error { return nil }

func openFile(path string) (io.WriteCloser, error) {
	switch path {
	case "":
		return keepOpen{io.Discard}, nil
	case Stdout:
		return keepOpen{os.Stdout}, nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return nil, fmt.Errorf("access log: %w", err)
	}
	endTornLine(file)
	return file, nil
}

// endTornLine keeps a line that a crash cut short from spoiling the next one.
func endTornLine(file *os.File) {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return
	}
	reader, err := os.Open(file.Name())
	if err != nil {
		return
	}
	defer reader.Close()
	var last [1]byte
	if _, err := reader.ReadAt(last[:], info.Size()-1); err == nil && last[0] != '\n' {
		_, _ = file.WriteString("\n")
	}
}

// Add logs an entry and passes it to OnEntry, in one order for both. It moves
// the entry's time forward if need be, so that times in the log never fall.
func (l *Log) Add(e *logfmt.Entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for len(l.lines) > backlogBytes && l.patient {
		l.drained.Wait()
	}
	e.UnixMilli = max(e.UnixMilli, l.lastTime)
	l.lastTime = e.UnixMilli
	before := len(l.lines)
	l.lines = l.config.Format(l.lines, e)
	switch {
	case l.failing:
	case before < flushBytes && len(l.lines) >= flushBytes:
		l.timer.Reset(0)
	case before == 0:
		l.timer.Reset(flushDelay)
	}
	if l.config.OnEntry != nil {
		l.config.OnEntry(e)
	}
}

// Flush writes the lines so far. Those that the file refuses are kept.
func (l *Log) Flush() error {
	l.writing.Lock()
	defer l.writing.Unlock()
	return l.flush()
}

func (l *Log) flush() error {
	l.mu.Lock()
	batch := l.lines
	l.lines, l.spare = l.spare[:0], nil
	l.mu.Unlock()

	var written int
	var err error
	if len(batch) > 0 {
		written, err = l.file.Write(batch)
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	wasFailing := l.failing
	if l.failing = err != nil; l.failing {
		l.lines = append(batch[written:], l.lines...)
		l.timer.Reset(retryDelay)
		if !wasFailing {
			l.config.Logger.Error("cannot write the access log; holding its lines in memory", "error", err)
		}
		return fmt.Errorf("access log: %d bytes are not written: %w", len(l.lines), err)
	}
	if wasFailing {
		l.timer.Reset(flushDelay)
	}
	if cap(batch) <= 4*flushBytes {
		l.spare = batch
	}
	l.drained.Broadcast()
	return nil
}

// Reopen switches to whatever file now has the log's name. If that fails, the old one stays in use.
func (l *Log) Reopen() error {
	l.writing.Lock()
	defer l.writing.Unlock()
	_ = l.flush() // what the old file refuses goes to the new one
	file, err := openFile(l.config.Path)
	if err != nil {
		return err
	}
	old := l.file
	l.file = file
	return old.Close()
}

// StopWaiting lets every Add return, however large the backlog, so that the proxy can stop.
func (l *Log) StopWaiting() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.patient = false
	l.drained.Broadcast()
}

// Close writes the remaining lines.
func (l *Log) Close() error {
	l.writing.Lock()
	defer l.writing.Unlock()
	err := l.flush()
	l.timer.Stop()
	if closeErr := l.file.Close(); err == nil {
		err = closeErr
	}
	l.file = keepOpen{io.Discard}
	return err
}
