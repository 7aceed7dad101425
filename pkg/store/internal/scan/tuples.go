package scan

import (
	"math/bits"
	"slices"
)

// tuples numbers tuples of one width in the order they are first added. A Go map
// would need a key type per width, or a string per tuple.
type tuples struct {
	width, count int
	flat         []uint64
	// index holds numbers plus one, with linear probing. It is at most half full.
	index []uint32
}

func (t *tuples) at(i int) []uint64 { return t.flat[i*t.width:][:t.width] }

func (t *tuples) reset(width int) {
	clear(t.index)
	t.width, t.count, t.flat = width, 0, t.flat[:0]
}

func (t *tuples) probe(tuple []uint64) *uint32 {
	var hash uint64
	for _, x := range tuple {
		high, low := bits.Mul64(hash^x^0x2D358DCCAA6C78A5, 0x9E3779B97F4A7C15)
		hash = high ^ low
	}
	for ; ; hash++ {
		entry := &t.index[hash&uint64(len(t.index)-1)]
		if *entry == 0 || slices.Equal(t.at(int(*entry-1)), tuple) {
			return entry
		}
	}
}

// find returns a tuple's number, or -1.
func (t *tuples) find(tuple []uint64) int {
	if t.count == 0 {
		return -1
	}
	return int(*t.probe(tuple)) - 1
}

// add returns a tuple's number, and whether it is new.
func (t *tuples) add(tuple []uint64) (int, bool) {
	if 2*t.count >= len(t.index) {
		t.index = make([]uint32, max(16, 2*len(t.index)))
		for i := range t.count {
			*t.probe(t.at(i)) = uint32(i + 1)
		}
	}
	entry := t.probe(tuple)
	if *entry != 0 {
		return int(*entry) - 1, false
	}
	t.flat, t.count = append(t.flat, tuple...), t.count+1
	*entry = uint32(t.count)
	return t.count - 1, true
}
