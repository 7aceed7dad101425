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

func TestADayIsRepeatableAndSpreadOverItsTime(t *testing.T) {
	for name, measure := range map[string]int{Flights: 1, Requests: colBytes} {
		generate := func(day time.Time) (times, values []int64) {
			require.NoError(t, recipes[name].start().day(day, 100_001, func(batch *table.Batch) error {
				times, values = append(times, batch.Vectors[0].Ints...), append(values, batch.Vectors[measure].Ints...)
				return nil
			}))
			return times, values
		}
		times, values := generate(midnight)
		assert.Len(t, times, 100_001)
		assert.True(t, slices.IsSorted(times))
		for i, at := range times[1:] {
			require.Less(t, at-times[i], int64(5e6), "a gap in %s would break a line of 5 s buckets", name)
		}
		_, again := generate(midnight)
		assert.True(t, slices.Equal(values, again))
		_, next := generate(midnight.AddDate(0, 0, 1))
		assert.False(t, slices.Equal(values, next))
	}
}

func TestEnsureMakesTheTableOnce(t *testing.T) {
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	defer st.Close()
	made := func(ctx context.Context, spec Spec) (share float64, err error) {
		err = Ensure(ctx, st, spec, func(done float64) { share = done })
		return share, err
	}
	spec := Spec{Table: Flights, Rows: 10_001, Days: 3, End: midnight}
	for _, want := range []float64{1, 0} {
		share, err := made(t.Context(), spec)
		require.NoError(t, err)
		assert.Equal(t, want, share)
	}

	later := Spec{Table: Flights, Rows: 5000, Days: 2, End: midnight.AddDate(0, 0, 1)}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = made(cancelled, later)
	require.ErrorIs(t, err, context.Canceled)
	assert.True(t, Present(st, spec), "an interrupted run keeps the old table")

	_, err = made(t.Context(), later)
	require.NoError(t, err)
	snapshot, err := st.Snapshot(Flights)
	require.NoError(t, err)
	defer snapshot.Close()
	assert.Equal(t, later.Rows, snapshot.Info().Rows)
	assert.WithinDuration(t, later.End, snapshot.Info().To, time.Minute)
}

func TestADamagedTableIsMadeAgain(t *testing.T) {
	dir, spec := t.TempDir(), Spec{Table: Flights, Rows: 10_000, Days: 1, End: midnight}
	st, err := store.Create(dir)
	require.NoError(t, err)
	defer st.Close()
	require.NoError(t, Ensure(t.Context(), st, spec, nil))
	segments, err := filepath.Glob(filepath.Join(dir, Flights, "*.seg"))
	require.NoError(t, err)
	content, err := os.ReadFile(segments[0])
	require.NoError(t, err)
	content[len(content)/2] ^= 1
	require.NoError(t, os.WriteFile(segments[0], content, 0o600))

	require.NoError(t, Ensure(t.Context(), st, spec, nil))
	snapshot, err := st.Snapshot(Flights)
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
