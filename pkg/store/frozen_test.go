package store

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// frozenStore was written by the first build with format version 1. It must
// never be written again: a new version gets a new folder.
const frozenStore = "testdata/format1"

func TestFormatOneOpensWholeAndTakesNewRows(t *testing.T) {
	require.Equal(t, 2, segment.Version, "a new format version needs a frozen store of its own")
	s, rows := copyOfStore(t, frozenStore), makeRows(0, 1540)
	requireRows(t, s, rows)
	snapshot := snapshotOf(t, s)
	assert.Equal(t, testColumns, snapshot.Info().Columns)
	assert.Empty(t, snapshot.Info().Traits)
	assert.Equal(t, []string{"city", "shop"}, snapshot.Info().Cluster)
	assert.Equal(t, "a note", string(snapshot.Note()))

	stored, slabs := storedRows(t, s)
	for i, key := range testKeys {
		plan := access.Plan{Keys: []access.Key{key}, Measures: []access.Measure{{Arg: column("n")}, {Arg: column("price")}}}
		if i%2 == 1 {
			plan.Filter = &expr.Test{Op: expr.In, Arg: column("tag"), Values: []table.Value{"t300"}}
		}
		require.NoError(t, walkDeeper(t, seeded(uint64(i)), snapshot, plan, stored, slabs))
	}

	w, err := s.Begin(t.Context(), "t", WriteOptions{})
	require.NoError(t, err)
	require.NoError(t, w.DropOrigin(7))
	require.NoError(t, w.Append(batchOf(testColumns, makeRows(2000, 2010))))
	require.NoError(t, w.Commit())
	require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{}))
	requireRows(t, s, slices.Concat(rows[:1500], makeRows(2000, 2010)))
}
