package logfmt

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	// readBufferSize amortises system calls while staying inside the L2 cache.
	readBufferSize = 64 << 10
	// sniffSize is enough to tell binary records from text, and reaches a tar header's magic.
	sniffSize = 20 * oracleRecordSize
)

// zstdSkippableFrame starts the files that pzstd writes.
const zstdSkippableFrame = "\x50\x2a\x4d\x18"

var bzip2Magic = regexp.MustCompile(`^BZh[1-9]`)

// decompress returns the input's content, whether it is compressed or not.
func decompress(input io.Reader) (*bufio.Reader, io.Closer, error) {
	raw := bufio.NewReaderSize(input, readBufferSize)
	head, err := peek(raw)
	if err != nil {
		return nil, nil, err
	}
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	var content archiveReader
	closer := io.NopCloser(nil)
	switch {
	case starts("\x1f\x8b\x08"):
		content.kind = "gzip"
		content.Reader, err = gzip.NewReader(raw)
	case bzip2Magic.Match(head):
		content = archiveReader{bzip2.NewReader(raw), "bzip2"}
	case starts("\xfd7zXZ\x00"):
		content.kind = "xz"
		content.Reader, err = newXZReader(raw)
	case starts("\x28\xb5\x2f\xfd"), starts(zstdSkippableFrame):
		var decoder *zstd.Decoder
		const largestWindow = 1 << 31 // what zstd --long=31 writes
		if decoder, err = zstd.NewReader(raw, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(largestWindow)); err == nil {
			closer = decoder.IOReadCloser()
		}
		content = archiveReader{decoder, "zstd"}
	case starts("PK\x03\x04"):
		return nil, nil, errors.New("this is a zip archive or a spreadsheet: unpack it, or save it as CSV")
	default:
		return raw, closer, nil
	}
	if err != nil {
		return nil, nil, content.explain(err)
	}
	return bufio.NewReaderSize(content, readBufferSize), closer, nil
}

// peek returns the first bytes of the input without consuming them.
func peek(input *bufio.Reader) ([]byte, error) {
	const tarMagicOffset = 257
	head, err := input.Peek(sniffSize)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(head) == 0:
		return nil, ErrEmpty
	case len(head) > tarMagicOffset && bytes.HasPrefix(head[tarMagicOffset:], []byte("ustar")) && bytes.IndexByte(head, 0) >= 0:
		return nil, errors.New("this is a tar archive: unpack it, or pipe it through tar -xO")
	}
	return head, nil
}

// archiveReader names the archive in a decompressor's terse errors.
type archiveReader struct {
	io.Reader
	kind string
}

func (a archiveReader) Read(p []byte) (int, error) {
	n, err := a.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = a.explain(err)
	}
	return n, err
}

func (a archiveReader) explain(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s archive is truncated", a.kind)
	}
	return fmt.Errorf("the %s archive is damaged or truncated: %w", a.kind, err)
}
