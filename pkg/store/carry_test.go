package store

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCarriedRowsKeepTheirValuesSlabsAndOrigins(t *testing.T) {
	s, _ := newStore(t)
	change := func(replace bool, do func(*Writer)) {
		options := layout(1, 0)
		options.Replace = replace
		w, err := s.Begin(t.Context(), "t", options)
		require.NoError(t, err)
		do(w)
		require.NoError(t, w.Commit())
	}
	full := []row{{"city": "Oslo", "n": int64(1)}}
	for origin, rows := range [][]row{full, makeRows(0, 500), makeRows(500, 900)} {
		change(false, func(w *Writer) {
			w.SetOrigin(int64(origin + 1))
			require.NoError(t, w.Append(batchOf(testColumns, rows)))
		})
	}
	carry := func(except ...int64) {
		change(true, func(w *Writer) {
			require.NoError(t, w.Carry(snapshotOf(t, s), except, func(*Vector, int) error { return nil }))
		})
	}
	before, slabsBefore := storedRows(t, s)
	carry()
	after, slabsAfter := storedRows(t, s)
	require.Equal(t, spell(before, slabsBefore...), spell(after, slabsAfter...))
	carry(2)
	requireRows(t, s, append(full, makeRows(500, 900)...))
}
