package ifocus

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// ofFirst is a formula of the problem's first aggregate.
type ofFirst func(Interval) Interval

func (ofFirst) Operands() []int                             { return []int{0} }
func (f ofFirst) Apply(_ int, operands []Interval) Interval { return f(operands[0]) }

// reciprocal is null at 0.
func reciprocal(x Interval) Interval {
	switch {
	case x.Lower > x.Upper || (x.Lower == 0 && x.Upper == 0):
		return Interval{Lower: 1, Upper: 0, MayBeNull: true}
	case x.Lower <= 0 && x.Upper >= 0:
		return Interval{Value: math.NaN(), Lower: math.Inf(-1), Upper: math.Inf(1), MayBeNull: true}
	}
	return Interval{1 / x.Value, 1 / x.Upper, 1 / x.Lower, x.MayBeNull}
}

func byFormula(f ofFirst) Problem {
	return Problem{
		Aggregates: []Aggregate{{Func: Avg}, {Func: Derived, Formula: f}},
		Order:      []SortTerm{{Aggregate: 1, Desc: true}},
		Claims:     []Claim{Ordered(1, Comparisons{All: true}, 1)},
		Delta:      0.01,
	}
}

func TestADivisorNearZeroIsReadUntilItsSignIsKnown(t *testing.T) {
	const n, tiny = 50_000, 0x1p-20
	s := newMemorySource(1, around(4, 1, n), around(-tiny, 1, n), around(0, 1, n), around(tiny, 1, n), around(2, 1, n))
	answer, groups := solve(t, s, byFormula(reciprocal))
	require.Equal(t, []int{3, 4, 0, 1, 2}, groups)
	for row, want := range []float64{1 / tiny, 0.5, 0.25, -1 / tiny} {
		assertHolds(t, answer.Rows[row].Values[1], want)
	}
	assert.True(t, answer.Rows[4].Values[1].Null)
	assert.Less(t, s.groups[0].Drawn, int64(n/10), "a divisor far from zero needs few rows")
}

func TestAFormulaWithNoBoundDropsNoGroup(t *testing.T) {
	p := byFormula(func(x Interval) Interval {
		if x.Lower < x.Upper {
			return Interval{math.NaN(), math.NaN(), math.NaN(), true} // as ∞ − ∞ gives
		}
		return x
	})
	p.Having = []Threshold{{Aggregate: 1, Value: 3, Above: true}}
	_, groups := solve(t, newMemorySource(2, around(4, 1, 100), around(2, 1, 100)), p)
	assert.Equal(t, []int{0}, groups)
}

func TestAFormulaTakesOnlyEarlierAggregates(t *testing.T) {
	p := byFormula(reciprocal)
	p.Aggregates[0] = p.Aggregates[1]
	_, err := Run(t.Context(), newMemorySource(3, around(4, 1, 100)), p)
	assert.ErrorContains(t, err, "before it")
}
