package confidence

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

// binomial is the chance of from to to successes, both included.
func binomial(n, from, to int, p float64) (chance float64) {
	logFactorial := func(k int) float64 {
		x, _ := math.Lgamma(float64(k + 1))
		return x
	}
	for k := max(from, 0); k <= min(to, n); k++ {
		chance += math.Exp(logFactorial(n) - logFactorial(k) - logFactorial(n-k) + float64(k)*math.Log(p) + float64(n-k)*math.Log1p(-p))
	}
	return chance
}

// Each end must fail no more often than it may, and not be so wide that it never could.
func TestEndsFailAsRarelyAsPromised(t *testing.T) {
	const n, logOdds = 2000, 4
	check := func(failure float64, about ...any) {
		t.Helper()
		assert.LessOrEqual(t, failure, math.Exp(-logOdds), about...)
		assert.Greater(t, failure, math.Exp(-logOdds)/100, about...)
	}
	for _, p := range []float64{0.02, 0.3, 0.5, 0.95} {
		var shareAbove, shareBelow, totalAbove, totalBelow float64
		for seen := range n + 1 {
			chance := binomial(n, seen, seen, p)
			if low, high := Share(float64(seen)/n, n, logOdds); low > p {
				shareAbove += chance
			} else if high < p {
				shareBelow += chance
			}
			if low, high := Total(float64(seen), p, logOdds); low > n {
				totalAbove += chance
			} else if high < n {
				totalBelow += chance
			}
		}
		check(shareAbove, p)
		check(shareBelow, p)
		if p < 0.1 { // beyond that it is safe, but no longer tight
			check(totalAbove, p)
			check(totalBelow, p)
		}
		assert.LessOrEqual(t, max(totalAbove, totalBelow), math.Exp(-logOdds))
		low, high := Ranks(p, n, logOdds)
		check(binomial(n, 0, int(low)-1, p), p)
		check(binomial(n, int(high), n, p), p)
	}
}

func TestASmallSampleBoundsNoExtremeQuantile(t *testing.T) {
	low, high := Ranks(0.99, 100, 5)
	assert.Less(t, low, int64(99))
	assert.EqualValues(t, 101, high)
	low, _ = Ranks(0, 1_000_000, 5)
	assert.Zero(t, low)
}
