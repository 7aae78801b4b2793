// Package logfmt reads and writes proxy access logs and cache traces.
//
// Every format becomes the same [Entry], so that code which consumes a live
// proxy's traffic and code which consumes a file are one and the same.
package logfmt

// Entry is one finished transaction. A field that its source lacks, or logs as
// "-", is zero. Strings are immutable and may be kept, but one that came from a
// reader pins the block of input it was cut from: clone it to keep it long.
type Entry struct {
	UnixMilli     int64  // when the transaction ended
	ElapsedMillis int64  // how long it took
	Bytes         int64  // sent to the client, headers included; the object's size if Bare
	Client        string // address or host name
	Result        string // Squid's result tag, such as TCP_MEM_HIT
	Status        int    // 0 if no reply was sent
	Method        string
	URL           string // as logged: escapes are not undone
	User          string
	Hierarchy     string // Squid's hierarchy code, such as HIER_DIRECT
	Peer          string // where the request was sent
	ContentType   string

	// Only the common and combined formats carry these.
	Protocol, Referer, UserAgent string

	// HasHeaders tells a log without headers from a message without any.
	HasHeaders                    bool
	RequestHeader, ResponseHeader Header

	// Bare marks a record of an id-and-size trace, which knows nothing of HTTP.
	// ID then names the object in place of URL.
	Bare bool
	ID   uint64
}
