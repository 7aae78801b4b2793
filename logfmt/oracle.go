package logfmt

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// An oracleGeneral record is little-endian: uint32 seconds, uint64 id,
// uint32 size, and the int64 position of the object's next request.
const oracleRecordSize = 24

// AppendOracleGeneral appends e's time, ID and size as one record of
// libCacheSim's binary format. next is the position, counted from 1, of the
// next request for that ID, or -1 if there is none.
func AppendOracleGeneral(dst []byte, e *Entry, next int64) ([]byte, error) {
	seconds := e.UnixMilli / 1000
	if e.Bytes > math.MaxUint32 {
		return dst, fmt.Errorf("an object of %d bytes does not fit oracleGeneral, whose sizes end at 4 GiB", e.Bytes)
	}
	if seconds < 0 || seconds > math.MaxUint32 {
		return dst, fmt.Errorf("the time %d does not fit oracleGeneral's 32 bits", seconds)
	}
	dst = binary.LittleEndian.AppendUint32(dst, uint32(seconds))
	dst = binary.LittleEndian.AppendUint64(dst, e.ID)
	dst = binary.LittleEndian.AppendUint32(dst, uint32(e.Bytes))
	return binary.LittleEndian.AppendUint64(dst, uint64(next)), nil
}

// looksLikeOracle relies on the last field, since the format has no magic
// number: text in any encoding reads there as an absurd position.
func looksLikeOracle(head []byte) bool {
	const longestTrace = 1 << 40
	records, sized := len(head)/oracleRecordSize, 0
	for i := range records {
		record := head[i*oracleRecordSize:]
		if next := int64(binary.LittleEndian.Uint64(record[16:])); next < -2 || next > longestTrace && next != math.MaxInt64 {
			return false
		}
		if binary.LittleEndian.Uint32(record[12:]) > 0 {
			sized++
		}
	}
	return sized > 0
}

// Record is an entry of a binary trace, which is always Bare.
type Record struct {
	UnixMilli int64
	ID        uint64
	Bytes     int64
}

// TakeRecords is a faster way to the entries that Next would return, for a
// reader of one binary trace. It shows take some of them, maybe none, and passes
// over as many as take returns.
func (r *Reader) TakeRecords(take func([]Record) int) {
	if d, isBinary := r.decoder.(*oracleDecoder); isBinary {
		d.consume(take(d.records))
	}
}

// oracleRun is how many records are decoded at once: few enough to stay in the L1 cache.
const oracleRun = 512

type oracleDecoder struct {
	input   *bufio.Reader
	name    string
	stats   *Stats
	run     [oracleRun]Record
	records []Record // the part of run that has not been read
	entry   Entry
}

func (d *oracleDecoder) next() (*Entry, error) {
	if len(d.records) == 0 {
		if err := d.fill(); err != nil {
			return nil, err
		}
	}
	first := &d.records[0]
	d.entry.Bare, d.entry.UnixMilli, d.entry.ID, d.entry.Bytes = true, first.UnixMilli, first.ID, first.Bytes
	d.consume(1)
	return &d.entry, nil
}

func (d *oracleDecoder) consume(records int) {
	d.records = d.records[records:]
	d.stats.Lines += int64(records)
}

func (d *oracleDecoder) fill() error {
	switch part, err := d.input.Peek(oracleRecordSize); {
	case errors.Is(err, io.EOF) && len(part) == 0:
		return io.EOF
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%s: truncated: the last oracleGeneral record has %d of its %d bytes", d.name, len(part), oracleRecordSize)
	case err != nil:
		return inFile(d.name, err)
	}
	records := d.run[:min(d.input.Buffered()/oracleRecordSize, oracleRun)]
	// Neither Peek nor Discard can fail within what is buffered.
	encoded, _ := d.input.Peek(len(records) * oracleRecordSize)
	for i := range records {
		record := (*[oracleRecordSize]byte)(encoded[i*oracleRecordSize:])
		records[i] = Record{
			UnixMilli: int64(binary.LittleEndian.Uint32(record[:])) * 1000,
			ID:        binary.LittleEndian.Uint64(record[4:]),
			Bytes:     int64(binary.LittleEndian.Uint32(record[12:])),
		}
	}
	_, _ = d.input.Discard(len(encoded))
	d.records = records
	return nil
}
