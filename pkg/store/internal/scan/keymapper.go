package scan

import (
	"slices"
	"sync"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// keyMapper maps the codes of one key to slots, from 1. Slot 0 takes dropped rows.
type keyMapper struct {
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
	// counts has an entry per slot but 0, if the column has value counts.
	counts []slotCount

	// steps is made at the first read that needs it.
	steps     *kernel.Steps
	stepsOnce sync.Once
}

type slotCount struct {
	rows uint32
	// first and end are the slot's positions in the column's value counts. They are
	// equal unless those are consecutive and all have bitmaps.
	first, end uint32
}

// maxSteps bounds the work of listing a key's values without value counts.
const maxSteps = 1 << 17

// newKeyMapper lists the keys of the codes in a set. It returns nil if that takes reading the rows.
func (w *worker) newKeyMapper(reader keyReader, set codeSet, plan *prepared, file *segment.File) *keyMapper {
	rows := file.Rows
	b := mapperBuilder{keyMapper: &keyMapper{reader: reader, rows: rows}}
	if reader.calendar != nil || reader.computed != nil {
		b.known = map[value]uint32{} // hours and weekdays come round again
	}
	r := &b.reader
	b.step(r.MinCode, 0)
	switch n := len(r.counts.Counts); {
	case r.listsWanted():
		b.fromWanted(set)
		return b.keyMapper
	case n > surveyFrom && r.shared != nil && r.shared.ready(w, r.key):
		b.fromShared(r.shared, r.shared.codes[r.Column], set)
		r.declineLongList(b.size, plan, file)
		return b.keyMapper
	case n > 0:
		r.prepareEntries(w, plan, file)
		b.fromCounts(set)
		return b.keyMapper
	case r.plain():
		return nil
	}
	steps, most := 0, maxSteps
	if r.computed != nil { // each step is a search that evaluates it
		most = max(32, rows>>13)
	}
	for _, z := range set {
		for code := z.Low; ; code++ {
			steps++
			if steps > most {
				return nil
			}
			b.step(code, b.slotOf(code))
			code = r.stretch(code)
			if code >= z.High {
				break
			}
		}
		if z.High < r.LastCode() {
			b.step(z.High+1, 0)
		}
	}
	return b.keyMapper
}

type mapperBuilder struct {
	*keyMapper
	known    map[value]uint32
	last     value
	lastSlot uint32
}

func (b *mapperBuilder) step(code uint64, slot uint32) {
	switch n := len(b.starts); {
	case n > 0 && b.starts[n-1] == code:
		b.slots[n-1] = slot
	case n == 0 || b.slots[n-1] != slot:
		b.starts, b.slots = append(b.starts, code), append(b.slots, slot)
	}
}

func (b *mapperBuilder) slotOf(code uint64) uint32 { return b.slotOfKey(b.reader.keyOf(code)) }

func (b *mapperBuilder) slotOfKey(v value) uint32 {
	if b.possible > 0 && v == b.last {
		return b.lastSlot
	}
	slot, seen := b.known[v]
	if !seen {
		b.possible++
		if b.reader.wanted(v) {
			b.values, b.size = append(b.values, v), b.size+1
			slot = uint32(b.size)
		}
		if b.known != nil {
			b.known[v] = slot
		}
	}
	b.last, b.lastSlot = v, slot
	return slot
}

func (b *mapperBuilder) fromCounts(set codeSet) {
	counts := &b.reader.counts
	b.counts = []slotCount{}
	if n := len(counts.Counts); b.reader.plain() {
		b.starts, b.slots = slices.Grow(b.starts, n), slices.Grow(b.slots, n)
		b.values, b.counts = make([]value, 0, n), make([]slotCount, 0, n)
	}
	for i := range counts.Counts {
		code, slot := counts.Code(i), uint32(0)
		if set.has(code) {
			slot = b.slotOf(code)
		}
		b.step(code, slot)
		b.count(slot, i)
	}
}

// fromWanted looks up the few values that the key is limited to, and none of the others.
func (b *mapperBuilder) fromWanted(set codeSet) {
	r := &b.reader
	if len(r.counts.Counts) > 0 {
		b.counts = []slotCount{}
	}
	for _, z := range r.wantedCodes(set) {
		slot := b.slotOf(z.Low)
		b.step(z.Low, slot)
		if z.High < r.LastCode() {
			b.step(z.High+1, 0)
		}
		for len(b.counts) < b.size && b.counts != nil {
			b.counts = append(b.counts, slotCount{})
		}
		for i := r.counts.Search(z.Low); i < len(r.counts.Counts) && r.counts.Code(i) <= z.High; i++ {
			b.count(slot, i)
		}
	}
	b.possible = r.listed
}

// count adds an entry of the value counts to a slot.
func (b *mapperBuilder) count(slot uint32, entry int) {
	if slot == 0 {
		return
	}
	if int(slot) > len(b.counts) {
		b.counts = append(b.counts, slotCount{})
	}
	c, counts := &b.counts[slot-1], &b.reader.counts
	if c.rows == 0 {
		c.first, c.end = uint32(entry), uint32(entry)
	}
	if int(c.end) == entry && (c.rows == 0 || c.first < c.end) && counts.Indexed(entry) {
		c.end++
	} else {
		c.first = c.end
	}
	c.rows += counts.Counts[entry]
}

// stepRange returns the codes of a step.
func (s *keyMapper) stepRange(i int) (low, high uint64) {
	if i+1 < len(s.starts) {
		return s.starts[i], s.starts[i+1] - 1
	}
	return s.starts[i], s.reader.LastCode()
}

// assign finds the slot of each code.
func (s *keyMapper) assign(slots []uint32, codes kernel.Codes) {
	s.stepsOnce.Do(func() { s.steps = kernel.NewSteps(s.starts, s.slots, s.reader.LastCode(), s.rows) })
	s.steps.Assign(slots, codes)
}
