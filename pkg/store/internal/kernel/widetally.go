package kernel

import "slices"

// WideTally is a Tally for codes that are four or eight bytes wide.
type WideTally struct {
	sums []WideSums
	// slots and stride are as in Tally. Both forms deal the rows to the copies alike, so they round alike.
	slots, stride int
}

// Reset makes the tally one of so many empty slots.
func (t *WideTally) Reset(slots int) {
	t.slots, t.stride = slots, copyStride(slots)
	size := slots + (copies-1)*t.stride
	t.sums = slices.Grow(t.sums[:0], size)[:size]
	clear(t.sums)
}

// AddMasked adds the selected codes to one slot.
func (t *WideTally) AddMasked(slot int, c Codes, w Wide, mask Mask) {
	t.sums[slot].AddMasked(c, w, mask)
}

// Sums returns the sums of a slot.
func (t *WideTally) Sums(slot int) WideSums {
	all := t.sums[slot]
	for at := slot + t.slots; at < len(t.sums); at += t.slots {
		more := &t.sums[at]
		all = WideSums{all.Count + more.Count, all.Codes + more.Codes, all.Sum + more.Sum, all.Squares + more.Squares}
	}
	return all
}

// Scatter adds each code to the slot of its row.
func (t *WideTally) Scatter(slots []uint32, c Codes, w Wide) {
	if whole := len(slots) &^ (copies - 1); Vector && w.Number != LargeInteger && whole > 0 {
		scatterWideVector(t, slots[:whole], c, w)
		slots, c = slots[whole:], c.From(whole)
	}
	if c.Width == 4 {
		scatterWide(t, slots, View[uint32](c.Bytes), w)
	} else {
		scatterWide(t, slots, View[uint64](c.Bytes), w)
	}
}

func scatterWide[T Code](t *WideTally, slots []uint32, codes []T, w Wide) {
	for i, code := range codes[:len(slots)] {
		s := &t.sums[i%copies*t.stride:][:t.slots][slots[i]]
		x := w.Number.Minus(uint64(code), w.Origin)
		s.Count++
		s.Codes += uint64(code)
		s.Sum += x
		s.Squares += float64(x * x)
	}
}
