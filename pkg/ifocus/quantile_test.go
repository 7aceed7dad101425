package ifocus

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// ramp returns n values that rise by 1.
func ramp(from float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = from + float64(i)
	}
	return values
}

func withWindows(s *memorySource) *memorySource {
	for g := range s.groups {
		s.groups[g].Measures[0].Window = NewWindow()
	}
	return s
}

func byQuantile(r Rank) Problem {
	p := ranked(Axis{}, 0)
	p.Aggregates[0] = Aggregate{Func: Quantile, Rank: r}
	return p
}

func assertHolds(t *testing.T, e Estimate, truth float64, about ...any) {
	t.Helper()
	assert.LessOrEqual(t, e.Lower, truth, about...)
	assert.GreaterOrEqual(t, e.Upper, truth, about...)
}

func TestAWindowCountsWhatItDoesNotKeep(t *testing.T) {
	w := NewWindow()
	for _, v := range []float64{9, 1, 5, 3, 3, 7, 4} {
		w.Add(v, 1)
	}
	w.narrow(3, 7)
	w.Add(7, 1000)
	w.Add(0, 1)
	assert.Len(t, w.inside, 2)
	for index, want := range map[int64]float64{2: 3, 3: 3, 4: 4, 5: 5, 6: 7, 1006: 7} {
		value, found := w.at(index)
		assert.True(t, found, index)
		assert.Equal(t, want, value, index)
	}
	for _, index := range []int64{1, 1007} {
		_, found := w.at(index)
		assert.False(t, found, index)
	}
}

func TestQuantilesAreOrderedFromASampleWhateverTheTails(t *testing.T) {
	const n = 100_001
	low, high := ramp(0, n), ramp(20_000, n)
	low[0], low[n-1] = -1e300, 1e300
	s := withWindows(newMemorySource(1, low, high))
	answer, groups := solve(t, s, byQuantile(Rank{Share: 0.9, Continuous: true}))
	require.Equal(t, []int{1, 0}, groups)
	assertHolds(t, answer.Rows[0].Values[0], 110_000)
	assertHolds(t, answer.Rows[1].Values[0], 90_000)
	assert.True(t, answer.Certified && !answer.Exact)
	assert.Less(t, s.RowsRead(), int64(n/10))
}

func TestAnExactQuantileKeepsFewValuesAndCanBeAskedAgain(t *testing.T) {
	const n = 200_000
	for r, want := range map[Rank]float64{
		{Share: 0.5, Continuous: true}: 99_999.5, {Share: 0.5}: 99_999, {Share: -0.25}: 150_000, {Share: 0}: 0, {Share: 1}: n - 1,
	} {
		s, p := withWindows(newMemorySource(2, ramp(0, n))), byQuantile(r)
		var most int64
		p.Algorithm, p.OnRound = "scan", func(func() *Answer) { most = max(most, s.groups[0].Measures[0].Window.Bytes()) }
		for range 2 {
			answer, _ := solve(t, s, p)
			assert.True(t, answer.Exact)
			assert.Equal(t, Estimate{Value: want, Lower: want, Upper: want}, answer.Rows[0].Values[0], r)
		}
		assert.Less(t, most, int64(8*n/4), r)
	}
}

func TestAMissedWindowIsAnErrorAndNoValue(t *testing.T) {
	s, p := withWindows(newMemorySource(3, ramp(0, 10_000))), byQuantile(Rank{Share: 0.5})
	s.groups[0].Measures[0].Window.narrow(10, 20)
	p.Algorithm = "scan"
	_, err := Run(t.Context(), s, p)
	assert.ErrorIs(t, err, ErrWindowMissed)
}

func TestAQuantileNeedsAWindowOfItsOwn(t *testing.T) {
	p := byQuantile(Rank{Share: 0.5})
	_, err := Run(t.Context(), newMemorySource(4, ramp(0, 100)), p)
	require.ErrorContains(t, err, "window")

	p.Aggregates = append(p.Aggregates, Aggregate{Func: Quantile, Rank: Rank{Share: 0.99}})
	_, err = Run(t.Context(), withWindows(newMemorySource(4, ramp(0, 100_000))), p)
	require.ErrorContains(t, err, "window")

	_, err = Run(t.Context(), withWindows(newMemorySource(4, ramp(0, 100))), byQuantile(Rank{Share: math.NaN()}))
	assert.ErrorContains(t, err, "share")
}
