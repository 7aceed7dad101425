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
	// skipped is the number that has no word, plus one.
	skipped uint32
	growth
}

// maxDirect bounds the words that are worth a table of their own.
const maxDirect = 1 << 23

// Bytes is about the memory held.
func (t *Words) Bytes() int64 { return int64(8*cap(t.List) + 4*len(t.direct) + 4*len(t.slots)) }

// skip uses up a number without giving it to a word. It may be called once.
func (t *Words) skip() uint32 {
	t.skipped = t.next() + 1
	return t.skipped - 1
}

func (t *Words) next() uint32 {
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
		if i%warmRows == 0 && len(t.slots) > cachedSlots {
			t.warm(words[i:min(i+warmRows, len(words))])
		}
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

// cachedSlots is about the most that stay in the processor's caches.
const cachedSlots = 1 << 16

func (t *Words) warm(words []uint64) {
	var numbers [warmRows]uint32
	for i, word := range words {
		numbers[i] = t.slots[mix(word)&uint64(len(t.slots)-1)]
	}
	var warmed uint64
	for _, number := range numbers[:len(words)] {
		warmed += t.List[max(number, 1)-1]
	}
	t.warmed = warmed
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
	id := t.next()
	t.List[id], *slot = word, id+1
	if word >= uint64(len(t.direct)) {
		t.hashed++
	}
}

func (t *Words) probe(word uint64) *uint32 {
	if t.due(t.hashed+1, len(t.slots), 4) {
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
	slots := make([]uint32, max(64, 2*len(t.slots)))
	mask := uint64(len(slots) - 1)
	for id, word := range t.List {
		if t.givesUp(id) {
			return
		}
		if word < uint64(len(t.direct)) || uint32(id+1) == t.skipped {
			continue
		}
		at := mix(word)
		for slots[at&mask] != 0 {
			at++
		}
		slots[at&mask] = uint32(id + 1)
	}
	t.slots = slots
}

func mix(word uint64) uint64 {
	high, low := bits.Mul64(word^0x2D358DCCAA6C78A5, 0x9E3779B97F4A7C15)
	return high ^ low
}
