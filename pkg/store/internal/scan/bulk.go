package scan

import "github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"

// A block has about four rows in a measure's tails. Leaving those out one by one costs far less than
// a mask of the bulk would, so that a sample which reads every row is no slower than an exact scan.

// lacksOnlyTails reports whether the measure has a stored value in every row outside its tails.
func (m *measure) lacksOnlyTails() bool {
	return m.stored && m.Nulls == 0 && m.filter == always && m.trimmed()
}

// tailsIn returns the rows of the present block whose codes are in a measure's tails.
func (w *worker) tailsIn(c *columnSums, codes kernel.Codes, rows int) []uint32 {
	if c.tailsOf == w.blocksSeen {
		return c.tails
	}
	c.tails, c.tailsOf = c.tails[:0], w.blocksSeen
	find := func(low, high uint64) {
		mask := w.mask(nullMask, rows)
		mask.SelectRange(codes, low, high)
		for row, at := 0, mask.First(); at >= 0; at = mask[row:].First() {
			c.tails, row = append(c.tails, uint32(row+at)), row+at+1
		}
	}
	if c.sampled.Low > c.MinCode {
		find(c.MinCode, c.sampled.Low-1)
	}
	if c.sampled.High < c.MaxCode {
		find(c.sampled.High+1, c.MaxCode)
	}
	return c.tails
}

func (t *sums) countTail(c *columnSums, slot int) {
	if c == t.counter {
		t.counts.Add(slot, kernel.Sums{Count: 1})
	}
}

// addMaskedBulk adds to one slot the selected rows that are not in the measure's tails.
func (w *worker) addMaskedBulk(c *columnSums, b block, slot int, selected kernel.Mask) {
	codes, hidden := c.Read(b.runs, w.codes.Bytes), w.passing[:0]
	for _, row := range w.tailsIn(c, codes, b.rows) {
		if selected[row] != 0 {
			selected[row], hidden = 0, append(hidden, row)
			w.sums.countTail(c, slot)
		}
	}
	w.addCodes(c, slot, codes, selected)
	for _, row := range hidden {
		selected[row] = kernel.Selected
	}
	w.passing = hidden
}

// scatterBulk adds each row that is not in the measure's tails to its slot.
func (w *worker) scatterBulk(c *columnSums, b block, slots []uint32) {
	codes, hidden := c.Read(b.runs, w.codes.Bytes), w.passing[:0]
	tails := w.tailsIn(c, codes, b.rows)
	for _, row := range tails {
		w.sums.countTail(c, int(slots[row]))
		hidden, slots[row] = append(hidden, slots[row]), 0
	}
	w.scatterCodes(c, codes, slots)
	for i, row := range tails {
		slots[row] = hidden[i]
	}
	w.passing = hidden
}
