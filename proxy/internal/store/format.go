package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"

	"github.com/shadowcache/shadowcache/logfmt"
)

// An object's file is
//
//	body | CRC-32C of each block of the body | metadata | length of metadata | its CRC-32C | magic
//
// The body comes first so that it can be written as it arrives, and the
// metadata last so that a revalidation can replace it.
const (
	magic      = "SCO1"
	sumSize    = 4
	footerSize = 2*4 + len(magic)
	blockSize  = 1 << 20
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("the stored object is damaged")
)

// blockSums accumulates the checksums of a body that is written to it.
type blockSums struct {
	sums   []byte
	filled int // bytes in the last block
}

func (b *blockSums) add(p []byte) {
	for len(p) > 0 {
		if b.filled %= blockSize; b.filled == 0 {
			b.sums = append(b.sums, make([]byte, sumSize)...)
		}
		n, last := min(len(p), blockSize-b.filled), b.sums[len(b.sums)-sumSize:]
		binary.LittleEndian.PutUint32(last, crc32.Update(binary.LittleEndian.Uint32(last), castagnoli, p[:n]))
		b.filled, p = b.filled+n, p[n:]
	}
}

func blocksIn(size int64) int64 { return (size + blockSize - 1) / blockSize }

// metaOffset is where the metadata starts for a body of this size.
func metaOffset(size int64) int64 { return size + blocksIn(size)*sumSize }

// appendMeta appends the metadata and the footer.
func appendMeta(dst []byte, m *Meta) []byte {
	start, localOnly := len(dst), int64(0)
	if m.LocalOnly {
		localOnly = 1
	}
	for _, n := range [...]int64{int64(m.Status), m.Size, m.Requested, m.Received, localOnly} {
		dst = binary.AppendVarint(dst, n)
	}
	for _, text := range [...]string{m.URL, m.VaryNames, m.Variant, m.Age, string(m.Fields)} {
		dst = append(binary.AppendVarint(dst, int64(len(text))), text...)
	}
	encoded := dst[start:]
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(encoded)))
	dst = binary.LittleEndian.AppendUint32(dst, crc32.Checksum(encoded, castagnoli))
	return append(dst, magic...)
}

// longestMeta is far above what the limits on heads allow.
const longestMeta = 16 << 20

func readMeta(file io.ReaderAt, fileSize int64) (Meta, error) {
	footerAt := fileSize - int64(footerSize)
	footer, err := readAt(file, footerAt, int64(footerSize))
	if err != nil {
		return Meta{}, err
	}
	length := int64(binary.LittleEndian.Uint32(footer))
	if string(footer[8:]) != magic || length > longestMeta {
		return Meta{}, errDamaged
	}
	encoded, err := readAt(file, footerAt-length, length)
	if err != nil {
		return Meta{}, err
	}
	d := decoder{rest: encoded}
	m := Meta{
		Status: int(d.number()), Size: d.number(), Requested: d.number(), Received: d.number(), LocalOnly: d.number() != 0,
		URL: d.text(), VaryNames: d.text(), Variant: d.text(), Age: d.text(), Fields: logfmt.Header(d.text()),
	}
	if d.failed || crc32.Checksum(encoded, castagnoli) != binary.LittleEndian.Uint32(footer[4:]) || m.Size < 0 || metaOffset(m.Size) != footerAt-length {
		return Meta{}, errDamaged
	}
	return m, nil
}

func readAt(file io.ReaderAt, offset, length int64) ([]byte, error) {
	if offset < 0 {
		return nil, errDamaged
	}
	data := make([]byte, length)
	if _, err := file.ReadAt(data, offset); err != nil {
		return nil, errors.Join(errDamaged, err)
	}
	return data, nil
}

type decoder struct {
	rest   []byte
	failed bool
}

func (d *decoder) number() int64 {
	n, width := binary.Varint(d.rest)
	d.failed = d.failed || width <= 0
	d.rest = d.rest[max(width, 0):]
	return n
}

func (d *decoder) text() string {
	length := d.number()
	if length < 0 || length > int64(len(d.rest)) {
		d.failed = true
		return ""
	}
	text := string(d.rest[:length])
	d.rest = d.rest[length:]
	return text
}

// replaceMeta rewrites a file's metadata. A crash in the middle fails the checksum.
func replaceMeta(file *os.File, m *Meta) error {
	encoded := appendMeta(nil, m)
	if _, err := file.WriteAt(encoded, metaOffset(m.Size)); err != nil {
		return err
	}
	return file.Truncate(metaOffset(m.Size) + int64(len(encoded)))
}
