package logfmt

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestFollowSurvivesRotation(t *testing.T) {
	path := filepath.Join(t.TempDir(), "access.log")
	log := must(os.Create(path))
	defer log.Close()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	r := must(Follow(ctx, path, Options{Strict: true}))
	defer r.Close()
	expect := func(id uint64) {
		t.Helper()
		if entry, err := r.Next(); err != nil || entry.ID != id {
			t.Fatalf("got %+v, %v; want id %d", entry, err, id)
		}
	}

	must(log.WriteString("1 1 1\n2 2"))
	expect(1)
	must(log.WriteString("2 1\n"))
	expect(22)

	must(0, os.Rename(path, path+".1"))
	must(0, os.WriteFile(path, []byte("4 4 1\n5 5 1\n"), 0o600))
	must(log.WriteString("3 3 1\n"))
	expect(3)
	expect(4)
	expect(5)

	must(0, os.WriteFile(path, []byte("6 6 1\n"), 0o600))
	expect(6)

	cancel()
	if _, err := r.Next(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}
