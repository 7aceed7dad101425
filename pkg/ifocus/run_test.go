package ifocus

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func ranked(axis Axis, limit int) Problem {
	return Problem{
		Aggregates: []Aggregate{{Func: Avg, Axis: axis}},
		Order:      []SortTerm{{Desc: true}},
		Limit:      limit,
		Claims:     []Claim{Ordered(0, Comparisons{All: true}, 1)},
		Delta:      0.01,
	}
}

func solve(t *testing.T, s Source, p Problem) (*Answer, []int) {
	t.Helper()
	answer, err := Run(t.Context(), s, p)
	require.NoError(t, err)
	var groups []int
	for _, row := range answer.Rows {
		groups = append(groups, row.Group)
	}
	return answer, groups
}

func TestOnlyDisputedGroupsAreReadFurther(t *testing.T) {
	s := newMemorySource(1, around(10, 5, 200_000), around(50, 5, 200_000), around(10.2, 5, 200_000))
	answer, order := solve(t, s, ranked(Axis{}, 0))
	assert.Equal(t, []int{1, 2, 0}, order)
	assert.True(t, answer.Certified)
	assert.False(t, answer.Exact)
	assert.Less(t, 20*s.groups[1].Rows, s.groups[0].Rows)
	assert.Less(t, s.groups[0].Rows, int64(200_000))
}

func TestTiesEndExactlyAtResolutionZeroAndEarlyAboveIt(t *testing.T) {
	tied := func() *memorySource { return newMemorySource(2, around(10, 5, 100_000), around(10, 3, 100_000)) }
	answer, order := solve(t, tied(), ranked(Axis{}, 0))
	assert.Equal(t, []int{0, 1}, order)
	assert.True(t, answer.Exact)
	assert.Equal(t, Estimate{Value: 10, Lower: 10, Upper: 10}, answer.Rows[1].Values[0])

	var read []int64
	for _, pixels := range []float64{40, 10} {
		s := tied()
		answer, _ = solve(t, s, ranked(Axis{Share: 1 / pixels, FromZero: true}, 0))
		assert.LessOrEqual(t, answer.Resolution[0], 10/pixels, "the span is never overestimated")
		read = append(read, s.read)
	}
	assert.Less(t, read[0], int64(200_000))
	assert.Less(t, read[1], read[0])
}

func TestOneRowCanTopAChartAndNullsComeLast(t *testing.T) {
	values := [][]float64{around(10, 5, 50_000), {math.NaN(), math.NaN()}, {99}, {}, around(-3, 1, 50_000)}
	_, order := solve(t, newMemorySource(3, values...), ranked(Axis{}, 1))
	assert.Equal(t, []int{2}, order)

	bottom := ranked(Axis{}, 0)
	bottom.Order[0].Desc = false
	answer, order := solve(t, newMemorySource(3, values...), bottom)
	assert.Equal(t, []int{4, 0, 2, 1}, order)
	assert.True(t, answer.Rows[3].Values[0].Null)
}

func TestALaterSortTermDecidesAnExactTieAtTheCut(t *testing.T) {
	for seed := range uint64(20) {
		p := Problem{
			Aggregates: []Aggregate{{Func: Count, Measure: -1}, {Func: Avg}},
			Order:      []SortTerm{{Aggregate: 0, Desc: true}, {Aggregate: 1, Desc: true}},
			Limit:      1, Delta: 0.01,
		}
		_, order := solve(t, newMemorySource(seed, around(10, 5, 20_000), around(10.01, 5, 20_000)), p)
		require.Equal(t, []int{1}, order, "seed %d", seed)
	}
}

func TestEqualEstimatesMustBeSettledBothWays(t *testing.T) {
	p := ranked(Axis{}, 0)
	b := newRunState(&p, make([]Group, 2))
	b.estimations[0], b.estimations[1] = estimation{value: 5, lower: 5, upper: 9}, exactEstimation(5)
	b.shown, b.entries[0].shown, b.entries[1].shown = []int{0, 1}, true, true
	p.Claims[0].check(b)
	assert.Equal(t, more, b.entries[0].demand)
}

func TestOpenPairsAreCountedAsAQuadraticSearchWould(t *testing.T) {
	const seed, groups = 4, 300
	rng, p := rand.New(rand.NewPCG(seed, 0)), ranked(Axis{}, 0)
	b := newRunState(&p, make([]Group, groups))
	b.resolution[0] = 1
	for g := range groups {
		v := float64(groups - g)
		b.estimations[g] = estimation{value: v, lower: v - float64(rng.IntN(3)*rng.IntN(3)), upper: v + float64(rng.IntN(3))}
	}
	var want int64
	open := make([]bool, groups)
	for g := range groups {
		for h := g + 1; h < groups; h++ {
			if !b.settled(g, h, 0) {
				want, open[g], open[h] = want+1, true, true
			}
		}
	}
	claim := p.Claims[0].(*orderClaim)
	assert.Equal(t, want, claim.countOpen(b, b.considered), "seed %d", seed)
	claim.disputeRanking(b, b.considered)
	require.Contains(t, open, false)
	for g := range groups {
		require.Equal(t, open[g], b.entries[g].open, "seed %d, group %d", seed, g)
	}
}

