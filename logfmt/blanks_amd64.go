package logfmt

// blankBits is blankBitsByWords in SSE2, which every amd64 processor has.
//
//go:noescape
func blankBits(window string) uint64
