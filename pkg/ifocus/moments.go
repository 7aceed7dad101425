package ifocus

import (
	"math"
	"math/big"
)

// total is the sum of the values read.
func (m *Measure) total() float64 { return m.refine(m.roughTotal(), m.Integers, m.Residue) }

func (m *Measure) roughTotal() float64 { return m.Shift*float64(m.Count) + m.Sum }

// withKnown is the sum of the values read and known.
func (m *Measure) withKnown() float64 {
	return m.refine(m.roughTotal()+m.Known.Sum, m.allIntegers(), m.Residue+m.Known.Residue)
}

func (m *Measure) allIntegers() bool {
	return (m.Integers || m.Count == 0) && (m.Known.Integers || m.Known.Count == 0)
}

// refine restores the digits of a sum of integers from its residue.
func (m *Measure) refine(rough float64, integers bool, residue uint64) float64 {
	if !integers {
		return rough
	}
	// The rough sum is only needed to the nearest multiple of 2⁶⁴.
	low, scale := int64(residue), max(m.Scale, 1)
	wraps := math.Round((rough*scale - float64(low)) / (1 << 64))
	if wraps == 0 && (scale == 1 || max(low, -low) < 1<<53) {
		return float64(low) / scale
	}
	exact := big.NewInt(int64(wraps))
	exact.Lsh(exact, 64).Add(exact, big.NewInt(low))
	rounded, _ := new(big.Rat).SetFrac(exact, big.NewInt(int64(scale))).Float64()
	return rounded
}

func (m *Measure) mean() float64 {
	// Where the total is exact, equal means come out equal.
	if total := m.total(); m.Integers || math.Abs(total) < 1<<53 {
		return total / float64(m.Count)
	}
	return m.Shift + m.Sum/float64(m.Count)
}

// leastVariance covers the squares of tiny values, which underflow to zero. It is
// far enough above the smallest float to survive the arithmetic of the bounds.
const leastVariance = 1e-280

// variance is at least that of the values read.
func (m *Measure) variance() float64 {
	if m.Low == m.High {
		return leastVariance
	}
	offset := m.Sum / float64(m.Count)
	// The margin covers what the subtraction loses to rounding when Shift is far off.
	squares := m.Squares / float64(m.Count)
	v := max(0, squares-offset*offset) + squares*0x1p-36 + leastVariance
	if math.IsNaN(v) {
		return math.Inf(1) // the squares overflowed, which leaves only the bounds that are certain
	}
	return v
}

// IntegerSum returns the sum of a measure modulo 2⁶⁴, if it has only integers and all have been read.
func (g *Group) IntegerSum(measure int) (sum int64, known bool) {
	m := &g.Measures[measure]
	return int64(m.Residue + m.Known.Residue), m.allIntegers() && m.Scale <= 1 && (g.complete() || m.Low > m.High)
}
