package agg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestExtremes(t *testing.T) {
	assert.Equal(t, "", value(t, Call{Name: "min"}, texts("b", "", "a")))
	assert.Equal(t, int64(1<<53+1), value(t, Call{Name: "max"}, ints(1<<53, 1<<53+1, -1)))
	assert.Equal(t, 1.0, value(t, Call{Name: "min"}, floats(math.NaN(), 1)))
	assert.Equal(t, "a", value(t, Call{Name: "any_value"}, texts("b", "a", "c")))
	assert.Equal(t, "b", value(t, Call{Name: "arg_min"}, texts("a", "b", "c"), ints(2, -1, 3)))
	assert.Equal(t, "c", value(t, Call{Name: "arg_max"}, texts("a", "b", "c"), ints(2, -1, 3)))
}
