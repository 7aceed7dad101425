package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

const seed = 20

// randomCodes fills the padding too, which the kernels must ignore.
func randomCodes(rng *rand.Rand, width, n int) Codes {
	c := MakeCodes(width, n)
	for i := range n + Padding {
		c.Set(i, []uint64{0, math.MaxUint64, 1 << (8*width - 1), rng.Uint64(), rng.Uint64()}[rng.IntN(5)])
	}
	return c
}

func randomMask(rng *rand.Rand, n int) Mask {
	m := MakeMask(n + Padding)
	m.Fill()
	for i := range n {
		m[i] = byte(-rng.IntN(2))
	}
	return m[:n]
}

func (s *Sums) addOne(code uint64) {
	s.Count, s.Sum, s.Squares = s.Count+1, s.Sum+code, s.Squares+code*code
}

func TestNarrowSumsAreExact(t *testing.T) {
	inEachForm(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(seed, 0))
		for trial := range 400 {
			width, n := 1+trial%2, rng.IntN(1<<rng.IntN(14))
			c, mask := randomCodes(rng, width, n), randomMask(rng, n)
			var runs []Run
			var inRuns, masked Sums
			for range rng.IntN(9) {
				lo := rng.IntN(n + 1)
				hi := lo + rng.IntN(n+1-lo)
				runs = append(runs, Run{uint32(lo), uint32(hi)})
				for i := lo; i < hi; i++ {
					inRuns.addOne(c.At(i))
				}
			}
			for i := range n {
				if mask[i] != 0 {
					masked.addOne(c.At(i))
				}
			}
			require.Equal(t, inRuns, SumRuns(c, runs), "seed %d, trial %d", seed, trial)
			require.Equal(t, masked, SumMasked(c, mask), "seed %d, trial %d", seed, trial)
		}
	})
}

func TestAFullSegmentOfExtremeCodesDoesNotOverflow(t *testing.T) {
	const n = 1 << 23
	c := MakeCodes(2, n)
	inEachForm(t, func(t *testing.T) {
		for _, code := range []uint64{0, math.MaxUint16} {
			for i := range c.Bytes {
				c.Bytes[i] = byte(code)
			}
			require.Equal(t, Sums{n, n * code, n * code * code}, SumRuns(c, []Run{{0, n}}))
			for _, slots := range []int{1, maxCopied + 1} {
				var tally Tally
				tally.Reset(slots)
				tally.Scatter(make([]uint32, n), c)
				require.Equal(t, Sums{n, n * code, n * code * code}, tally.Sums(0))
			}
		}
	})
}

func TestWideSumsHaveTheSameBitsInEachForm(t *testing.T) {
	inEachForm(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(seed, 1))
		for trial := range 400 {
			number, width, n := []Number{Integer, Integer, LargeInteger, Float}[trial%4], 8, 1+rng.IntN(300)
			if trial%4 == 0 {
				width = 4
			}
			c, mask := randomCodes(rng, width, n), randomMask(rng, n)
			value := func(i int) float64 { return float64(c.At(i)) }
			for i := range n {
				switch number {
				case Integer:
					c.Set(i, c.At(i)&(1<<52-1))
				case Float:
					c.Set(i, FloatCode(rng.NormFloat64()*math.Pow(10, float64(rng.IntN(trial)%200))))
					value = func(i int) float64 { return CodeFloat(c.At(i)) }
				case LargeInteger:
				}
			}
			var sums, squares [lanes]float64
			var wantSum, wantSquares float64
			for i := range n {
				x := number.Minus(c.At(i), c.At(0))
				require.InDelta(t, value(i)-value(0), x, 4096*float64(trial%4/2))
				if mask[i] != 0 {
					sums[i%lanes] += x
					squares[i%lanes] += float64(x * x)
				}
			}
			for lane := range lanes {
				wantSum, wantSquares = wantSum+sums[lane], wantSquares+squares[lane]
			}
			gotSum, gotSquares := SumWide(c, number, c.At(0), mask)
			require.Equal(t, [2]float64{wantSum, wantSquares}, [2]float64{gotSum, gotSquares}, "seed %d, trial %d", seed, trial)
		}
	})
}

func TestSelectRange(t *testing.T) {
	inEachForm(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(seed, 2))
		for trial := range 800 {
			n := 1 + rng.IntN(200)
			c, mask := randomCodes(rng, 1<<(trial%4), n), randomMask(rng, n)
			a, b := c.At(rng.IntN(n)), c.At(rng.IntN(n))
			mask.SelectRange(c, min(a, b), max(a, b))
			want := make(Mask, n)
			for i := range n {
				if min(a, b) <= c.At(i) && c.At(i) <= max(a, b) {
					want[i] = Selected
				}
			}
			require.Equal(t, want, mask, "seed %d, trial %d", seed, trial)
		}
	})
}

func TestFloatCodesKeepOrder(t *testing.T) {
	floats := []float64{-math.MaxFloat64, -1, -math.SmallestNonzeroFloat64, 0, math.SmallestNonzeroFloat64, 0.1, math.MaxFloat64}
	for i, f := range floats {
		require.Equal(t, f, CodeFloat(FloatCode(f)))
		if i > 0 {
			require.Less(t, FloatCode(floats[i-1]), FloatCode(f))
		}
	}
	require.Equal(t, FloatCode(0), FloatCode(math.Copysign(0, -1)))
}
