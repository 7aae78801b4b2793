package logfmt

import (
	"iter"
	"strings"
)

// Header is a block of "Name: value\r\n" lines, as on the wire, without a
// status line. It is a string rather than a map so that a proxy can build it
// once for a stored object and share it between entries.
type Header string

// All yields each field's name, in the case it was written, and its value.
func (h Header) All() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for rest := string(h); rest != ""; {
			var line string
			line, rest, _ = strings.Cut(rest, "\n")
			name, value, ok := strings.Cut(line, ":")
			if ok && !yield(name, strings.TrimSpace(value)) {
				return
			}
		}
	}
}

// Get returns the named field's values joined by ", ", or "" if it has none.
func (h Header) Get(name string) string {
	joined := ""
	for field, value := range h.All() {
		switch {
		case len(field) != len(name) || !strings.EqualFold(field, name):
		case joined == "":
			joined = value
		default:
			joined += ", " + value
		}
	}
	return joined
}
