package segment

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"strings"
	"unsafe"
)

// Comparing millions of texts waits on memory at every step. So they are radix sorted
// by eight bytes at a time, which are kept beside their positions.

const (
	// fewKeys are sorted by insertion, and manyKeys by two bytes at once.
	fewKeys  = 32
	manyKeys = 1 << 17
	// maxKeyDepth is how many bytes texts may share before they are compared instead.
	maxKeyDepth = 128
)

// keyed is some positions in a dictionary, each with eight bytes of its text.
type keyed struct {
	keys      []uint64
	positions []uint32
}

func (k keyed) part(from, to uint32) keyed { return keyed{k.keys[from:to], k.positions[from:to]} }

type textSorter struct {
	texts []string
	spare keyed
}

// sortByText sorts some positions of distinct texts.
func sortByText(positions []uint32, texts []string) {
	n := len(positions)
	s := textSorter{texts, keyed{make([]uint64, n), make([]uint32, n)}}
	s.sortFrom(keyed{make([]uint64, n), positions}, 0)
}

// sortFrom sorts texts that agree up to a depth.
func (s *textSorter) sortFrom(k keyed, depth int) {
	if len(k.keys) <= 2 || depth > maxKeyDepth {
		slices.SortFunc(k.positions, func(a, b uint32) int { return strings.Compare(s.texts[a], s.texts[b]) })
		return
	}
	for i, position := range k.positions {
		k.keys[i] = keyAt(s.texts[position], depth)
	}
	s.sortKeys(k)
	for from, to := 0, 0; from < len(k.keys); from = to {
		for to < len(k.keys) && k.keys[to] == k.keys[from] {
			to++
		}
		if to-from > 1 {
			s.sortFrom(k.part(uint32(from), uint32(to)), depth+8)
		}
	}
}

// keyAt pads a text with zeros.
func keyAt(text string, depth int) uint64 {
	text = text[min(depth, len(text)):]
	if len(text) >= 8 {
		return binary.BigEndian.Uint64(unsafe.Slice(unsafe.StringData(text), 8))
	}
	var padded [8]byte
	copy(padded[:], text)
	return binary.BigEndian.Uint64(padded[:])
}

func (s *textSorter) sortKeys(k keyed) {
	if len(k.keys) <= fewKeys {
		k.sortByInsertion()
		return
	}
	var differing uint64
	for _, key := range k.keys {
		differing |= key ^ k.keys[0]
	}
	switch {
	case differing == 0:
	case len(k.keys) >= manyKeys:
		s.distribute(k, make([]uint32, 1<<16), max(0, bits.Len64(differing)-16))
	default:
		var ends [1 << 8]uint32
		s.distribute(k, ends[:], max(0, bits.Len64(differing)-8))
	}
}

// distribute sorts by the digit above a shift, and then sorts the keys of each digit.
func (s *textSorter) distribute(k keyed, ends []uint32, shift int) {
	mask := uint64(len(ends) - 1)
	for _, key := range k.keys {
		ends[key>>shift&mask]++
	}
	var start uint32
	for digit, count := range ends {
		ends[digit], start = start, start+count
	}
	for i, key := range k.keys {
		next := &ends[key>>shift&mask]
		s.spare.keys[*next], s.spare.positions[*next] = key, k.positions[i]
		*next++
	}
	copy(k.keys, s.spare.keys)
	copy(k.positions, s.spare.positions)
	start = 0
	for _, end := range ends {
		if end-start > 1 {
			s.sortKeys(k.part(start, end))
		}
		start = end
	}
}

func (k keyed) sortByInsertion() {
	for i, key := range k.keys {
		position := k.positions[i]
		for ; i > 0 && k.keys[i-1] > key; i-- {
			k.keys[i], k.positions[i] = k.keys[i-1], k.positions[i-1]
		}
		k.keys[i], k.positions[i] = key, position
	}
}
