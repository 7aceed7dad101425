package scan

import (
	"math"

	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// moments is the part of a ifocus.Measure that a read adds to.
type moments struct {
	count                         int64
	shift, sum, squares, min, max float64
	// residue is the sum modulo 2⁶⁴, unless some value is fractional.
	residue    uint64
	fractional bool
}

func (m moments) plus(o moments) moments {
	s := ifocus.Measure{Count: m.count, Shift: m.shift, Sum: m.sum, Squares: m.squares, Min: m.min, Max: m.max, Residue: m.residue, Integers: !m.fractional}
	o.addTo(&s)
	return moments{s.Count, s.Shift, s.Sum, s.Squares, s.Min, s.Max, s.Residue, !s.Integers}
}

func (o *moments) addTo(m *ifocus.Measure) {
	if o.count == 0 {
		return
	}
	m.Residue += o.residue
	m.Integers = m.Integers && !o.fractional
	if m.Count == 0 {
		m.Count, m.Shift, m.Sum, m.Squares, m.Min, m.Max = o.count, o.shift, o.sum, o.squares, o.min, o.max
		return
	}
	if o.min < m.Min {
		m.Min = o.min
	}
	if o.max > m.Max {
		m.Max = o.max
	}
	shift := nearestZero(m.Shift, o.shift)
	sum, squares := shifted(m.Count, m.Sum, m.Squares, m.Shift-shift)
	moreSum, moreSquares := shifted(o.count, o.sum, o.squares, o.shift-shift)
	m.Count, m.Shift, m.Sum, m.Squares = m.Count+o.count, shift, sum+moreSum, squares+moreSquares
}

// nearestZero returns the point between a and b that is nearest to zero. Sums that
// are shifted by it round no sooner than plain ones.
func nearestZero(a, b float64) float64 {
	switch {
	case (a < 0) != (b < 0):
		return 0
	case math.Abs(a) < math.Abs(b):
		return a
	}
	return b
}

// shifted returns the sum and squares of some values after d is added to each.
func shifted(count int64, sum, squares, d float64) (float64, float64) {
	moved := float64(d * float64(count)) // the conversions forbid a fused multiply-add
	return sum + moved, squares + float64(d*(2*sum+moved))
}
