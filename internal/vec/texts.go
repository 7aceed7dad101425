package vec

import (
	"hash/maphash"
	"unsafe"
)

// Texts numbers texts from 0, in the order that they are first seen.
type Texts struct {
	// List has the text of each number. Its entries never change.
	List []string
	// A slot has a text's hash in its top half and its number plus one in the other.
	// Slots are probed linearly, and at most three quarters are full.
	slots []uint64
	// chunk is where the next texts are copied to, which spares an allocation each.
	chunk  []byte
	copied int64
	growth
}

var textSeed = maphash.MakeSeed()

// Bytes is about the memory held.
func (t *Texts) Bytes() int64 { return int64(16*cap(t.List)+8*len(t.slots)) + t.copied }

// Skip uses up a number without giving it to a text.
func (t *Texts) Skip() uint32 {
	t.List = Extend(t.List, len(t.List)+1)
	return uint32(len(t.List) - 1)
}

// Number returns a text's number.
func (t *Texts) Number(text string) uint32 {
	t.reserve(1)
	return t.find(text, hashText(text))
}

// NumberAll is Number for many texts, and faster.
func (t *Texts) NumberAll(texts []string, ids []uint32) {
	for first := 0; first < len(texts); first += warmRows {
		t.numberAll(texts[first:min(first+warmRows, len(texts))], ids[first:])
	}
}

// numberAll takes at most warmRows texts.
func (t *Texts) numberAll(texts []string, ids []uint32) {
	t.reserve(len(texts))
	var hashes [warmRows]uint64
	var warmed uint64
	for _, text := range texts {
		if len(text) > 0 {
			warmed += uint64(text[0]) + uint64(text[len(text)-1])
		}
	}
	for i, text := range texts {
		hashes[i] = hashText(text)
	}
	for _, hash := range hashes[:len(texts)] {
		warmed += t.slots[hash&uint64(len(t.slots)-1)]
	}
	if len(t.List) > cachedTexts {
		warmed += t.warmMatches(hashes[:len(texts)])
	}
	for i, text := range texts {
		ids[i] = t.find(text, hashes[i])
	}
	t.warmed = warmed
}

// cachedTexts is about how many texts stay in the processor's caches.
const cachedTexts = 1 << 14

// warmMatches loads the texts that some hashes will probably be compared with.
func (t *Texts) warmMatches(hashes []uint64) (warmed uint64) {
	var ids [warmRows]uint32
	found := 0
	for _, hash := range hashes {
		slot := t.slots[hash&uint64(len(t.slots)-1)]
		ids[found] = uint32(slot) - 1
		if slot != 0 && slot>>32 == hash {
			found++
		}
	}
	for _, id := range ids[:found] {
		if text := t.List[id]; text != "" {
			warmed += uint64(text[0])
		}
	}
	return warmed
}

func hashText(text string) uint64 { return maphash.String(textSeed, text) >> 32 }

func (t *Texts) reserve(more int) {
	for t.due(len(t.List)+more, len(t.slots), 6) {
		t.rehash()
	}
}

func (t *Texts) find(text string, hash uint64) uint32 {
	for at := hash; ; at++ {
		slot := &t.slots[at&uint64(len(t.slots)-1)]
		if *slot == 0 {
			id := t.Skip()
			t.List[id], *slot = t.copy(text), hash<<32|uint64(id+1)
			return id
		}
		if id := uint32(*slot) - 1; *slot>>32 == hash && t.List[id] == text {
			return id
		}
	}
}

func (t *Texts) copy(text string) string {
	const smallest, largest = 256, 1 << 20
	if len(text) == 0 {
		return ""
	}
	if len(text) > cap(t.chunk)-len(t.chunk) {
		t.chunk = make([]byte, 0, max(len(text), smallest, min(2*cap(t.chunk), largest)))
		t.copied += int64(cap(t.chunk))
	}
	t.chunk = append(t.chunk, text...)
	return unsafe.String(&t.chunk[len(t.chunk)-len(text)], len(text))
}

func (t *Texts) rehash() {
	slots := make([]uint64, max(64, 2*len(t.slots)))
	mask := uint64(len(slots) - 1)
	for moved, slot := range t.slots {
		if t.givesUp(moved) {
			return
		}
		if slot == 0 {
			continue
		}
		at := slot >> 32
		for slots[at&mask] != 0 {
			at++
		}
		slots[at&mask] = slot
	}
	t.slots = slots
}
