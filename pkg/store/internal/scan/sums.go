package scan

import (
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// A job stays within a segment, whose rows a tally can count.
const _ uint = kernel.MaxTallied - segment.MaxRows

// sums holds one job's sums per slot.
type sums struct {
	columns []columnSums
	counts  kernel.Tally
	// counter is a column without nulls. It counts the rows, but for its tails, which go to counts.
	counter *columnSums
	// plain says that every column can be summed straight from its runs.
	plain bool
	// computes says that some measure is not stored, so that reading it twice is dear.
	computes bool
	// groups has the windows to read into, which no one narrows during a read.
	groups []ifocus.Group
	// scattering counts the blocks that are still to be scattered without a search for runs.
	scattering int
}

type columnSums struct {
	*measure
	extremes bool
	// codes are those of all rows, if the column is stored. Only fetched ones may be read.
	codes   kernel.Codes
	narrow  kernel.Tally
	wide    kernel.WideTally
	zones   []segment.Zone
	windows []slotWindow
	// wanted has the codes of all the windows. Of a ranked measure, narrow counts
	// the rows that are scattered, and sums a mask of those that are below wanted.
	wanted segment.Zone
	// tails lists the rows of the block numbered tailsOf that are in the measure's tails.
	tails   []uint32
	tailsOf uint64
}

func (t *sums) prepare(plan *prepared, p *segmentPlan, groups []ifocus.Group) {
	t.groups = groups
	t.columns, t.counter, t.plain, t.computes = resize(t.columns, len(p.measures)), nil, true, false
	for i := range p.measures {
		c, stored := &t.columns[i], false
		c.measure, c.extremes, c.codes = &p.measures[i], plan.measures[i].Extremes, kernel.Codes{}
		if c.Column == nil {
			continue
		}
		if c.stored {
			c.codes, stored = c.Stored(nil)
		}
		t.plain, t.computes = t.plain && stored && c.dense() && c.Width <= 2 && !c.extremes, t.computes || c.program != nil
		if c.dense() || (c.hasEveryRow() && t.counter == nil) {
			t.counter = c
		}
	}
}

func (t *sums) prefetch(runs []kernel.Run) {
	for i := range t.columns {
		if c := &t.columns[i]; c.Column != nil && c.codes.Bytes != nil {
			kernel.Prefetch(c.codes, runs[:min(len(runs), kernel.RunsAhead)])
		}
	}
}

// clear readies a slot for each of the groups, and slot 0 for the rows that are dropped.
func (t *sums) clear(groups []int32) {
	slots := len(groups) + 1
	t.scattering = 0
	if t.counter == nil || t.counter.trimmed() {
		t.counts.Reset(slots)
	}
	for i := range t.columns {
		switch c := &t.columns[i]; {
		case c.Column == nil:
			continue
		case c.ranked:
			c.openWindows(t.groups, groups, i)
		case c.Width <= 2:
			c.narrow.Reset(slots)
		default:
			c.wide.Reset(slots)
		}
		if c := &t.columns[i]; c.extremes {
			c.zones = resize(c.zones, slots)
			for slot := range c.zones {
				c.zones[slot] = segment.NoZone
			}
		}
	}
}

func (t *sums) rows(slot int) int64 {
	var rows uint64
	c := t.counter
	if c == nil || c.trimmed() {
		rows = t.counts.Sums(slot).Count
	}
	switch {
	case c == nil:
		return int64(rows)
	case c.ranked:
		return int64(c.window(slot).count)
	case c.Width <= 2:
		return int64(rows + c.narrow.Sums(slot).Count)
	default:
		return int64(rows + c.wide.Sums(slot).Count)
	}
}

// addMasked adds the selected rows of a block to one slot.
func (w *worker) addMasked(b block, slot int, selected kernel.Mask) {
	t := &w.sums
	if selected.First() < 0 {
		return
	}
	if t.counter == nil {
		t.counts.Add(slot, kernel.Sums{Count: uint64(selected.Count())})
	}
	for i := range t.columns {
		c := &t.columns[i]
		if c.Column == nil {
			continue
		}
		if c.lacksOnlyTails() {
			w.addMaskedBulk(c, b, slot, selected)
			continue
		}
		codes, present := w.read(c.measure, b, func(row int) bool { return selected[row] != 0 })
		w.addCodes(c, slot, codes, both(present, selected))
	}
}

// addCodes adds the selected codes of one measure to one slot.
func (w *worker) addCodes(c *columnSums, slot int, codes kernel.Codes, mask kernel.Mask) {
	switch {
	case c.ranked:
		w.addToWindow(c.measure, &c.windows[slot], codes, mask)
	case c.Width <= 2:
		c.narrow.Add(slot, kernel.SumMasked(codes, mask))
	default:
		c.wide.AddMasked(slot, codes, c.Wide(), mask)
	}
	if c.extremes {
		codes.Unpack(w.wide[:len(mask)])
		z := c.zones[slot]
		for row, code := range w.wide[:len(mask)] {
			keep := uint64(int8(mask[row]))
			z = z.Union(segment.Zone{Low: code | ^keep, High: code & keep})
		}
		c.zones[slot] = z
	}
}

// addSlots adds each selected row of a block to its slot. selected is nil for all rows.
func (w *worker) addSlots(b block, slots []uint32, selected kernel.Mask) {
	var few bool
	if t := &w.sums; t.scattering > 0 {
		t.scattering--
	} else {
		w.slotEnds, few = kernel.AppendRunEnds(w.slotEnds[:0], slots, len(slots)/shortestSlotRun)
		t.scattering = scatteredBlocks * int(table.BoolInt(!few))
	}
	if few {
		w.addSlotRuns(b, slots, selected)
		return
	}
	if selected != nil {
		kernel.Divert(slots, slots, selected, 0)
	}
	w.scatter(b, slots)
}

// shortestSlotRun is the mean length from which runs of one slot are worth a vector kernel
// each. Time buckets make such runs, since the rows of a cell mostly come in time order.
const shortestSlotRun = 64

// scatteredBlocks is how many blocks after one with short runs are taken to have them too.
const scatteredBlocks = 3

func (w *worker) addSlotRuns(b block, slots []uint32, selected kernel.Mask) {
	t := &w.sums
	eachRun := func(mask kernel.Mask, add func(slot, from int, mask kernel.Mask)) {
		from := 0
		for _, end := range w.slotEnds {
			if own := w.mask(runMask, int(end)-from); slots[from] != 0 {
				// A copy, because the kernels write past a mask's end.
				if mask == nil {
					own.Fill()
				} else {
					copy(own, mask[from:])
				}
				add(int(slots[from]), from, own)
			}
			from = int(end)
		}
	}
	if t.counter == nil {
		eachRun(selected, func(slot, _ int, mask kernel.Mask) { t.counts.Add(slot, kernel.Sums{Count: uint64(mask.Count())}) })
	}
	for i := range t.columns {
		c := &t.columns[i]
		if c.Column == nil {
			continue
		}
		codes, present := w.read(c.measure, b, func(row int) bool { return slots[row] != 0 && (selected == nil || selected[row] != 0) })
		eachRun(both(present, selected), func(slot, from int, mask kernel.Mask) { w.addCodes(c, slot, codes.From(from), mask) })
		if c.lacksOnlyTails() {
			for _, row := range w.tailsIn(c, b) {
				if selected == nil || selected[row] != 0 {
					t.countTail(c, int(slots[row]))
				}
			}
		}
	}
}

// scatter adds each row of a block to its slot.
func (w *worker) scatter(b block, rowSlots []uint32) {
	t := &w.sums
	if t.counter == nil {
		t.counts.Scatter(rowSlots, zeroCodes)
	}
	for i := range t.columns {
		c, slots := &t.columns[i], rowSlots
		if c.Column == nil {
			continue
		}
		if c.lacksOnlyTails() {
			w.scatterBulk(c, b, slots)
			continue
		}
		codes, present := w.read(c.measure, b, func(row int) bool { return rowSlots[row] != 0 })
		if present != nil {
			slots = w.slots[1][:b.rows]
			kernel.Divert(slots, rowSlots, present, 0)
		}
		w.scatterCodes(c, codes, slots)
	}
}

// scatterCodes adds each code of one measure to its row's slot.
func (w *worker) scatterCodes(c *columnSums, codes kernel.Codes, slots []uint32) {
	switch {
	case c.ranked:
		w.scatterToWindows(c, codes, slots)
	case c.Width <= 2:
		c.narrow.Scatter(slots, codes)
	default:
		c.wide.Scatter(slots, codes, c.Wide())
	}
	if c.extremes {
		codes.Unpack(w.wide[:len(slots)])
		for row, code := range w.wide[:len(slots)] {
			c.zones[slots[row]] = c.zones[slots[row]].Union(segment.Zone{Low: code, High: code})
		}
	}
}

func (c *columnSums) sumRuns(runs []kernel.Run) moments {
	if c.Column == nil {
		return moments{}
	}
	return c.narrowMoments(kernel.SumRuns(c.codes, runs))
}

// narrowMoments moves exact sums to an integer near their mean, where float64
// holds them without loss.
func (c *columnSums) narrowMoments(s kernel.Sums) moments {
	if s.Count == 0 {
		return moments{}
	}
	centre := uint64(int64(float64(int64(s.Sum)) / float64(int64(s.Count))))
	sum := s.Sum - s.Count*centre
	return c.moments(s.Count, s.Sum, centre, float64(int64(sum)), float64(int64(s.Squares-centre*(s.Sum+sum))))
}

func (c *columnSums) moments(count, codes, origin uint64, sum, squares float64) moments {
	step := float64(c.Step) / segment.PowersOfTen[c.Digits]
	return moments{
		count: int64(count), shift: c.Float(origin), sum: sum * step, squares: squares * step * step,
		residue: c.residue(count, codes), fractional: c.scale == 0,
	}
}

// report adds a slot's sums to some results.
func (t *sums) report(out *results, found result, slot int) {
	out.list = append(out.list, found)
	for i := range t.columns {
		var m moments
		c := &t.columns[i]
		switch {
		case c.Column == nil:
		case c.ranked:
			s := c.window(slot)
			m.count = int64(s.count)
			out.windows = append(out.windows, windowResult{found, i, c.Float(s.low), c.Float(s.end - 1), s})
		case c.Width <= 2:
			m = c.narrowMoments(c.narrow.Sums(slot))
		default:
			s := c.wide.Sums(slot)
			m = c.moments(s.Count, s.Codes, c.Wide().Origin, s.Sum, s.Squares)
		}
		if c.extremes && m.count > 0 {
			m.min, m.max = c.Float(c.zones[slot].Low), c.Float(c.zones[slot].High)
		}
		out.moments = append(out.moments, m)
	}
}
