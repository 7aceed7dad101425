package store

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatCompactionMergesDoesNotDependOnTheDraw(t *testing.T) {
	defer func(bytes int64) { smallSegmentBytes = bytes }(smallSegmentBytes)
	for seed := range uint64(4) {
		s, _ := newStore(t)
		appendRows(t, s, layout(seed, 0), makeRows(0, 3000))
		appendRows(t, s, layout(seed, 0), makeRows(3000, 6000))
		var sizes []int64
		before := snapshotOf(t, s)
		for _, m := range before.state.mappings {
			require.NoError(t, m.Guard(func() error {
				sizes = append(sizes, int64(m.DataBytes()))
				return nil
			}))
			require.Greater(t, m.entry.Bytes, sizes[len(sizes)-1]+1, "the file's size would give another answer")
		}
		for _, step := range []struct{ limit, segments int64 }{{min(sizes[0], sizes[1]), 2}, {max(sizes[0], sizes[1]) + 1, 1}} {
			smallSegmentBytes = step.limit
			require.NoError(t, s.Compact(t.Context(), before.name, CompactOptions{}))
			assert.EqualValues(t, step.segments, snapshotOf(t, s).Segments(), "seed %d", seed)
		}
	}
}
