package ifocus

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBoundsMatchTheirCheckValues(t *testing.T) {
	assert.InDelta(t, 0.70994, bettingMargin(1123, 1024, 15.0/100_000), 1e-5)
	flights := sampleStats{count: 100_000, population: 1e12, mean: 7, variance: 1024, low: -1116, high: 1688}
	assert.InDelta(t, 2.43, serflingMargin(flights, 15), 0.005)
}

func TestBettingMarginScalesWithItsData(t *testing.T) {
	for _, unit := range []float64{1e-120, 1e120} {
		assert.InEpsilon(t, 0.70994*unit, bettingMargin(1123*unit, 1024*unit*unit, 15.0/100_000), 1e-4)
	}
	assert.Equal(t, 5.0, bettingMargin(5, math.Inf(1), 0.01), "an unknown variance leaves the whole range")
}

// For values that are 0 or 1 the chance of a miss can be added up exactly.
func TestMissesOnRareOnesAreRarerThanPromised(t *testing.T) {
	const delta = 0.2
	logOdds := math.Log(waysToFail / delta)
	for _, m := range []float64{1, 30, 1000, 20_000} {
		for _, p := range []float64{0.0001, 0.001, 0.3, 0.999} {
			var miss, total float64
			for k := 0.0; k <= m; k++ {
				ways, _ := math.Lgamma(m + 1)
				ones, _ := math.Lgamma(k + 1)
				zeros, _ := math.Lgamma(m - k + 1)
				chance := math.Exp(ways - ones - zeros + k*math.Log(p) + (m-k)*math.Log1p(-p))
				mean := k / m
				below, above := adaptiveMargins(sampleStats{m, 1e15, mean, mean * (1 - mean), 0, 1}, logOdds)
				if total += chance; p < mean-below || p > mean+above {
					miss += chance
				}
			}
			require.InDelta(t, 1, total, 1e-6)
			assert.Less(t, miss, delta, "m = %v, p = %v", m, p)
		}
	}
}

func TestVarianceSurvivesAShiftFarFromTheData(t *testing.T) {
	// A thousand each of 1e12 − 1 and 1e12 + 1, about 0: rounding eats the variance.
	m := Measure{Low: 0, High: 2e12, Count: 2000, Sum: 2e15, Squares: 2e27}
	assert.GreaterOrEqual(t, m.variance(), 1.0)
}
