package scan

import (
	"slices"
	"sync"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// slotter maps the codes of one key to slots, from 1. Slot 0 takes dropped rows.
type slotter struct {
	reader keyReader
	rows   int // of the segment
	// The codes from starts[i] up to the next start go to slots[i].
	starts []uint64
	slots  []uint32
	// values has the key of each slot but 0. It is dropped after planning.
	values []value
	size   int
	// possible counts the slots there would be without the key's Only list.
	possible int
	// census has an entry per slot but 0, if the column has a census.
	census []slotCensus

	// steps is made at the first read that needs it.
	steps     *kernel.Steps
	stepsOnce sync.Once
}

type slotCensus struct {
	rows uint32
	// first and end are the slot's positions in the column's census. They are
	// equal unless those are consecutive and all have bitmaps.
	first, end uint32
}

// maxSteps bounds the work of listing a key's values without a census.
const maxSteps = 1 << 17

// newSlotter lists the keys of the codes in a set. It returns nil if that takes
// reading the rows, or if they are very many and the query keeps only some rows.
func newSlotter(reader keyReader, set codeSet, rows int, filtered bool) *slotter {
	b := slotterBuilder{slotter: &slotter{reader: reader, rows: rows}}
	if reader.Calendar != nil {
		b.known = map[uint64]uint32{} // hours and weekdays come round again
	}
	r := &b.reader
	b.step(r.MinCode, 0)
	if census := r.Census(); len(census.Counts) > maxSteps && (filtered || r.Only != nil) {
		return nil
	} else if len(census.Counts) > 0 {
		b.fromCensus(&census, set)
		return b.slotter
	}
	if r.plain() {
		return nil
	}
	steps := 0
	for _, z := range set {
		for code := z.Low; ; code++ {
			if steps++; steps > maxSteps {
				return nil
			}
			b.step(code, b.slotOf(code))
			if code = r.stretch(code); code >= z.High {
				break
			}
		}
		if z.High < r.LastCode() {
			b.step(z.High+1, 0)
		}
	}
	return b.slotter
}

type slotterBuilder struct {
	*slotter
	known    map[uint64]uint32
	last     value
	lastSlot uint32
}

func (b *slotterBuilder) step(code uint64, slot uint32) {
	switch n := len(b.starts); {
	case n > 0 && b.starts[n-1] == code:
		b.slots[n-1] = slot
	case n == 0 || b.slots[n-1] != slot:
		b.starts, b.slots = append(b.starts, code), append(b.slots, slot)
	}
}

func (b *slotterBuilder) slotOf(code uint64) uint32 {
	v := b.reader.keyOf(code)
	if b.possible > 0 && v == b.last {
		return b.lastSlot
	}
	slot, seen := b.known[v.bits]
	if !seen {
		if b.possible++; b.reader.wanted(v) {
			b.values, b.size = append(b.values, v), b.size+1
			slot = uint32(b.size)
		}
		if b.known != nil {
			b.known[v.bits] = slot
		}
	}
	b.last, b.lastSlot = v, slot
	return slot
}

func (b *slotterBuilder) fromCensus(census *segment.Census, set codeSet) {
	b.census = []slotCensus{}
	if n := len(census.Counts); b.reader.plain() {
		b.starts, b.slots = slices.Grow(b.starts, n), slices.Grow(b.slots, n)
		b.values, b.census = make([]value, 0, n), make([]slotCensus, 0, n)
	}
	for i, rows := range census.Counts {
		code, slot := census.Code(i), uint32(0)
		if set.has(code) {
			slot = b.slotOf(code)
		}
		if b.step(code, slot); slot == 0 {
			continue
		}
		isNew := int(slot) > len(b.census)
		if isNew {
			b.census = append(b.census, slotCensus{first: uint32(i), end: uint32(i)})
		}
		c := &b.census[slot-1]
		if c.rows += rows; int(c.end) == i && (isNew || c.first < c.end) && census.Indexed(i) {
			c.end++
		} else {
			c.first = c.end
		}
	}
}

// stepRange returns the codes of a step.
func (s *slotter) stepRange(i int) (low, high uint64) {
	if i+1 < len(s.starts) {
		return s.starts[i], s.starts[i+1] - 1
	}
	return s.starts[i], s.reader.LastCode()
}

// assign finds the slot of each code.
func (s *slotter) assign(slots []uint32, codes kernel.Codes) {
	s.stepsOnce.Do(func() { s.steps = kernel.NewSteps(s.starts, s.slots, s.reader.LastCode(), s.rows) })
	s.steps.Assign(slots, codes)
}
