// Package dictionary numbers the distinct texts of one batch without
// allocating for each of them, which a map with string keys cannot do.
// A code stands for its text until the next Reset.
package dictionary

import (
	"bytes"
	"hash/maphash"
	"math/bits"
)

var seed = maphash.MakeSeed()

// Builder gives codes in order of first appearance. The zero value is empty.
type Builder struct {
	slots []uint32 // code+1 by hash, probed linearly; at most a quarter full
	ends  []int    // where each text ends in arena
	arena []byte
}

// Reset empties the builder and keeps its memory.
func (b *Builder) Reset() {
	clear(b.slots)
	b.ends, b.arena = b.ends[:0], b.arena[:0]
}

// Code returns the code of text, which it copies if it is new.
func (b *Builder) Code(text []byte) uint32 {
	if len(b.ends)*4 >= len(b.slots) {
		b.grow()
	}
	slot := b.find(text)
	if *slot == 0 {
		*slot = b.Add(text) + 1
	}
	return *slot - 1
}

// Add copies a text and gives it a new code, without looking whether it has one.
func (b *Builder) Add(text []byte) uint32 {
	b.arena = append(b.arena, text...)
	b.ends = append(b.ends, len(b.arena))
	return uint32(len(b.ends) - 1)
}

// Strings appends the texts to dst in the order of their codes.
func (b *Builder) Strings(dst []string) []string {
	all, start := string(b.arena), 0
	for _, end := range b.ends {
		dst = append(dst, all[start:end])
		start = end
	}
	return dst
}

func (b *Builder) find(text []byte) *uint32 {
	mask := uint64(len(b.slots) - 1)
	for i := maphash.Bytes(seed, text); ; i++ {
		if slot := &b.slots[i&mask]; *slot == 0 || bytes.Equal(b.text(*slot-1), text) {
			return slot
		}
	}
}

func (b *Builder) text(code uint32) []byte {
	if code == 0 {
		return b.arena[:b.ends[0]]
	}
	return b.arena[b.ends[code-1]:b.ends[code]]
}

func (b *Builder) grow() {
	b.slots = make([]uint32, max(64, 8<<bits.Len(uint(len(b.ends)))))
	for code := range uint32(len(b.ends)) {
		*b.find(b.text(code)) = code + 1
	}
}
