package vec

import "math/bits"

// Words numbers 64-bit words from 0, in the order that they are first seen.
type Words struct {
	// List has the word of each number.
	List []uint64
	// direct and slots hold numbers plus one. Words below len(direct) are their own
	// index. Others are hashed, with linear probing, into slots that are at most half full.
	direct, slots []uint32
	hashed        int
}

// maxDirect bounds the words that are worth a table of their own.
const maxDirect = 1 << 23

// Bytes is about the memory held.
func (t *Words) Bytes() int64 { return int64(8*cap(t.List) + 4*len(t.direct) + 4*len(t.slots)) }

// Skip uses up a number without giving it to a word.
func (t *Words) Skip() uint32 {
	t.List = Extend(t.List, len(t.List)+1)
	return uint32(len(t.List) - 1)
}

// Number sets ids[i] to the number of words[i].
func (t *Words) Number(words []uint64, ids []uint32) {
	if t.direct == nil && len(words) > 0 {
		t.sizeDirect(words)
	}
	direct, ids := t.direct, ids[:len(words)]
	for i, word := range words {
		var slot *uint32
		if word < uint64(len(direct)) {
			slot = &direct[word]
		} else {
			slot = t.probe(word)
		}
		if *slot == 0 {
			t.add(word, slot)
		}
		ids[i] = *slot - 1
	}
}

// sizeDirect takes the first words for a sample of the rest.
func (t *Words) sizeDirect(words []uint64) {
	var all uint64
	for _, word := range words {
		all |= word
	}
	size := 0
	if all < min(maxDirect, uint64(len(words))<<12) {
		size = min(2<<bits.Len64(all), maxDirect)
	}
	t.direct = make([]uint32, size)
}

func (t *Words) add(word uint64, slot *uint32) {
	id := t.Skip()
	t.List[id], *slot = word, id+1
	if word >= uint64(len(t.direct)) {
		t.hashed++
	}
}

func (t *Words) probe(word uint64) *uint32 {
	if 2*t.hashed >= len(t.slots) {
		t.rehash()
	}
	for at := mix(word); ; at++ {
		slot := &t.slots[at&uint64(len(t.slots)-1)]
		if *slot == 0 || t.List[*slot-1] == word {
			return slot
		}
	}
}

func (t *Words) rehash() {
	old := t.slots
	t.slots = make([]uint32, max(64, 2*len(old)))
	mask := uint64(len(t.slots) - 1)
	for _, number := range old {
		if number == 0 {
			continue
		}
		at := mix(t.List[number-1])
		for t.slots[at&mask] != 0 {
			at++
		}
		t.slots[at&mask] = number
	}
}

func mix(word uint64) uint64 {
	high, low := bits.Mul64(word^0x2D358DCCAA6C78A5, 0x9E3779B97F4A7C15)
	return high ^ low
}
