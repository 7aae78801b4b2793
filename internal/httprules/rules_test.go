package httprules

import (
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"
)

const (
	noon      = "Sat, 01 Jun 2024 12:00:00 GMT"
	noonMilli = 1717243200 * second
)

// fields reads "Name: value|Name: value".
func fields(text string) Fields {
	return func(yield func(string, string) bool) {
		for line := range strings.SplitSeq(text, "|") {
			if name, value, ok := strings.Cut(line, ": "); ok && !yield(name, value) {
				return
			}
		}
	}
}

func TestUncacheable(t *testing.T) {
	const fresh = "Cache-Control: max-age=60"
	for _, c := range []struct {
		method, request string
		status          int
		response        string
		want            Reason
	}{
		{"GET", "", 200, fresh, Cacheable},
		{"HEAD", "", 304, `ETag: "a"`, Cacheable},
		{"GET", "", 500, fresh, Cacheable},
		{"GET", "", 200, "Expires: " + noon, Cacheable},
		{"GET", "", 200, LifetimeField + ": 5", Cacheable},
		{"GET", "", 200, "Cache-Control: max-age=0, stale-if-error=5", Cacheable},
		{"GET", "", 200, fresh + ", no-store, must-understand", Cacheable},
		{"GET", "Authorization: x", 200, "Cache-Control: s-maxage=60", Cacheable},
		{"POST", "", 200, fresh, ReasonMethod},
		{"GET", "", 302, `ETag: "a"`, ReasonStatus},
		{"GET", "", 429, fresh, ReasonStatus},
		{"GET", "", 599, fresh + ", must-understand", ReasonStatus},
		{"GET", "cache-control: NO-STORE", 200, fresh, ReasonNoStore},
		{"GET", "", 200, fresh + "|Cache-Control: no-store", ReasonNoStore},
		{"GET", "", 200, fresh + `, private="x"`, ReasonPrivate},
		{"GET", "", 200, fresh + `, x="unclosed, private`, ReasonPrivate},
		{"GET", "Authorization: x", 200, fresh, ReasonAuthorization},
		{"GET", "", 200, fresh + "|Vary: a|Vary: *", ReasonVaryStar},
		{"GET", "", 200, "", ReasonNoFreshness},
		{"GET", "", 200, fresh + ", no-cache", ReasonNoFreshness},
	} {
		request, response := ParseRequest(c.method, fields(c.request)), ParseResponse(c.status, fields(c.response))
		if got := Uncacheable(&request, &response); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestLifetime(t *testing.T) {
	for text, want := range map[string]int64{
		"Cache-Control: max-age=5, s-maxage=7":                      7,
		`Cache-Control: x="max-age=9", Max-Age="5", max-age=6`:      5,
		"Cache-Control: max-age=-5|Expires: " + noon:                0,
		"Cache-Control: max-age=99999999999999999999999":            1 << 31,
		`Cache-Control: max-age=5, no-cache="Set-Cookie"`:           5,
		"Expires: Sat, 01 Jun 2024 12:01:00 GMT":                    60,
		"Expires: " + noon + "|Date: Sat, 01 Jun 2024 11:58:00 GMT": 120,
		"Expires: 0|Last-Modified: Sat, 01 Jun 2024 11:00:00 GMT":   0,
		"Last-Modified: Sat, 01 Jun 2024 11:00:00 GMT":              360,
		"Last-Modified: Sat, 01 Jun 2002 11:00:00 GMT":              3 * 24 * 3600,
		"Last-Modified: " + noon + "|" + LifetimeField + ": 8":      8,
	} {
		response := ParseResponse(200, fields(text))
		if got := response.Lifetime(noonMilli); got != want*second {
			t.Errorf("%s: %d ms, want %d s", text, got, want)
		}
	}
}

func TestInitialAge(t *testing.T) {
	for text, want := range map[string]int64{
		"Date: " + noon:                       100,
		"Age: 5, 9|Age: 7":                    5100,
		"Age: soon":                           100,
		"Date: Sat, 01 Jun 2024 11:59:00 GMT": 60_000,
		"Date: Sat, 01 Jun 2024 13:00:00 GMT": 100,
	} {
		response := ParseResponse(200, fields(text))
		if got := response.InitialAge(noonMilli+800, noonMilli+900); got != want {
			t.Errorf("%s: %d ms, want %d", text, got, want)
		}
	}
}

func TestFreshAt(t *testing.T) {
	const lifetime = 100 * second
	for _, c := range []struct {
		request, response string
		age               int64
		usable            bool
	}{
		{"", "", 99, true},
		{"", "", 100, false},
		{"Pragma: no-cache", "", 0, false},
		{"Pragma: no-cache|Cache-Control: x", "", 0, true},
		{"Cache-Control: max-age=0", "", 0, false},
		{"Cache-Control: max-age=0", "immutable", 99, true},
		{"Cache-Control: max-age=10", "", 9, true},
		{"Cache-Control: max-age=10", "", 11, false},
		{"Cache-Control: min-fresh=10", "", 89, true},
		{"Cache-Control: min-fresh=10", "", 91, false},
		{"Cache-Control: max-stale=10", "", 109, true},
		{"Cache-Control: max-stale=10", "", 111, false},
		{"Cache-Control: max-stale", "", 1e6, true},
		{"Cache-Control: max-stale", "proxy-revalidate", 101, false},
	} {
		request, response := ParseRequest("GET", fields(c.request)), ParseResponse(200, fields("Cache-Control: "+c.response))
		if usable := noonMilli+lifetime > request.FreshAt(noonMilli+c.age*second, &response, lifetime); usable != c.usable {
			t.Errorf("%+v: got %v", c, usable)
		}
	}
}

func TestParseDateAgreesWithTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		at := time.Unix(random.Int64N(3e9), 0).UTC()
		for _, layout := range []string{http.TimeFormat, "Monday, 02-Jan-06 15:04:05 GMT", time.ANSIC} {
			for _, text := range []string{at.Format(layout), strings.ToLower(at.Format(layout))} {
				if got, ok := ParseDate(text); !ok || got != at.UnixMilli() {
					t.Fatalf("%s: got %d, %v", text, got, ok)
				}
			}
		}
	}
	for _, text := range []string{"", "0", "Sat, 01 Jun 2024 12:00:00 UTC", "Sat, 01 Jun 2024 2:00:00 GMT", "Sat, 01 Jux 2024 12:00:00 GMT", "Sat, 01 Jun 2024 25:00:00 GMT"} {
		if _, ok := ParseDate(text); ok {
			t.Errorf("accepted %q", text)
		}
	}
}

