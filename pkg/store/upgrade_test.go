package store

import (
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

func copyOfStore(t *testing.T, frozen string) *Store {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(frozen)))
	return openStore(t, dir)
}

func formatsOf(t *testing.T, s *Store) (formats []int) {
	for _, entry := range snapshotOf(t, s).state.manifest.Segments {
		formats = append(formats, entry.Format)
	}
	return slices.Compact(formats)
}

// totalled adds up the rows, and the values of n, that the segments' smallest cubes hold.
func totalled(t *testing.T, s *Store) (rows int, sum float64) {
	for _, file := range snapshotOf(t, s).files() {
		require.NoError(t, file.Guard(func() error {
			if len(file.Cubes()) == 0 {
				return nil
			}
			cube, n := file.Cubes()[0], file.Column("n")
			totals := cube.Totals(n)
			for entry, count := range cube.Rows() {
				total := totals.At(entry)
				rows, sum = rows+int(count), sum+float64(n.Base*int64(total.Count)+int64(n.Step*total.Codes))
			}
			return nil
		}))
	}
	return rows, sum
}

func requireTotalled(t *testing.T, s *Store, want []row) {
	t.Helper()
	rows, sum := totalled(t, s)
	require.Equal(t, len(want), rows)
	require.Equal(t, sumOfN(want), sum)
}

func TestCompactionUpgradesFormatOneAndKeepsEverySlab(t *testing.T) {
	// With the fewer rows no segment is small, and the upgrade takes a commit for each.
	for segmentRows, commits := range map[int]uint64{0: 1, 100: 2} {
		s := copyOfStore(t, frozenStore)
		appendRows(t, s, WriteOptions{}, makeRows(2000, 3000))
		want := slices.Concat(makeRows(0, 1540), makeRows(2000, 3000))
		require.Equal(t, []int{0, segment.Version}, formatsOf(t, s))
		requireRows(t, s, want)
		count, sum, err := total(t, snapshotOf(t, s), keyOn("city"))
		require.NoError(t, err)
		require.Equal(t, [2]float64{float64(len(want)), sumOfN(want)}, [2]float64{float64(count), sum})
		rows, slabs := storedRows(t, s)
		before := snapshotOf(t, s).state.manifest.Commits

		require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{SegmentRows: segmentRows}))
		assert.Equal(t, []int{segment.Version}, formatsOf(t, s))
		assert.Equal(t, before+commits, snapshotOf(t, s).state.manifest.Commits)
		assert.Equal(t, "a note", string(snapshotOf(t, s).Note()))
		upgraded, upgradedSlabs := storedRows(t, s)
		assert.Equal(t, spell(rows, slabs...), spell(upgraded, upgradedSlabs...))
		if segmentRows == 0 {
			requireTotalled(t, s, want)
		}
	}
}

func TestTotalsFollowSmallAppendsCompactionAndRetention(t *testing.T) {
	s, _ := newStore(t)
	rows := makeRows(0, 4000)
	for part := range slices.Chunk(rows[:3000], 1000) {
		appendRows(t, s, layout(1, 0), part)
	}
	requireTotalled(t, s, rows[:3000])
	for part := range slices.Chunk(rows[3000:], 100) {
		appendRows(t, s, layout(1, 0), part)
	}
	requireTotalled(t, s, rows[:3000]) // the others are too short to be worth totals, until they are merged
	require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{}))
	requireTotalled(t, s, rows)

	require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{Before: firstDay.Add(1500 * time.Minute)}))
	timeless := slices.DeleteFunc(slices.Clone(rows[:1500]), func(r row) bool { return r["at"] != nil })
	requireTotalled(t, s, slices.Concat(timeless, rows[1500:]))
}
