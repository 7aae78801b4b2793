package accesslog

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/google/renameio/v2"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/logfmt"
)

// The ways to log a URL's query.
const (
	QueryHash  = "hash"
	QueryFull  = "full"
	QueryStrip = "strip"
)

// Key makes hashes in the log useless to anyone who would test guesses against them.
type Key [32]byte

// NewKey returns a random key.
func NewKey() (key Key) {
	_, _ = rand.Read(key[:]) // never fails
	return key
}

// LoadKey reads a key from a file, which it creates if there is none.
func LoadKey(path string) (key Key, err error) {
	const version = "shadowcache-log-key-v1 "
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		key = NewKey()
		return key, renameio.WriteFile(path, fmt.Appendf(nil, "%s%x\n", version, key), 0o600)
	} else if err != nil {
		return key, err
	}
	digits, versioned := strings.CutPrefix(strings.TrimSpace(string(text)), version)
	decoded, err := hex.DecodeString(digits)
	if !versioned || err != nil || len(decoded) != len(key) {
		return key, fmt.Errorf("%s is not a log key: delete it to get a new one", path)
	}
	return Key(decoded), nil
}

// Redactor turns parts of a request into what may be logged of them.
type Redactor struct {
	Key   Key
	Query string
}

// digestBytes makes a collision unlikely among billions of values.
const digestBytes = 12

// appendHash appends a keyed hash. Truncation rules out length extension.
func (r *Redactor) appendHash(dst, secret []byte) []byte {
	const usualInput = 256
	digest := sha256.Sum256(append(append(make([]byte, 0, usualInput), r.Key[:]...), secret...))
	return hex.AppendEncode(dst, digest[:digestBytes])
}

// URL returns a URL as the log shows it.
func (r *Redactor) URL(url string) string {
	if at := strings.IndexByte(url, '?') + 1; at > 0 {
		switch r.Query {
		case QueryStrip:
			url = url[:at]
		case QueryHash:
			url = string(r.appendHash([]byte(url[:at]), []byte(url[at:])))
		}
	}
	return logfmt.EscapeField(url)
}

// publicFields select variants, and say little about a person.
var publicFields = []string{"accept", "accept-charset", "accept-encoding", "accept-language"}

// RequestHeader returns the fields that caching depends on, among them those
// that the response varies on. Credentials and other private values are hashed.
func (r *Redactor) RequestHeader(fields logfmt.Header, varyNames string) logfmt.Header {
	const usualBlock = 256
	block := make([]byte, 0, usualBlock)
	var rules httprules.Request
	for name, value := range fields.All() {
		relevant := rules.Add(name, value)
		if !relevant && (varyNames == "" || !httprules.HasMember(varyNames, name)) {
			continue
		}
		block = append(append(block, name...), ": "...)
		named := func(other string) bool { return strings.EqualFold(name, other) }
		if relevant && !named("Authorization") || slices.ContainsFunc(publicFields, named) {
			block = append(block, value...)
		} else {
			block = r.appendSecret(block, name, value)
		}
		block = append(block, "\r\n"...)
	}
	return logfmt.Header(block)
}

// appendSecret hashes a value so that those which select one variant still compare equal.
func (r *Redactor) appendSecret(dst []byte, name, value string) []byte {
	return r.appendHash(dst, httprules.AppendNormalized(nil, name, value))
}
