package ifocus

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// know adds rows that are outside a group's frame.
func (s *memorySource) know(group int, values ...float64) *memorySource {
	known := Known{Count: int64(len(values)), Min: slices.Min(values), Max: slices.Max(values)}
	for _, v := range values {
		known.Sum += v
	}
	s.groups[group].KnownRows, s.groups[group].Measures[0].Known = known.Count, known
	return s
}

func TestAKnownValueTopsAChartWithoutAFullRead(t *testing.T) {
	const n = 100_000
	for f, want := range map[Func]float64{Avg: (n + 1e7) / (n + 1.0), Sum: n + 1e7} {
		s, p := newMemorySource(1, around(1, 1, n), around(5, 1, n)).know(0, 1e7), ranked(Axis{}, 0)
		p.Aggregates[0].Func = f
		answer, groups := solve(t, s, p)
		require.Equal(t, []int{0, 1}, groups)
		assertHolds(t, answer.Rows[0].Values[0], want, f)
		assert.Less(t, s.RowsRead(), int64(n/10))
	}
}

func TestKnownAndSampledPartsAddUpExactly(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		sampled, want []float64
	}{
		"both parts":        {[]float64{1, nan, 3}, []float64{5, 20, 4, -4, 20, 5}},
		"only nulls":        {[]float64{nan, nan}, []float64{8, 16, 2, -4, 20, 4}},
		"nothing to sample": {nil, []float64{8, 16, 2, -4, 20, 2}},
	} {
		p := Problem{Delta: 0.01, Algorithm: "scan", Aggregates: []Aggregate{
			{Func: Avg}, {Func: Sum}, {Func: Count}, {Func: Min}, {Func: Max}, {Func: Count, Measure: -1},
		}}
		answer, _ := solve(t, newMemorySource(2, c.sampled).know(0, -4, 20), p)
		require.Len(t, answer.Rows, 1, name)
		for a, want := range c.want {
			assert.Equal(t, Estimate{Value: want, Lower: want, Upper: want}, answer.Rows[0].Values[a], "%s, aggregate %d", name, a)
		}
	}
}

func TestAnAverageAllowsForHowManyValuesTheSampleStandsFor(t *testing.T) {
	// The sampled values are all equal, so only their number is in doubt.
	sampled := slices.Repeat([]float64{10, math.NaN(), math.NaN(), math.NaN()}, 25_000)
	for seed := range uint64(20) {
		s, p := newMemorySource(seed, sampled).know(0, make([]float64, 25_000)...), ranked(Axis{}, 0)
		p.Claims = []Claim{Within(0, 0.5)}
		answer, _ := solve(t, s, p)
		assertHolds(t, answer.Rows[0].Values[0], 5, "seed %d", seed)
		assert.Less(t, s.RowsRead(), int64(len(sampled)/4))
	}
}

func TestOneHugeKnownValueAmongBillionsIsNotLostToRounding(t *testing.T) {
	const huge = 1e18
	for frame := int64(3e9); frame < 3e9+50; frame++ {
		g := Group{Frame: frame, Whole: true, KnownRows: 1, Measures: []Measure{{NoNulls: true, Known: Known{Count: 1, Sum: huge}}}}
		c := estimate(&g, Aggregate{Func: Avg}, &bounds{})
		assertHolds(t, Estimate{Lower: c.lower, Upper: c.upper}, huge/float64(frame+1), frame)
	}
}
