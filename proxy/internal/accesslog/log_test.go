package accesslog

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/shadowcache/shadowcache/logfmt"
)

func open(t *testing.T, path string) *Log {
	t.Helper()
	l, err := Open(Config{Path: path, Logger: slog.New(slog.DiscardHandler), Format: func(dst []byte, e *logfmt.Entry) []byte {
		return fmt.Appendln(dst, e.UnixMilli, e.URL)
	}})
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// crampedFile takes only as many bytes as it has room for.
type crampedFile struct {
	text []byte
	room int
}

func (f *crampedFile) Write(p []byte) (int, error) {
	n := min(len(p), f.room-len(f.text))
	if f.text = append(f.text, p[:n]...); n < len(p) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

func (*crampedFile) Close() error { return nil }

func TestLinesOutlastAFullDisk(t *testing.T) {
	l, file := open(t, ""), &crampedFile{room: 3}
	l.file = file
	l.Add(&logfmt.Entry{UnixMilli: 2, URL: "first"})
	if l.Flush() == nil {
		t.Error("a failed write went unreported")
	}
	l.Add(&logfmt.Entry{UnixMilli: 1, URL: "second"})
	l.writing.Lock()
	file.room = 100
	l.writing.Unlock()
	if err := l.Close(); err != nil || string(file.text) != "2 first\n2 second\n" {
		t.Errorf("got %q, %v", file.text, err)
	}
}

func TestTornLineIsEndedAndFailedReopenKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path, moved := filepath.Join(dir, "log"), filepath.Join(dir, "moved")
	if err := os.WriteFile(path, []byte("torn"), 0o600); err != nil {
		t.Fatal(err)
	}
	l := open(t, path)
	if os.Rename(path, moved) != nil || os.Mkdir(path, 0o700) != nil || l.Reopen() == nil {
		t.Fatal("want Reopen to fail on a directory")
	}
	l.Add(&logfmt.Entry{URL: "next"})
	err := l.Close()
	if text, _ := os.ReadFile(moved); err != nil || string(text) != "torn\n0 next\n" {
		t.Errorf("got %q, %v", text, err)
	}
}
