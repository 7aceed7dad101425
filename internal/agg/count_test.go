package agg

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestCount(t *testing.T) {
	assert.Equal(t, int64(3), value(t, Call{Name: "count"}, texts("a", "a", "")))
	assert.Equal(t, int64(2), value(t, Call{Name: "uniq"}, texts("a", "a", "")))
}

func TestCountIfIsNullForNoRowsButDrawnAsZero(t *testing.T) {
	c := Call{Name: "count_if", Args: []expr.Expr{&expr.Column{Name: "x", Kind: table.Bool}}}
	require.NoError(t, c.Bind())
	state := c.NewState(t.Context())
	state.Grow(1)
	v, err := state.Result(t.Context(), 0, 1)
	require.NoError(t, err)
	assert.Nil(t, v.Value(0))
	assert.Equal(t, int64(0), c.OfNoRows())
}
