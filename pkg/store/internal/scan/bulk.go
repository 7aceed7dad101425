package scan

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// A block has about four rows in a measure's tails. Leaving those out one by one costs far less than
// a mask of the bulk would, which matters when a sample ends up reading every row.

// lacksOnlyTails reports whether the measure has a stored value in every row outside its tails.
func (m *measure) lacksOnlyTails() bool { return m.hasEveryRow() && m.trimmed() }

// tailsIn returns the positions of a block's rows that are in a measure's tails.
func (w *worker) tailsIn(c *columnSums, b block) []uint32 {
	if c.tailsOf == w.blocksSeen {
		return c.tails
	}
	c.tails, c.tailsOf = c.tails[:0], w.blocksSeen
	var rest []uint32
	position, reached := uint32(0), uint32(math.MaxUint32)
	for _, r := range b.runs {
		if r.Lo < reached {
			rest = c.exactRows
		}
		if len(rest) > 0 && rest[0] < r.Lo {
			at, _ := slices.BinarySearch(rest, r.Lo)
			rest = rest[at:]
		}
		for ; len(rest) > 0 && rest[0] < r.Hi; rest = rest[1:] {
			c.tails = append(c.tails, position+rest[0]-r.Lo)
		}
		position, reached = position+r.Hi-r.Lo, r.Hi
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
	for _, row := range w.tailsIn(c, b) {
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
	tails := w.tailsIn(c, b)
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
