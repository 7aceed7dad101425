package vec

import (
	"iter"
	"math/bits"
)

// PairSet is a set of pairs of a group and a word. An entry has a bit for each of eight neighbouring
// groups and four neighbouring words, so few groups, or dense words, make a small table.
type PairSet struct {
	// entries are probed linearly, and at most three quarters are full. They are in the order of their
	// hashes' top bits, so growing goes through memory in order.
	entries []pairEntry
	used    int
	growth
}

// pairEntry is empty if it has no bits.
type pairEntry struct {
	words        uint64
	groups, bits uint32
}

// Bytes is about the memory held.
func (s *PairSet) Bytes() int64 { return int64(16 * len(s.entries)) }

func (s *PairSet) home(words uint64, groups uint32) uint64 {
	at, _ := bits.Mul64(mix(words+uint64(groups)*0xD6E8FEB86659FD93)*0x9E3779B97F4A7C15, uint64(len(s.entries)))
	return at
}

// find returns the entry with a key, or the empty one where it belongs.
func (s *PairSet) find(at, words uint64, groups uint32) *pairEntry {
	for ; ; at++ {
		e := &s.entries[at&uint64(len(s.entries)-1)]
		if e.bits == 0 || (e.words == words && e.groups == groups) {
			return e
		}
	}
}

// Add takes in some pairs, and appends the positions of those that are new.
func (s *PairSet) Add(fresh, groups []uint32, words []int64) []uint32 {
	var homes [warmRows]uint64
	for first := 0; first < len(groups); first += warmRows {
		rows := min(warmRows, len(groups)-first)
		s.reserve(s.used + rows)
		for i := range rows {
			homes[i] = s.home(uint64(words[first+i])>>2, groups[first+i]>>3)
		}
		var warmed uint32
		for _, at := range homes[:rows] {
			warmed += s.entries[at].bits
		}
		s.warmed = uint64(warmed)
		for i, at := range homes[:rows] {
			word, group := uint64(words[first+i]), groups[first+i]
			e, bit := s.find(at, word>>2, group>>3), uint32(1)<<(group&7<<2|uint32(word&3))
			if e.bits&bit != 0 {
				continue
			}
			if e.bits == 0 {
				e.words, e.groups = word>>2, group>>3
				s.used++
			}
			e.bits |= bit
			fresh = append(fresh, uint32(first+i))
		}
	}
	return fresh
}

// Batches yields all pairs, about so many at a time, in slices that it uses again. It hops over
// the table, since pairs in the order of their hashes would pile up in a set that takes them in.
func (s *PairSet) Batches(size int) iter.Seq2[[]uint32, []int64] {
	const stretch = 64
	return func(yield func([]uint32, []int64) bool) {
		var groups []uint32
		var words []int64
		stretches := len(s.entries) / stretch // a power of two, so an odd hop meets each once
		hop := int(0.618*float64(stretches)) | 1
		for i := range stretches {
			for _, e := range s.entries[i*hop%stretches*stretch:][:stretch] {
				for left := e.bits; left != 0; left &= left - 1 {
					bit := uint32(bits.TrailingZeros32(left))
					groups, words = append(groups, e.groups<<3|bit>>2), append(words, int64(e.words<<2)|int64(bit&3))
				}
			}
			if len(groups) < size && (i < stretches-1 || len(groups) == 0) {
				continue
			}
			if !yield(groups, words) {
				return
			}
			groups, words = groups[:0], words[:0]
		}
	}
}

func (s *PairSet) reserve(entries int) {
	for s.due(entries, len(s.entries), 6) {
		s.rehash()
	}
}

func (s *PairSet) rehash() {
	larger := PairSet{entries: make([]pairEntry, max(64, 2*len(s.entries)))}
	for moved, e := range s.entries {
		if s.givesUp(moved) {
			return
		}
		if e.bits != 0 {
			*larger.find(larger.home(e.words, e.groups), e.words, e.groups) = e
		}
	}
	s.entries = larger.entries
}
