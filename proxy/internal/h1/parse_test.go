package h1

import (
	"bufio"
	"io"
	"net/http"
	"reflect"
	"strings"
	"testing"
)

const plainHead = "GET http://a.test/x?y HTTP/1.1\r\nHost: a.test\r\nConnection: Keep-Alive\r\naccept:  */* \r\nAccept:\r\n"

var unusualFields = []string{
	"Host: b.test\r\n", "Content-Length: 0\r\n", "transfer-encoding: chunked\r\n", "Connection: close\r\n", "Expect: 100-continue\r\n",
	"Upgrade: h2c\r\n", " folded\r\n", "A : b\r\n", "A: b\nC: d\r\n", "A: b\rC: d\r\n", "A: \x00\r\n", "A: \u0085\r\n", ": b\r\n", "A\r\n", "\r\nA: b\r\n",
}

func TestParsePlainDeclinesAnythingUnusual(t *testing.T) {
	if _, ok := ParsePlain(plainHead + "\r\n"); !ok {
		t.Error("declined a plain request")
	}
	for _, field := range unusualFields {
		if _, ok := ParsePlain(plainHead + field + "\r\n"); ok {
			t.Errorf("accepted %q", field)
		}
	}
}

// FuzzParsePlain checks that whatever the quick parser accepts, net/http reads the same way.
func FuzzParsePlain(f *testing.F) {
	f.Add(plainHead + "\r\n")
	f.Add("HEAD / HTTP/1.1\r\nHost: a\r\nPragma: no-cache\r\n\r\n")
	for _, field := range unusualFields {
		f.Add(plainHead + field + "\r\n")
	}
	f.Fuzz(func(t *testing.T, head string) {
		plain, ok := ParsePlain(head)
		if !ok {
			return
		}
		// A target is used only as the key of an object that a fully parsed request stored.
		head = strings.Replace(head, " "+plain.Target+" ", " / ", 1)
		in := bufio.NewReader(strings.NewReader(head))
		if _, err := http.ReadRequest(in); err != nil {
			t.Fatal(err)
		}
		if rest, _ := io.ReadAll(in); len(rest) > 0 {
			t.Fatalf("net/http left %q", rest)
		}
		full, bad := parseRequest(head)
		if bad != nil {
			t.Fatal(bad.cause)
		}
		header := http.Header{}
		for name, value := range plain.Fields.All() {
			header.Add(name, value)
		}
		header.Del("Host")
		if header.Get("Cache-Control") == "" { // an empty one may be dropped
			header.Del("Cache-Control")
			full.Header.Del("Cache-Control")
		}
		if full.Method != plain.Method || full.RequestURI != "/" || full.Host != plain.Host || full.ContentLength != 0 || full.Close || !reflect.DeepEqual(full.Header, header) {
			t.Fatalf("net/http read %+v, but ParsePlain %+v", full, plain)
		}
	})
}
