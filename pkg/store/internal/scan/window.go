package scan

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// slotWindow is a group's window in a measure's codes, and what one job has found for it.
type slotWindow struct {
	// The window holds the codes from low up to end.
	low, end     uint64
	count, below uint32
	// Values at either end are only counted, or ties would fill the window.
	atLow, atHigh uint32
	inside        []float64
}

// windowResult is a slotWindow on its way to its group.
type windowResult struct {
	result
	measure   int
	low, high float64
	slotWindow
}

func (r *windowResult) addTo(w *ifocus.Window) {
	w.Add(math.Inf(-1), int64(r.below))
	w.Add(r.low, int64(r.atLow))
	w.Add(r.high, int64(r.atHigh))
	for _, value := range r.inside {
		w.Add(value, 1)
	}
}

// openWindow translates a group's window into the measure's codes.
func (m *measure) openWindow(w *ifocus.Window) slotWindow {
	low, high := w.Ends()
	d := decoder{Column: m.Column}
	first := func(test func(code uint64) bool) uint64 {
		code, _ := d.search(m.MinCode, test)
		return min(code, m.MaxCode+1)
	}
	return slotWindow{
		low: first(func(code uint64) bool { return m.Float(code) >= low }),
		end: first(func(code uint64) bool { return m.Float(code) > high }),
	}
}

func (s *slotWindow) keep(m *measure, code uint64) {
	switch code {
	case s.low:
		s.atLow++
	case s.end - 1:
		s.atHigh++
	default:
		s.inside = append(s.inside, m.Float(code))
	}
}

// addToWindow takes the selected codes into one slot's window.
func (w *worker) addToWindow(m *measure, s *slotWindow, codes kernel.Codes, selected kernel.Mask) {
	s.count += uint32(selected.Count())
	some := w.mask(windowMask, len(selected))
	if s.low > m.MinCode {
		some.SelectRange(codes, m.MinCode, s.low-1)
		some.And(selected)
		s.below += uint32(some.Count())
	}
	if s.low >= s.end {
		return
	}
	some.SelectRange(codes, s.low, s.end-1)
	some.And(selected)
	w.passing = some.AppendRows(w.passing[:0])
	for _, row := range w.passing {
		s.keep(m, codes.At(int(row)))
	}
}

// openWindows readies a window for each of some groups, after one for slot 0 that keeps nothing.
func (c *columnSums) openWindows(all []ifocus.Group, groups []int32, measure int) {
	c.windows, c.wanted = zeroed(c.windows, len(groups)+1), segment.Zone{Low: c.MaxCode, High: c.MinCode}
	c.narrow.Reset(len(c.windows))
	for slot, group := range groups {
		s := c.openWindow(all[group].Measures[measure].Window)
		c.windows[slot+1] = s
		c.wanted = c.wanted.Union(segment.Zone{Low: s.low, High: max(s.end, 1) - 1})
	}
	c.wanted.High = max(c.wanted.High, c.wanted.Low)
}

// scatterToWindows takes each code into the window of its row's slot. Vector kernels count
// the rows that are outside all the windows, which leaves few to be looked at one by one.
func (w *worker) scatterToWindows(c *columnSums, codes kernel.Codes, slots []uint32) {
	mask := w.mask(windowMask, len(slots))
	if c.wanted.Low > 0 {
		mask.SelectRange(codes, 0, c.wanted.Low-1)
	} else {
		clear(mask)
	}
	c.narrow.Scatter(slots, mask.Codes())
	mask.SelectRange(codes, c.wanted.Low, c.wanted.High)
	w.passing = mask.AppendRows(w.passing[:0])
	for _, row := range w.passing {
		s, code := &c.windows[slots[row]], codes.At(int(row))
		s.below += uint32(table.BoolInt(code < s.low))
		if code-s.low < s.end-s.low {
			s.keep(c.measure, code)
		}
	}
}

// window returns all that a job has found for a slot.
func (c *columnSums) window(slot int) slotWindow {
	s, scattered := c.windows[slot], c.narrow.Sums(slot)
	s.count += uint32(scattered.Count)
	s.below += uint32(scattered.Sum / kernel.Selected)
	return s
}
