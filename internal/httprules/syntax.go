// Package httprules states the rules of a shared HTTP cache (RFC 9111, 5861 and
// 8246) as pure functions, so that the real cache and the simulated ones decide alike.
//
// Instants are Unix milliseconds and spans are milliseconds. Parsing allocates
// only to join a field that is repeated.
package httprules

import (
	"iter"
	"strings"
	"time"
)

// Fields yields a message's header fields: names in any case, values trimmed.
type Fields = iter.Seq2[string, string]

const second = 1000

// longestSpan is where RFC 9111 §1.2.2 lets a count of seconds saturate.
const longestSpan = second << 31

// Span is the argument of a directive that may be absent.
type Span struct {
	Millis int64
	Set    bool
}

// setOnce keeps a directive's first occurrence (RFC 9111 §4.2.1). A malformed
// argument counts as zero, which makes a response stale.
func (s *Span) setOnce(argument string) {
	if !s.Set {
		s.Millis, _ = parseSeconds(unquote(argument))
		s.Set = true
	}
}

func parseSeconds(text string) (millis int64, ok bool) {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return 0, false
		}
		millis = min(millis*10+int64(text[i]-'0')*second, longestSpan)
	}
	return millis, text != ""
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func unquote(text string) string {
	if len(text) >= 2 && text[0] == '"' && text[len(text)-1] == '"' {
		return text[1 : len(text)-1]
	}
	return text
}

// is reports whether a token is the given one, in any letter case.
func is(token, want string) bool { return len(token) == len(want) && strings.EqualFold(token, want) }

// Members yields the non-empty members of a comma-separated field value. A
// comma inside a quoted string separates nothing.
func Members(list string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for list != "" {
			var member string
			if member, list = cutMember(list); member != "" && !yield(member) {
				return
			}
		}
	}
}

// HasMember reports whether a comma-separated list holds a token, in any letter case.
func HasMember(list, token string) bool {
	for member := range Members(list) {
		if is(member, token) {
			return true
		}
	}
	return false
}

func cutMember(list string) (member, rest string) {
	quoted := false
	for i := 0; i < len(list); i++ {
		switch c := list[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\' && quoted:
			i++
		case c == ',' && !quoted:
			return strings.TrimSpace(list[:i]), list[i+1:]
		}
	}
	if quoted { // a quote that never closes must not hide a later "private"
		list, rest, _ = strings.Cut(list, ",")
	}
	return strings.TrimSpace(list), rest
}

func join(list, more string) string {
	if list == "" {
		return more
	}
	return list + ", " + more
}

// ParseDate reads the three date forms of RFC 9110 §5.6.7, in any letter case,
// and nothing else.
func ParseDate(text string) (unixMilli int64, ok bool) {
	if unixMilli, ok = parseFixedDate(text); ok {
		return unixMilli, true
	}
	for _, layout := range [...]string{"Monday, 02-Jan-06 15:04:05 GMT", time.ANSIC} {
		// time.Parse forgives spacing and short fields; writing the date back does not.
		if t, err := time.Parse(layout, strings.ToUpper(text)); err == nil && len(t.Format(layout)) == len(text) {
			return t.UnixMilli(), true
		}
	}
	return 0, false
}

// parseFixedDate reads the usual form many times faster than time.Parse.
func parseFixedDate(text string) (unixMilli int64, ok bool) {
	const shape = "???, 00 ??? 0000 00:00:00 ???"
	if len(text) != len(shape) || !is(text[26:], "GMT") {
		return 0, false
	}
	for i := range len(shape) {
		if want := shape[i]; want == '0' && !isDigit(text[i]) || want != '0' && want != '?' && text[i] != want {
			return 0, false
		}
	}
	pair := func(at int) int { return int(text[at]-'0')*10 + int(text[at+1]-'0') }
	day, hour, minute, sec := pair(5), pair(17), pair(20), pair(23)
	for month := time.January; month <= time.December; month++ {
		if is(text[8:11], month.String()[:3]) && day >= 1 && day <= 31 && hour < 24 && minute < 60 && sec <= 60 {
			return time.Date(pair(12)*100+pair(14), month, day, hour, minute, sec, 0, time.UTC).UnixMilli(), true
		}
	}
	return 0, false
}
