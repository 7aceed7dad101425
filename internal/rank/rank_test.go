package rank

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSelectAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 300 {
		values, distinct := make([]int, 1+random.IntN(500)), 1<<random.IntN(10)
		for i := range values {
			values[i] = random.IntN(distinct)
		}
		sorted, index := slices.Sorted(slices.Values(values)), random.IntN(len(values))
		require.Equal(t, sorted[index], Select(t.Context(), values, index))
		require.Equal(t, sorted[index], slices.Max(values[:index+1]))
		require.Equal(t, sorted[index], slices.Min(values[index:]))
	}
}

func TestPosition(t *testing.T) {
	for q, want := range map[Quantile][2]float64{
		{Share: 0}: {0, 0}, {Share: 1}: {99, 0}, {Share: 0.07}: {6, 0}, {Share: -0.07}: {93, 0},
		{Share: 0.25, Continuous: true}: {24, 0.75}, {Share: -0.25, Continuous: true}: {74, 0.25},
	} {
		index, weight := q.Position(100)
		assert.Equal(t, want, [2]float64{float64(index), weight}, "%+v", q)
	}
}

func TestBetweenDoesNotOverflow(t *testing.T) {
	assert.Zero(t, Between(-math.MaxFloat64, math.MaxFloat64, 0.5))
}
