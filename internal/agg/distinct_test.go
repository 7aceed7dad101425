package agg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDistinctPassesEachValueOnce(t *testing.T) {
	unique := Call{Name: "count", Distinct: true}
	assert.Equal(t, int64(6), value(t, unique, ints(-1, 63, 64, -1, math.MinInt64, math.MaxInt64, 64, 0)))
	assert.Equal(t, int64(3), value(t, unique, floats(0, math.Copysign(0, -1), math.NaN(), -math.NaN(), 1)))
	assert.Equal(t, int64(3), value(t, unique, ints(1, 1, 2, 1), texts("a", "b", "a", "a")))
	assert.Equal(t, int64(-60), value(t, Call{Name: "sum", Distinct: true}, ints(-65, 5, -65, 5)))
}
