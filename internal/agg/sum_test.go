package agg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/expr"
)

func TestSumsOfIntegersAreExact(t *testing.T) {
	assert.Equal(t, int64(math.MaxInt64-1), value(t, Call{Name: "sum"}, ints(math.MaxInt64, math.MaxInt64, math.MinInt64)))
	assert.Equal(t, float64(math.MaxInt64), value(t, Call{Name: "avg"}, ints(math.MaxInt64, math.MaxInt64)))
	assert.Equal(t, float64(1<<64), value(t, Call{Name: "sum", Wide: true}, ints(math.MaxInt64, math.MaxInt64, 2)))
	_, err := try(t, Call{Name: "sum"}, ints(math.MaxInt64, 1))
	assert.ErrorIs(t, err, expr.ErrIntegerOverflow)
}

func TestOnlyFiniteFloatsOverflow(t *testing.T) {
	assert.Equal(t, math.Inf(1), value(t, Call{Name: "sum"}, floats(1, math.Inf(1))))
	_, err := try(t, Call{Name: "sum"}, floats(math.MaxFloat64, math.MaxFloat64))
	assert.ErrorIs(t, err, ErrOverflow)
}

func TestSumsOfFloatsKeepSmallValuesBesideLargeOnes(t *testing.T) {
	assert.Equal(t, 2.0, value(t, Call{Name: "sum"}, floats(1e17, 1, 1, -1e17)))
	assert.Equal(t, 0.5, value(t, Call{Name: "avg"}, floats(1, 1e17, 1, -1e17)))
}
