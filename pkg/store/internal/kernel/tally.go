package kernel

import "slices"

// Tally holds exact sums of narrow codes for each of some slots. A slot can take
// MaxTallied codes.
type Tally struct {
	entries []tallyEntry
	slots   int
	// stride is the distance between copies of the slots, or 0 if there is one.
	// Successive rows go to different copies, so that when they have the same
	// slot, one need not wait for the other's store.
	stride int
}

// tallyEntry is updated by one 128-bit addition. The count is in the top of countAndSum.
type tallyEntry struct{ countAndSum, squares uint64 }

const (
	sumBits = 40
	// MaxTallied is the most codes that a slot of a Tally can count.
	MaxTallied = 1<<(64-sumBits) - 1

	copies = 4
	// Copies of more slots than this would cost more to clear and cache than they save.
	maxCopied = 512
)

func copyStride(slots int) int {
	if slots > maxCopied {
		return 0
	}
	return slots
}

// Reset makes the tally one of so many empty slots.
func (t *Tally) Reset(slots int) {
	t.slots, t.stride = slots, copyStride(slots)
	size := slots + (copies-1)*t.stride
	t.entries = slices.Grow(t.entries[:0], size)[:size]
	clear(t.entries)
}

// Add adds some sums to a slot.
func (t *Tally) Add(slot int, s Sums) {
	t.entries[slot].countAndSum += s.Count<<sumBits + s.Sum
	t.entries[slot].squares += s.Squares
}

// Sums returns the sums of a slot.
func (t *Tally) Sums(slot int) Sums {
	all := t.entries[slot]
	for at := slot + t.slots; at < len(t.entries); at += t.slots {
		all = tallyEntry{all.countAndSum + t.entries[at].countAndSum, all.squares + t.entries[at].squares}
	}
	return Sums{all.countAndSum >> sumBits, all.countAndSum & (1<<sumBits - 1), all.squares}
}

// Scatter adds each narrow code to the slot of its row.
func (t *Tally) Scatter(slots []uint32, c Codes) {
	if whole := len(slots) &^ (copies - 1); Vector && whole > 0 {
		scatterVector(t, slots[:whole], c)
		slots, c = slots[whole:], c.From(whole)
	}
	if c.Width == 1 {
		scatter(t.entries[:t.slots], slots, c.Bytes)
	} else {
		scatter(t.entries[:t.slots], slots, View[uint16](c.Bytes))
	}
}

func scatter[T Code](entries []tallyEntry, slots []uint32, codes []T) {
	for i, code := range codes[:len(slots)] {
		entry, x := &entries[slots[i]], uint64(code)
		entry.countAndSum += 1<<sumBits + x
		entry.squares += x * x
	}
}
