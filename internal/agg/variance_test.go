package agg

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAnOffsetDoesNotUpsetVariance(t *testing.T) {
	assert.Equal(t, 4.0, value(t, Call{Name: "variance"}, floats(1e12, 1e12+2, 1e12+4)))
	assert.Equal(t, 1.0, value(t, Call{Name: "stddev_pop"}, ints(1, 3)))
	assert.Nil(t, value(t, Call{Name: "stddev"}, ints(1)))
}
