package agg

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

func TestFirstAndLastKeepNulls(t *testing.T) {
	values, times := of[any](table.Text, "b", nil, "c"), of[any](table.Int, int64(2), int64(1), nil)
	assert.Nil(t, value(t, Call{Name: "first", Order: make([]Sort, 1)}, values, times))
	assert.Equal(t, "c", value(t, Call{Name: "last", Order: make([]Sort, 1)}, values, times))
	assert.Equal(t, "b", value(t, Call{Name: "first", Order: []Sort{{Order: vec.Order{Desc: true}}}}, values, times))
}

func TestFirstAndLastNeedAnOrder(t *testing.T) {
	assert.Equal(t, "a", value(t, Call{Name: "last"}, texts("a", "b"), ints(2, 1)))
	_, err := try(t, Call{Name: "last"}, texts("a"))
	assert.ErrorContains(t, err, "rows have no order")
}
