package proxy

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/proxy/internal/h1"
	"github.com/shadowcache/shadowcache/proxy/internal/store"
)

// Field names here are in net/http's canonical form.
var (
	// hopByHop fields concern one connection (RFC 9110 §7.6.1, §11.7).
	hopByHop = []string{
		"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authentication-Info", "Proxy-Authorization",
		"Proxy-Connection", "Te", "Trailer", "Transfer-Encoding", "Upgrade",
	}
	// personal fields go only to the client whose request fetched them.
	personal = []string{"Authentication-Info", "Set-Cookie", "Set-Cookie2"}
	// cacheRelevant fields decide caching, and are logged.
	cacheRelevant = []string{"Date", "Cache-Control", "Expires", "Last-Modified", "Age", "Etag", "Vary"}
	// repeatedIn304 fields are those that RFC 9110 §15.4.5 asks for, and Via.
	repeatedIn304 = []string{"Cache-Control", "Content-Location", "Date", "Etag", "Expires", "Last-Modified", "Vary", "Via"}
	// boundToBody fields describe the stored bytes, so a 304 does not update them (RFC 9111 §3.2).
	boundToBody = []string{"Content-Encoding", "Content-Length", "Content-Md5", "Content-Range", "Etag"}
)

// usualBlock is room for most blocks of fields, on the stack.
const usualBlock = 512

func isWebSocket(header http.Header) bool {
	return header["Upgrade"] != nil && httprules.HasMember(strings.Join(header["Connection"], ","), "upgrade") &&
		httprules.HasMember(strings.Join(header["Upgrade"], ","), "websocket")
}

func removeHopByHop(header http.Header, keepWebSocket bool) {
	for _, list := range header["Connection"] {
		for name := range httprules.Members(list) {
			if !strings.EqualFold(name, "keep-alive") { // the usual one, and it goes below
				header.Del(name)
			}
		}
	}
	for _, name := range hopByHop {
		delete(header, name)
	}
	if keepWebSocket {
		header["Connection"], header["Upgrade"] = []string{"Upgrade"}, []string{"websocket"}
	}
}

func fieldsOf(header http.Header) logfmt.Header {
	return logfmt.Header(h1.AppendHeader(make([]byte, 0, usualBlock), header))
}

func headerOf(fields logfmt.Header) http.Header {
	header := http.Header{}
	for name, value := range fields.All() {
		header[name] = append(header[name], value)
	}
	return header
}

func isPersonal(name string, rules *httprules.Response) bool {
	return slices.Contains(personal, name) || httprules.HasMember(rules.Withheld, name)
}

// setStoredFields takes what may be shared from a response's header.
func setStoredFields(meta *store.Meta, header http.Header, rules *httprules.Response) {
	shared := make(http.Header, len(header))
	for name, values := range header {
		if name != "Age" && name != "Content-Length" && !isPersonal(name, rules) {
			shared[name] = values
		}
	}
	meta.Fields, meta.Age = fieldsOf(shared), header.Get("Age")
}

// describeHeader sums up a response. Its rules are read from the very block that
// is logged, so a replay of the log judges it as the proxy did. size is the whole
// object's, or negative if that is unknown.
func (p *Proxy) describeHeader(url string, status int, header http.Header, size int64) store.Description {
	d := store.Description{Rules: httprules.Response{Status: status}, LogURL: p.redactor.URL(url)}
	block := make([]byte, 0, usualBlock)
	add := func(name, value string) {
		d.Rules.Add(name, value)
		block = h1.AppendField(block, name, value)
	}
	for _, name := range cacheRelevant {
		for _, value := range header[name] {
			add(name, value)
		}
	}
	if lifetime, ok := ruleLifetime(p.settings.refresh, url, &d.Rules); ok {
		add(httprules.LifetimeField, strconv.FormatInt(int64(lifetime.Round(time.Second)/time.Second), 10))
	}
	if size >= 0 {
		add("Content-Length", strconv.FormatInt(size, 10))
	}
	mediaType, _, _ := strings.Cut(header.Get("Content-Type"), ";")
	d.LogHeader, d.ContentType = logfmt.Header(block), logfmt.EscapeField(strings.TrimSpace(mediaType))
	return d
}

// describe sums up a stored response, under today's refresh patterns.
func (p *Proxy) describe(meta *store.Meta) store.Description {
	header := headerOf(meta.Fields)
	if meta.Age != "" {
		header["Age"] = []string{meta.Age}
	}
	d := p.describeHeader(meta.URL, meta.Status, header, meta.Size)
	d.Born, d.Lifetime = meta.Received-d.Rules.InitialAge(meta.Requested, meta.Received), d.Rules.Lifetime(meta.Received)
	to, _ := parseTarget(meta.URL)
	d.Host, d.Port = to.host, to.port
	return d
}