func TestVariants(t *testing.T) {
	for _, c := range []struct {
		vary, a, b string
		same       bool
	}{
		{"", "A: 1", "A: 2", true},
		{"B, a, A", "A: 1, 2|B: 3|C: 4", "b: 3|a: 1|a: 2", true},
		{"Accept-Encoding", "Accept-Encoding: GZIP; q=1, br", "Accept-Encoding: br,gzip;q=1", true},
		{"A", "A: 1, 2", "A: 2, 1", false},
		{"A", "A: ", "", false},
		{"A", `A: "1, 2"`, `A: "1,2"`, false},
		{"A, B", "A: 1", "B: 1", false},
		{"Cookie", "Cookie: a=1, 2", "Cookie: a=1,2", false},
	} {
		names := VaryNames(c.vary)
		if same := string(AppendVariant(nil, names, fields(c.a))) == string(AppendVariant(nil, names, fields(c.b))); same != c.same {
			t.Errorf("%+v: got %v", c, same)
		}
	}
}

func TestRangesAgreeWithServeContent(t *testing.T) {
	const body = "01234"
	offsets := []string{""}
	for n := 1; n < len(body)+2; n++ {
		offsets = append(offsets, strconv.Itoa(n))
	}
	for _, first := range append(offsets, "0") {
		for _, last := range offsets {
			if first == "" && last == "" || last != "" && last < first {
				continue // malformed: ServeContent refuses it, and we ignore it, as RFC 9110 also allows
			}
			r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
			r.Header.Set("Range", "bytes="+first+"-"+last)
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader(body))
			request := Request{Method: http.MethodGet, Range: r.Header.Get("Range")}
			part, status := request.SelectRange(&Response{Status: 200}, int64(len(body)))
			if status != w.Code || status == http.StatusPartialContent && body[part.Start:][:part.Length] != w.Body.String() {
				t.Errorf("%s: got %d %+v, want %d %q", request.Range, status, part, w.Code, w.Body)
			}
		}
	}
	for _, text := range []string{"bytes=3-1", "bytes=-", "bytes=1", "bytes=0-1,3-4", "lines=0-1", "bytes=+1-2", "bytes=0-99999999999999999999"} {
		request := Request{Method: http.MethodGet, Range: text}
		if part, status := request.SelectRange(&Response{Status: 200}, 5); status != http.StatusOK || part != (ByteRange{0, 5}) {
			t.Errorf("%s: got %d %+v, want the whole body", text, status, part)
		}
	}
}

func TestParsingDoesNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() {
		var response Response
		response.Add("Cache-Control", "public, max-age=60")
		response.Add("Date", noon)
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
