package agg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestQuantiles(t *testing.T) {
	at := func(name string, share float64) Call { return Call{Name: name, Params: []table.Value{share}} }
	assert.Equal(t, 2.5, value(t, Call{Name: "median"}, ints(4, 1, 3, 2)))
	assert.Equal(t, "b", value(t, Call{Name: "median"}, texts("d", "a", "c", "b")))
	assert.Equal(t, 17.5, value(t, at("quantile_cont", 0.25), floats(40, 10, 30, 20)))
	assert.Equal(t, int64(1<<53+1), value(t, at("quantile_disc", 1), ints(1<<53+1, 0)))
	assert.Equal(t, 2.0, value(t, at("quantile_disc", 0.5), floats(math.NaN(), 2, 1)))
	_, err := try(t, at("quantile_cont", 95), ints(1))
	assert.ErrorContains(t, err, "from 0 to 1")
}
