package logfmt

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decodeText splits text into lines, first turning UTF-16 and UTF-32 into
// UTF-8. Other bytes pass as they are: fields are only compared, so a legacy
// code page need not be guessed.
func decodeText(input io.Reader, head []byte) *lineReader {
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		input = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(input)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), isWideASCII(head, 0):
		input = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(input)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), isWideASCII(head, 1):
		input = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(input)
	}
	return newLineReader(input)
}

// isWideASCII reports whether most byte pairs are a character, at the given
// offset, and a zero: UTF-16 without a byte-order mark.
func isWideASCII(head []byte, offset int) bool {
	pairs, wide := len(head)/2, 0
	for i := range pairs {
		if head[2*i+offset] != 0 && head[2*i+1-offset] == 0 {
			wide++
		}
	}
	return wide > pairs*3/4
}
