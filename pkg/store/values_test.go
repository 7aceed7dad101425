package store

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestAShortListOfValuesIsComplete(t *testing.T) {
	const rows, distinct = 100_000, 5000
	s, _ := newStore(t)
	few, all := Vector{Column: Column{Name: "few", Type: table.Int}}, Vector{Column: Column{Name: "all", Type: table.Int}}
	for i := range int64(rows) {
		few.Ints, all.Ints = append(few.Ints, i*7919%distinct), append(all.Ints, i-rows/2)
	}
	require.NoError(t, tryAppend(t, s, WriteOptions{}, &Batch{Rows: rows, Vectors: []Vector{few, all}}))
	values := func(column, search string, limit int) []any {
		found, err := snapshotOf(t, s).Values(t.Context(), column, search, limit)
		require.NoError(t, err)
		return found
	}
	assert.Len(t, values("few", "", 10_000), distinct)
	assert.Equal(t, []any{int64(0), int64(1)}, values("few", "", 2))
	assert.Equal(t, []any{int64(-43_210), int64(43_210)}, values("all", "43210", 10))
	assert.Equal(t, []any{int64(-49_997), int64(7)}, values("all", "7", 2), "the value that was searched for has a place")
	assert.Empty(t, values("all", "x", 10))
}
