package segment

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"unsafe"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// Summary is what a manifest records of a segment.
type Summary struct {
	Rows     int    `json:"rows"`
	Bytes    int64  `json:"bytes"`
	Checksum uint32 `json:"checksum"`
	// Times is the first and last value of the time column, if it has any.
	Times *[2]int64 `json:"times,omitempty"`
}

// Write writes some of the buffer's rows, from Encodable, as a segment.
func (b *Buffer) Write(to io.Writer, rows []uint32, cluster []string, timeColumn string) (Summary, error) {
	b.scratch.codes = resize(b.scratch.codes, len(rows))
	l := b.arrange(rows, cluster)
	w := &pageWriter{out: bufio.NewWriterSize(to, 64<<10)}
	f := footer{Rows: len(rows), Cluster: l.cluster, Cells: l.cells, Nodes: put(w, l.nodes), Starts: put(w, l.starts)}
	summary := Summary{Rows: len(rows)}
	totals := totaller{rows: len(rows)}
	for _, c := range b.columns {
		e := b.encodeColumn(c, rows, slices.Contains(l.cluster, c.Name))
		if e == nil {
			continue
		}
		values, err := b.writeColumn(w, e, l)
		if err != nil {
			return Summary{}, err
		}
		totals.take(e, c.Type, values, c.Name == timeColumn)
		if c.Type.Numeric() && e.Data[1] != 0 {
			if err := writeTails(w, e, l.places); err != nil {
				return Summary{}, err
			}
		}
		f.Columns = append(f.Columns, e.columnFooter)
		if c.Name == timeColumn {
			summary.Times = &[2]int64{e.Base, e.Base + int64(e.Step*e.MaxCode)}
		}
	}
	f.Totals = totals.write(w)
	var err error
	summary.Bytes, summary.Checksum, err = w.finish(&f)
	return summary, err
}

// writeColumn returns the value counts of a column that is not sparse, if it has any.
func (b *Buffer) writeColumn(w *pageWriter, e *encoded, l *layout) (values *tally, err error) {
	zones, nulls := l.zones(e)
	e.Zones, e.ZoneNulls = put(w, zones), put(w, nulls)
	if e.Encoding == Dictionary {
		if err := writeDictionary(w, e); err != nil {
			return nil, err
		}
	}
	if e.at != nil {
		return nil, writeSparse(w, e, l)
	}
	inTree := slices.Contains(l.cluster, e.Name)
	values = e.count(e.censusLimit())
	if values != nil {
		writeCensus(w, e, values)
	}
	if values != nil && !inTree {
		err = writeBitmaps(w, e, values, l.places, len(l.places))
	}
	if constant := e.MinCode == e.LastCode(); !inTree && !constant {
		e.Data = put(w, b.pack(e, l.places))
	}
	return values, err
}

func writeCensus(w *pageWriter, e *encoded, t *tally) {
	e.Counts = put(w, t.counts)
	if t.codes[len(t.codes)-1] != uint64(len(t.codes)-1) {
		e.Distinct = put(w, t.codes)
	}
}

func writeBitmaps(w *pageWriter, e *encoded, t *tally, places []uint32, rows int) error {
	ends, bitmaps, err := t.bitmaps(e.codes, places, rows)
	e.BitmapEnds, e.Bitmaps = put(w, ends), put(w, bitmaps)
	return err
}

func writeDictionary(w *pageWriter, e *encoded) error {
	if shape, packed := packHex(e.dict); shape != "" {
		e.Hex, e.Text = shape, put(w, packed)
		return nil
	}
	var size int64
	ends := make([]uint32, len(e.dict))
	for i, s := range e.dict {
		size += int64(len(s))
		ends[i] = uint32(size)
	}
	if size > math.MaxUint32 {
		return fmt.Errorf("column %q has over 4 GiB of text in one batch; append smaller batches", e.Name)
	}
	e.TextEnds = put(w, ends)
	if size == 0 {
		return nil
	}
	w.align(8)
	e.Text = section{w.size, int(size)}
	for _, s := range e.dict {
		w.write(unsafe.Slice(unsafe.StringData(s), len(s)))
	}
	return nil
}

// pack puts the codes in the file's order and width, with the kernels' padding.
func (b *Buffer) pack(e *encoded, places []uint32) []byte {
	size := (len(e.codes) + kernel.Padding) * e.Width
	if len(b.scratch.packed.Bytes) < size {
		b.scratch.packed = kernel.MakeCodes(e.Width, cap(e.codes))
	}
	packed := b.scratch.packed.Bytes[:size]
	clear(packed[len(e.codes)*e.Width:])
	switch e.Width {
	case 1:
		place(packed, e.codes, places)
	case 2:
		place(kernel.View[uint16](packed), e.codes, places)
	case 4:
		place(kernel.View[uint32](packed), e.codes, places)
	default:
		place(kernel.View[uint64](packed), e.codes, places)
	}
	return packed
}

func place[T kernel.Code](dst []T, codes []uint64, places []uint32) {
	for i, code := range codes {
		dst[places[i]] = T(code)
	}
}

// pageWriter writes a body and checksums each of its pages.
type pageWriter struct {
	out  *bufio.Writer // keeps its first error for Flush
	size int
	sums []uint32
}

func (w *pageWriter) write(b []byte) {
	_, _ = w.out.Write(b)
	for len(b) > 0 {
		if w.size%pageSize == 0 {
			w.sums = append(w.sums, 0)
		}
		n, sum := min(len(b), pageSize-w.size%pageSize), &w.sums[len(w.sums)-1]
		*sum = crc32.Update(*sum, castagnoli, b[:n])
		b, w.size = b[n:], w.size+n
	}
}

func (w *pageWriter) align(to int) { w.write(make([]byte, (to-w.size%to)%to)) }

func put[T any](w *pageWriter, s []T) section {
	if len(s) == 0 {
		return section{}
	}
	w.align(8)
	placed := section{w.size, len(s) * int(unsafe.Sizeof(s[0]))}
	w.write(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), placed[1]))
	return placed
}

func (w *pageWriter) finish(f *footer) (size int64, checksum uint32, err error) {
	w.align(pageSize)
	sums := kernel.Bytes(w.sums)
	f.Body, f.PagesSum = w.size, Checksum(sums)
	described, err := json.Marshal(f)
	if err != nil {
		return 0, 0, err
	}
	version := binary.LittleEndian.AppendUint32(nil, Version)
	checksum = footerChecksum(described, version)
	end := slices.Concat(sums, described)
	end = binary.LittleEndian.AppendUint32(end, uint32(len(described)))
	end = binary.LittleEndian.AppendUint32(end, checksum)
	end = append(append(end, version...), magic...)
	_, _ = w.out.Write(end)
	return int64(w.size + len(end)), checksum, w.out.Flush()
}
