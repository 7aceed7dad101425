package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const testSeed = 7

func testRandom() *rand.Rand { return rand.New(rand.NewPCG(testSeed, 0)) }

// constants makes groups of one value each, on which a run's length can be worked out.
func constants(rows int, values ...float64) dataSet {
	d := dataSet{high: valueRange}
	for _, v := range values {
		d.groups = append(d.groups, newStoredGroup(slices.Repeat([]float64{v}, rows)))
	}
	return d
}

func sampleBySample(resolution float64) settings {
	s := defaults()
	s.stride, s.resolution = 0, resolution
	return s
}

func rowsRead(t *testing.T, a algorithm, d dataSet, s settings) int64 {
	t.Helper()
	o, err := a.run(d, s, testRandom())
	require.NoError(t, err)
	return o.rows
}

// firstBelow is the first number of samples at which ε is below a limit.
func firstBelow(s settings, d dataSet, limit float64) int64 {
	m := int64(2)
	for valueRange*s.halfWidth(m, d.groups[0].size(), len(d.groups)) >= limit {
		m++
	}
	return m
}

func TestHalfWidthIsThePapers(t *testing.T) {
	printed := settings{delta: 0.05, kappa: 1, shrink: 1}
	risk := 2*math.Log(math.Log(1000)) + math.Log(math.Pi*math.Pi*10/0.15)
	assert.InEpsilon(t, math.Sqrt((1-999.0/4000)*risk/2000), printed.halfWidth(1000, 4000, 10), 1e-12)

	proven := settings{delta: 0.05, kappa: 2, shrink: 1, replace: true}
	risk = 2*math.Log(11) + math.Log(math.Pi*math.Pi*10/0.15)
	assert.InEpsilon(t, math.Sqrt(risk/1024), proven.halfWidth(1024, 4000, 10), 1e-12)

	for m := int64(1); m < 5; m++ {
		assert.Greater(t, printed.halfWidth(m, 4000, 10), 0.5, "a few samples say nothing")
		assert.Greater(t, proven.halfWidth(m, 4000, 10), 0.5, "a few samples say nothing")
	}
}

func TestIFocusDropsSettledGroupsAndRoundRobinDoesNot(t *testing.T) {
	d, s := constants(100_000, 10, 14, 90), sampleBySample(0)
	near, far := firstBelow(s, d, 2), firstBelow(s, d, 38)
	assert.Equal(t, 2*near+far, rowsRead(t, ifocusExact, d, s))
	assert.Equal(t, 3*near, rowsRead(t, roundRobin, d, s))
	assert.EqualValues(t, 300_000, rowsRead(t, scan, d, s))
}

func TestResolutionStopsAtAQuarter(t *testing.T) {
	d, s := constants(100_000, 50, 50), sampleBySample(8)
	assert.Equal(t, 2*firstBelow(s, d, 2), rowsRead(t, ifocusR, d, s))
	assert.Equal(t, 2*firstBelow(s, d, 2), rowsRead(t, roundRobinR, d, s))
}

func TestIRefineDrawsHoeffdingsCounts(t *testing.T) {
	// ε falls to 25, 12.5 and 6.25 with δ/8, δ/16 and δ/32: 47, 207 and 916 samples.
	// The first group meets the second's older interval, and so needs one halving more.
	assert.EqualValues(t, 2*(47+207)+916, rowsRead(t, irefine, constants(100_000, 20, 50), sampleBySample(0)))
	assert.EqualValues(t, 2*(47+207), rowsRead(t, irefineR, constants(100_000, 50, 50), sampleBySample(51)))

	s := sampleBySample(51)
	s.reuse = true
	assert.EqualValues(t, 2*207, rowsRead(t, irefineR, constants(100_000, 50, 50), s))
}

func TestEqualMeansEnd(t *testing.T) {
	for _, a := range []algorithm{ifocusExact, irefine, roundRobin} {
		d, s := constants(2000, 50, 50), sampleBySample(0)
		assert.EqualValues(t, 4000, rowsRead(t, a, d, s), a.name)
		s.replace = true
		assert.InDelta(t, 6000, rowsRead(t, a, d, s), 2000, a.name)
	}
}

func TestEveryAlgorithmOrdersCorrectlyAndStopsEarly(t *testing.T) {
	l := lab{seed: testSeed, sets: 5}
	generate := stored(synthetic(hardFamily(12), []int64{40_000, 40_000, 40_000, 300}))
	for _, replace := range []bool{false, true} {
		s := sampleBySample(6)
		s.replace = replace
		tallies, err := l.measure(generate, s, sixWithOurs...)
		require.NoError(t, err)
		for i, got := range tallies {
			assert.Equal(t, got.runs, got.correct, "%s, seed %d", sixWithOurs[i].name, testSeed)
			assert.Less(t, got.percent(), 50.0, "%s, seed %d", sixWithOurs[i].name, testSeed)
		}
	}
}

func TestShrunkenIntervalsMisorder(t *testing.T) {
	s := defaults()
	s.shrink = 30
	tallies, err := lab{seed: testSeed, sets: 20}.measure(synthetic(hardFamily(2), defaultSizes()), s, ifocusR)
	require.NoError(t, err)
	assert.Less(t, tallies[0].correct, 10, "seed %d", testSeed)
}

func TestWrongPairs(t *testing.T) {
	truth := []float64{1, 2, 5}
	assert.Zero(t, wrongPairs([]float64{0, 3, 4}, truth, 0))
	assert.Equal(t, 3, wrongPairs([]float64{3, 2, 1}, truth, 0))
	assert.Equal(t, 2, wrongPairs([]float64{3, 2, 1}, truth, 1))
	assert.Equal(t, 1, wrongPairs([]float64{1, 4, 4}, truth, 1), "a tie hides a real difference")
}