func TestBudgetsLeaveAnUncertifiedAnswerWithItsOpenPairs(t *testing.T) {
	source := func() *memorySource {
		return newMemorySource(5, around(10, 5, 100_000), around(10.001, 5, 100_000), around(90, 5, 100_000))
	}
	byRows, byTime := ranked(Axis{}, 0), ranked(Axis{}, 0)
	byRows.MaxRows, byTime.MaxTime = 10_000, time.Nanosecond
	for _, p := range []Problem{byRows, byTime} {
		s := source()
		answer, order := solve(t, s, p)
		assert.False(t, answer.Certified)
		assert.LessOrEqual(t, s.read, int64(10_000))
		assert.Equal(t, []Pair{{Above: order[1], Below: order[2]}}, answer.Open)
		assert.EqualValues(t, 1, answer.OpenCount)
		assert.True(t, answer.Rows[0].Settled)
		assert.False(t, answer.Rows[1].Settled)
	}
}

func TestIntervalsOnlyShrinkFromRoundToRound(t *testing.T) {
	p := ranked(Axis{}, 0)
	p.Order, p.MaxRows = nil, math.MaxInt64 // a budget keeps to one slab a round
	var seen []Estimate
	p.OnRound = func(progress func() *Answer) { seen = append(seen, progress().Rows[0].Values[0]) }
	solve(t, newMemorySource(6, around(10, 5, 100_000), around(10, 5, 100_000)), p)
	require.Greater(t, len(seen), 5)
	for i, e := range seen[1:] {
		assert.True(t, seen[i].Lower <= e.Lower && e.Lower <= e.Value && e.Value <= e.Upper && e.Upper <= seen[i].Upper, "round %d", i+2)
	}
}

func TestCancellingStopsTheRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := newMemorySource(7, around(10, 5, 100_000), around(10, 5, 100_000))
	s.onRead = cancel
	_, err := Run(ctx, s, ranked(Axis{}, 0))
	assert.ErrorIs(t, err, context.Canceled)
	assert.Less(t, s.read, int64(5000))
}

func TestOverflowIsAnError(t *testing.T) {
	p := ranked(Axis{}, 0)
	p.Aggregates[0].Func = Sum
	_, err := Run(t.Context(), newMemorySource(8, slices.Repeat([]float64{1e308, 1.5e308}, 5), []float64{1}), p)
	assert.ErrorIs(t, err, ErrOverflow)
}

func TestBadProblemsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Problem){
		"Delta":        func(p *Problem) { p.Delta = 1 },
		"no measure 3": func(p *Problem) { p.Aggregates[0].Measure = 3 },
		"no group 9":   func(p *Problem) { p.Groups = []int{9} },
		"no aggregate": func(p *Problem) { p.Claims = []Claim{Exactly(2)} },
		"algorithm":    func(p *Problem) { p.Algorithm = "guess" },
		"negative":     func(p *Problem) { p.Aggregates[0].Axis.Resolution = -1 },
	} {
		p := ranked(Axis{}, 0)
		spoil(&p)
		_, err := Run(t.Context(), newMemorySource(9, []float64{1}), p)
		assert.ErrorContains(t, err, want)
	}
}

func TestAWinnerWithinTheResolutionIsNotCalledExact(t *testing.T) {
	s := newMemorySource(10, slices.Repeat([]float64{100}, 1000), append(slices.Repeat([]float64{100.2}, 1000), 90))
	answer, order := solve(t, s, ranked(Axis{Resolution: 0.33}, 1))
	assert.Equal(t, []int{0}, order)
	assert.True(t, answer.Certified)
	assert.False(t, answer.Exact, "the other group is higher by 0.19")
}

func TestASumOfEqualValuesIsSampled(t *testing.T) {
	s := newMemorySource(11, slices.Repeat([]float64{3, math.NaN()}, 100_000))
	answer, _ := solve(t, s, Problem{Aggregates: []Aggregate{{Func: Sum}}, Claims: []Claim{Within(0, 20_000)}, Delta: 0.01})
	assert.InDelta(t, 300_000, answer.Rows[0].Values[0].Value, 20_000)
	assert.Less(t, s.read, int64(30_000))
}
