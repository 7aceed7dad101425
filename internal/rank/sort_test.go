package rank

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSortingByKeysGivesTheOrderOfComparing(t *testing.T) {
	const seed = 5
	random := rand.New(rand.NewPCG(seed, 0))
	for _, count := range []int{0, 1, 1023, 1024, 5000} {
		values, items := make([]float64, count), random.Perm(count)
		for i := range values {
			values[i] = []float64{0, math.Copysign(0, -1), math.Inf(-1), float64(random.IntN(9)), random.NormFloat64() * 1e9}[random.IntN(5)]
		}
		compare := func(a, b int) int { return cmp.Or(cmp.Compare(values[a], values[b]), b-a) }
		want := slices.SortedFunc(slices.Values(items), compare)
		Sort(items, func(i int) uint64 { return FloatKey(values[i]) }, compare)
		require.True(t, slices.Equal(want, items), "seed %d, %d items", seed, count)
	}
}
