package segment

import (
	"cmp"
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

const (
	// A column with a value in at most one row of sparseShare is stored without its nulls.
	sparseShare = 8
	// Value counts and bitmaps would outweigh a sparse column with fewer values for each distinct one.
	valuesPerSparseEntry = 8
)

// encodeColumn returns nil if all the rows are null. What it picks depends on
// the values alone, and not on the form that their order gave the buffer's column.
func (b *Buffer) encodeColumn(c *bufferColumn, rows []uint32, codes []uint64, inTree bool) *encoded {
	if inTree || c.filledAmong(rows)*sparseShare > len(rows) {
		return c.dense(b.Rows()).encode(rows, codes)
	}
	var at, values []uint32
	c.eachFilled(rows, func(among, value int) { at, values = append(at, uint32(among)), append(values, uint32(value)) })
	e := c.encode(values, codes[:len(values)])
	if e != nil {
		e.at, e.Nulls = at, len(rows)-len(at)
		e.Width = max(e.Width, widthFor(e.LastCode()))
	}
	return e
}

func (e *encoded) addSparse(l *layout) error {
	places := pick(l.places, e.at)
	if t := e.count(e.countsLimit()); t != nil {
		t.codes, t.counts = append(t.codes, e.NullCode()), append(t.counts, uint32(e.Nulls))
		e.addCounts(t)
		if (len(t.codes)-1)*valuesPerSparseEntry <= len(e.codes) {
			if err := e.addBitmaps(t, places, len(l.places)); err != nil {
				return err
			}
		}
	}
	order := make([]uint32, len(places))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(a, b uint32) int { return cmp.Compare(places[a], places[b]) })
	codes := kernel.MakeCodes(e.Width, len(order))
	for i, position := range order {
		codes.Set(i, e.codes[position])
	}
	e.add(&e.SparseRows, bytesOf(pick(places, order)))
	e.add(&e.SparseCodes, codes.Bytes[:len(order)*e.Width])
	return nil
}

func (c *columnFooter) isSparse() bool { return c.SparseRows[1] != 0 }

// spread spells out some runs of a sparse column.
func (c *Column) spread(runs []kernel.Run, dst kernel.Codes) {
	rows := read[uint32](c.file, c.SparseRows)
	codes := kernel.Codes{Width: c.Width, Bytes: read[byte](c.file, c.SparseCodes)}
	size := 0
	for _, r := range runs {
		size += int(r.Hi-r.Lo) * c.Width
	}
	dst.Set(0, c.NullCode())
	for done := c.Width; done < size; done *= 2 {
		copy(dst.Bytes[done:size], dst.Bytes[:done])
	}
	start := 0
	for _, r := range runs {
		i, _ := slices.BinarySearch(rows, r.Lo)
		for ; i < len(rows) && rows[i] < r.Hi; i++ {
			dst.Set(start+int(rows[i]-r.Lo), codes.At(i))
		}
		start += int(r.Hi - r.Lo)
	}
}
