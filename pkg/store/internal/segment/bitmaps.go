package segment

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// A column's bitmaps cover its rarest values, up to a share of its rows. A column
// with more distinct values than maxIndexed, such as one of ids, has none.
const (
	indexedShare = 16
	maxIndexed   = 1 << 16
	// Below minIndexedRows a segment is read whole faster than a bitmap is parsed.
	minIndexedRows = 1024
)

// addBitmaps adds the rows of the rare codes. places gives each code's row among so many.
func (e *encoded) addBitmaps(t *tally, places []uint32, segmentRows int) error {
	rows := t.rareRows(e.codes, places, segmentRows)
	if rows == nil {
		return nil
	}
	// A bitmap takes 8 bytes, 8 more for each 2¹⁶ rows that it touches, and 2 a row. A list takes 4 a row.
	e.Listed = 4 + 4*(segmentRows>>16+1)
	var out bytes.Buffer
	ends := make([]uint32, len(rows))
	for position, list := range rows {
		slices.Sort(list)
		if len(list) <= e.Listed {
			out.Write(bytesOf(list))
		} else {
			bitmap := roaring.BitmapOf(list...)
			bitmap.RunOptimize()
			if _, err := bitmap.WriteTo(&out); err != nil {
				return err
			}
		}
		ends[position] = uint32(out.Len())
	}
	e.add(&e.BitmapEnds, bytesOf(ends))
	e.add(&e.Bitmaps, out.Bytes())
	return nil
}

// rareRows returns the rows of each position that is to be indexed, or nil if none is.
func (t *tally) rareRows(codes []uint64, places []uint32, segmentRows int) [][]uint32 {
	if len(t.counts) > maxIndexed || segmentRows < minIndexedRows {
		return nil
	}
	rows, budget := make([][]uint32, len(t.counts)), segmentRows/indexedShare
	for _, position := range slices.Backward(t.commonestFirst()) {
		budget -= int(t.counts[position])
		if budget < 0 {
			break
		}
		rows[position] = make([]uint32, 0, t.counts[position])
	}
	if !slices.ContainsFunc(rows, func(r []uint32) bool { return r != nil }) {
		return nil
	}
	for i, code := range codes {
		if list := &rows[t.position(code)]; *list != nil {
			*list = append(*list, places[i])
		}
	}
	return rows
}

// Indexed reports whether the code at a position has a bitmap. Only rare ones
// do: fetching the rows of a common value is slower than scanning for them.
func (s *ValueCounts) Indexed(i int) bool {
	return s.bitmapEnds != nil && s.bitmapEnds[i] > s.bitmapStart(i)
}

func (s *ValueCounts) bitmapStart(i int) uint32 {
	if i == 0 {
		return 0
	}
	return s.bitmapEnds[i-1]
}

// Rows returns the rows of an indexed position.
func (s *ValueCounts) Rows(i int) *roaring.Bitmap {
	f, all := s.column.file, s.column.Bitmaps
	from, to := all[0]+int(s.bitmapStart(i)), all[0]+int(s.bitmapEnds[i])
	f.check(from, to)
	data := f.data[from : all[0]+all[1]][:to-from]
	if int(s.Counts[i]) > s.column.Listed {
		return s.column.bitmap(data)
	}
	rows := roaring.New()
	for ; len(data) >= 4; data = data[4:] {
		rows.Add(binary.LittleEndian.Uint32(data))
	}
	return rows
}

func (c *Column) bitmap(data []byte) *roaring.Bitmap {
	rows := roaring.New()
	if _, err := rows.FromBuffer(data); err != nil {
		c.file.fail("a bitmap of column %q is unreadable: %v", c.Name, err)
	}
	return rows
}
