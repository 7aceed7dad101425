package ifocus

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAnytimeMarginIsTheorem32(t *testing.T) {
	// 1.1¹⁰⁰ samples open epoch 101, and m/κ is 1.1⁹⁹.
	m, samples := math.Pow(1.1, 100), math.Pow(1.1, 99)
	want := math.Sqrt((1 - (samples-1)/50_000) * (2*math.Log(101) + math.Log(math.Pi*math.Pi*10/(3*0.05))) / (2 * samples))
	assert.InEpsilon(t, want, anytimeMargin(sampleStats{count: m, population: 50_000}, 0.05/10), 1e-12)
	assert.Greater(t, anytimeMargin(sampleStats{count: 1, population: 2}, 0.9), 0.5, "one sample says nothing")
}

func TestHalvingMarginStepsAtHoeffdingsCounts(t *testing.T) {
	// For k = 2 and δ = 0.05, the first halvings take 8 ln 320 and 32 ln 640 samples.
	for count, want := range map[float64]float64{1: 1, 46: 1, 47: 0.25, 206: 0.25, 207: 0.125} {
		assert.Equal(t, want, halvingMargin(sampleStats{count: count}, 0.05/2), "%v samples", count)
	}
}

func TestHalvingsShareTheRisk(t *testing.T) {
	const risk = 0.01
	spent := 0.0
	for halving := 1; halving < 25; halving++ {
		count := samplesToHalve(halving, risk)
		margin := halvingMargin(sampleStats{count: count}, risk)
		spent += 2 * math.Exp(-2*count*margin*margin)
	}
	assert.Less(t, spent, risk)
}
