package segment

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// tally is a column's distinct codes, in order, and their counts.
type tally struct {
	codes  []uint64
	counts []uint32
	// A code's position is in dense if the codes are small, else in sparse.
	dense  []uint32
	sparse map[uint64]uint32
}

func (t *tally) position(code uint64) uint32 {
	if t.dense != nil {
		return t.dense[code]
	}
	return t.sparse[code]
}

// count tallies the codes, or returns nil if more than limit are distinct.
func (e *encoded) count(limit int) *tally {
	t := &tally{}
	if e.LastCode() <= uint64(max(1<<16, len(e.codes))) {
		t.dense = make([]uint32, e.LastCode()+1)
		for _, code := range e.codes {
			t.dense[code]++
		}
		for code, n := range t.dense {
			if n == 0 {
				continue
			}
			if len(t.codes) == limit {
				return nil
			}
			t.dense[code] = uint32(len(t.codes))
			t.codes, t.counts = append(t.codes, uint64(code)), append(t.counts, n)
		}
		return t
	}
	t.sparse = map[uint64]uint32{}
	for _, code := range e.codes {
		t.sparse[code]++
		if len(t.sparse) > limit {
			return nil
		}
	}
	t.codes = slices.Sorted(maps.Keys(t.sparse))
	for position, code := range t.codes {
		t.counts, t.sparse[code] = append(t.counts, t.sparse[code]), uint32(position)
	}
	return t
}

// censusLimit keeps a census a small part of its column.
func (e *encoded) censusLimit() int {
	if e.Encoding == Dictionary && len(e.dict) > max(maxIndexed, len(e.codes)*3/4) {
		return 0 // ids, whose counts are nearly all 1
	}
	if e.Encoding == Dictionary {
		return len(e.dict) + 1
	}
	if e.at != nil {
		return min(1<<16, max(16, len(e.codes)/valuesPerSparseEntry))
	}
	return min(1<<16, max(256, len(e.codes)/32))
}

// commonestFirst lists the positions by falling count.
func (t *tally) commonestFirst() []uint32 {
	order := make([]uint32, len(t.counts))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortStableFunc(order, func(a, b uint32) int { return cmp.Compare(t.counts[b], t.counts[a]) })
	return order
}

// A column's bitmaps cover its rarest values, up to a share of its rows. A column
// with more distinct values than maxIndexed, such as one of ids, has none.
const (
	indexedShare = 16
	maxIndexed   = 1 << 16
	// Below minIndexedRows a segment is read whole faster than a bitmap is parsed.
	minIndexedRows = 1024
)

// bitmaps serialises the rows of the rare codes. places gives each code's row among so many.
func (t *tally) bitmaps(codes []uint64, places []uint32, segmentRows int) (ends []uint32, data []byte, err error) {
	if len(t.counts) > maxIndexed || segmentRows < minIndexedRows {
		return nil, nil, nil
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
		return nil, nil, nil
	}
	for i, code := range codes {
		if list := &rows[t.position(code)]; *list != nil {
			*list = append(*list, places[i])
		}
	}
	var out bytes.Buffer
	for _, list := range rows {
		if list != nil {
			slices.Sort(list)
			bitmap := roaring.BitmapOf(list...)
			bitmap.RunOptimize()
			if _, err := bitmap.WriteTo(&out); err != nil {
				return nil, nil, err
			}
		}
		ends = append(ends, uint32(out.Len()))
	}
	return ends, out.Bytes(), nil
}
