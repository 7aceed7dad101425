package vec

import "math"

// Sum adds floats and keeps what each addition rounds away (Knuth's two-sum), so that
// the error does not grow with their number.
type Sum struct{ Rounded, Lost float64 }

// Plus returns the sum with one more value.
func (s Sum) Plus(x float64) Sum {
	sum := s.Rounded + x
	added := sum - s.Rounded
	return Sum{sum, s.Lost + ((s.Rounded - (sum - added)) + (x - added))}
}

// Merge returns the sum of two sums.
func (s Sum) Merge(other Sum) Sum {
	s = s.Plus(other.Rounded)
	s.Lost += other.Lost
	return s
}

// Value rounds the sum once.
func (s Sum) Value() float64 {
	if math.IsNaN(s.Lost) { // the sum is not finite, and has no rounding error to speak of
		return s.Rounded
	}
	return s.Rounded + s.Lost
}
