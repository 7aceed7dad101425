package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
)

func TestBlocksHaveTheMomentsOfSingleValues(t *testing.T) {
	const blocks, length = 3000, 200
	for name, d := range map[string]distribution{
		"truncated at the edge": mixtureOf(normal{2, 10}),
		"mixture":               mixtureOf(normal{20, 3}, normal{99, 2}),
		"Bernoulli":             bernoulli(0.3),
		"empirical":             empirical([]float64{-5, 0, 0, 1, 40}),
	} {
		rng := testRandom()
		var sums, squares [2][]float64
		for range blocks {
			for i, m := range []moments{oneByOne(d, rng, length), d.many(rng, length)} {
				sums[i], squares[i] = append(sums[i], m.sum), append(squares[i], m.squares)
			}
		}
		assert.InEpsilon(t, stat.Mean(sums[0], nil)/length, d.mean(), 0.01, name)
		for _, pair := range [][2][]float64{sums, squares} {
			assert.InEpsilon(t, stat.Mean(pair[0], nil), stat.Mean(pair[1], nil), 0.02, name)
			assert.InEpsilon(t, stat.StdDev(pair[0], nil), stat.StdDev(pair[1], nil), 0.06, name)
		}
	}
}

func TestSimulatedGroupsCostWhatStoredOnesDo(t *testing.T) {
	l, generate := lab{seed: testSeed, sets: 30}, synthetic(hardFamily(9), equalSizes(4, 80_000))
	slow, err := l.measure(stored(generate), sampleBySample(8), sixWithOurs...)
	require.NoError(t, err)
	s := defaults()
	s.resolution = 8
	fast, err := l.measure(generate, s, sixWithOurs...)
	require.NoError(t, err)
	for i, a := range sixWithOurs {
		assert.InEpsilon(t, slow[i].meanRows(), fast[i].meanRows(), 0.15, "%s, seed %d", a.name, testSeed)
	}
}

func TestSamplingWithoutReplacementEndsAtTheTrueMean(t *testing.T) {
	simulated := simulatedGroup{mixtureOf(normal{50, 10}), 1000}
	for _, g := range []group{simulated, simulated.store(testRandom())} {
		s := g.open(testRandom(), false)
		all := s.draw(400)
		all.merge(s.draw(600))
		assert.InEpsilon(t, all.mean(), s.trueMean(), 1e-12)
	}
}
