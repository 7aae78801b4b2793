package logfmt

import (
	"cmp"
	"errors"
	"strings"
)

// parseNative reads Squid's native format:
//
//	time elapsed client result/status bytes method URL user hierarchy/peer type [request] [reply]
func parseNative(text string, e *Entry) error {
	stamp, rest := nextField(text)
	if err := setEpoch(e, stamp); err != nil {
		// syslog puts "Nov 14 22:13:20 host squid[7]: " in front.
		_, message, _ := strings.Cut(text, ": ")
		if stamp, rest = nextField(message); setEpoch(e, stamp) != nil {
			return err
		}
	}
	elapsed, rest := nextField(rest)
	client, rest := nextField(rest)
	outcome, rest := nextField(rest)
	size, rest := nextField(rest)
	method, rest := nextField(rest)
	url, rest := nextField(rest)

	result, status, found := cutByte(outcome, '/')
	if !found {
		return cmp.Or(setElapsed(e, elapsed), badField("result/status", outcome))
	}
	// Squid 1.0 logged the hierarchy code here, and nothing after the URL.
	status, hierarchy, ancient := cutByte(status, '/')
	e.Client, e.Result, e.Method, e.Hierarchy = orEmpty(client), orEmpty(result), orEmpty(method), hierarchy
	if err := cmp.Or(setElapsed(e, elapsed), setStatus(e, status), setBytes(e, size), setURL(e, url)); err != nil || ancient {
		return err
	}
	return parseNativeTail(rest, e)
}

// parseNativeTail reads what follows the URL. A user name may hold spaces, so
// the hierarchy field is found by its shape.
func parseNativeTail(text string, e *Entry) error {
	user, rest := nextField(text)
	for {
		var field string
		userEnd := len(text) - len(rest)
		if field, rest = nextField(rest); field == "" {
			return errors.New("the line ends before its hierarchy field")
		}
		if code, peer, found := cutByte(field, '/'); found && isTag(code) {
			e.Hierarchy, e.Peer = orEmpty(code), orEmpty(peer)
			if user != "-" {
				e.User = strings.TrimSpace(text[:userEnd])
			}
			break
		}
	}
	if !strings.HasPrefix(trimBlanks(rest), "[") {
		var contentType string
		contentType, rest = nextField(rest)
		e.ContentType = orEmpty(contentType)
	}
	return parseHeaderBlocks(rest, e)
}

func parseHeaderBlocks(text string, e *Entry) error {
	_, blocks, found := strings.Cut(text, "[")
	if !found {
		return nil
	}
	request, rest, closed := strings.Cut(blocks, "]")
	reply, paired := strings.CutPrefix(trimBlanks(rest), "[")
	if closed && !paired {
		return nil // an extra column that happens to be bracketed
	}
	if reply, _, closed = strings.Cut(reply, "]"); !closed {
		return errors.New("the line ends inside its headers")
	}
	return cmp.Or(setRequestHeader(e, request), setResponseHeader(e, reply))
}
