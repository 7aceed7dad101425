package segment

import (
	"cmp"
	"maps"
	"slices"
)

// tally is a column's distinct codes, in order, and their counts.
type tally struct {
	codes  []uint64
	counts []uint32
	// The position of a small code is in dense, and that of any other in sparse.
	dense  []uint32
	sparse map[uint64]uint32
}

func (t *tally) position(code uint64) uint32 {
	if code < uint64(len(t.dense)) {
		return t.dense[code]
	}
	return t.sparse[code]
}

// count tallies the codes, or returns nil if more than limit are distinct.
func (e *encoded) count(limit int) *tally {
	if limit == 0 {
		return nil
	}
	small := uint64(min(1<<16, len(e.codes))) // in a skewed column, most codes are
	if e.LastCode() <= uint64(max(1<<16, len(e.codes))) {
		small = e.LastCode() + 1
	}
	dense, sparse := make([]uint32, small), map[uint64]uint32{}
	for _, code := range e.codes {
		if code < uint64(len(dense)) {
			dense[code]++
			continue
		}
		sparse[code]++
		if len(sparse) > limit {
			return nil
		}
	}
	t := &tally{dense: dense, sparse: sparse}
	list := func(code uint64, count uint32) (position uint32) {
		t.codes, t.counts = append(t.codes, code), append(t.counts, count)
		return uint32(len(t.codes) - 1)
	}
	for code, count := range dense {
		if count > 0 && len(t.codes) <= limit {
			dense[code] = list(uint64(code), count)
		}
	}
	if len(t.codes)+len(sparse) > limit {
		return nil
	}
	for _, code := range slices.Sorted(maps.Keys(sparse)) {
		sparse[code] = list(code, sparse[code])
	}
	return t
}

// countsLimit keeps the value counts a small part of their column.
func (e *encoded) countsLimit() int {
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
