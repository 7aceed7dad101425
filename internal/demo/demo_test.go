package demo

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

var midnight = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func TestADayIsRepeatableAndInTimeOrder(t *testing.T) {
	generate := func(day time.Time) (dates, delays []int64) {
		require.NoError(t, newGenerator().day(day, 100_001, func(batch *table.Batch) error {
			dates, delays = append(dates, batch.Vectors[0].Ints...), append(delays, batch.Vectors[1].Ints...)
			return nil
		}))
		return dates, delays
	}
	dates, delays := generate(midnight)
	assert.Len(t, dates, 100_001)
	assert.True(t, slices.IsSorted(dates))
	_, again := generate(midnight)
	assert.True(t, slices.Equal(delays, again))
	_, next := generate(midnight.AddDate(0, 0, 1))
	assert.False(t, slices.Equal(delays, next))
}

func TestEnsureMakesTheTableOnce(t *testing.T) {
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	defer st.Close()
	made := func(ctx context.Context, spec Spec) (share float64, err error) {
		err = Ensure(ctx, st, spec, func(done float64) { share = done })
		return share, err
	}
	spec := Spec{Rows: 10_001, Days: 3, End: midnight}
	for _, want := range []float64{1, 0} {
		share, err := made(t.Context(), spec)
		require.NoError(t, err)
		assert.Equal(t, want, share)
	}

	later := Spec{Rows: 5000, Days: 2, End: midnight.AddDate(0, 0, 1)}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = made(cancelled, later)
	require.ErrorIs(t, err, context.Canceled)
	assert.True(t, Present(st, spec), "an interrupted run keeps the old table")

	_, err = made(t.Context(), later)
	require.NoError(t, err)
	snapshot, err := st.Snapshot(Table)
	require.NoError(t, err)
	defer snapshot.Close()
	assert.Equal(t, later.Rows, snapshot.Info().Rows)
	assert.WithinDuration(t, later.End.Add(-time.Minute), snapshot.Info().To, 0)
}

func TestADamagedTableIsMadeAgain(t *testing.T) {
	dir, spec := t.TempDir(), Spec{Rows: 10_000, Days: 1, End: midnight}
	st, err := store.Create(dir)
	require.NoError(t, err)
	defer st.Close()
	require.NoError(t, Ensure(t.Context(), st, spec, nil))
	segments, err := filepath.Glob(filepath.Join(dir, Table, "*.seg"))
	require.NoError(t, err)
	content, err := os.ReadFile(segments[0])
	require.NoError(t, err)
	content[len(content)/2] ^= 1
	require.NoError(t, os.WriteFile(segments[0], content, 0o600))

	require.NoError(t, Ensure(t.Context(), st, spec, nil))
	snapshot, err := st.Snapshot(Table)
	require.NoError(t, err)
	defer snapshot.Close()
	assert.NoError(t, snapshot.Verify(t.Context()))
}

func TestDirWithoutAHome(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("HOME", "")
	t.Setenv("XDG_CACHE_HOME", "")
	t.Setenv("TMPDIR", temp)
	place := filepath.Join(temp, "ifocus-"+strconv.Itoa(os.Getuid()))

	require.NoError(t, os.Symlink(t.TempDir(), place))
	_, err := Dir("demo")
	assert.ErrorContains(t, err, "is not a folder", "a link in a shared folder is not followed")

	require.NoError(t, os.Remove(place))
	dir, err := Dir("demo")
	require.NoError(t, err)
	assert.Equal(t, filepath.Join(place, "demo"), dir)
	assert.DirExists(t, dir)
}
