package scan

import (
	"math"

	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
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

// scatterToWindows takes each code into the window of its row's slot.
func (w *worker) scatterToWindows(m *measure, windows []slotWindow, codes kernel.Codes, slots []uint32) {
	wide := w.wide[:len(slots)]
	codes.Unpack(wide)
	for row, code := range wide {
		s := &windows[slots[row]]
		s.count++
		var below uint32
		if code < s.low {
			below = 1
		}
		s.below += below
		if code-s.low < s.end-s.low {
			s.keep(m, code)
		}
	}
}
