package store

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

// heldIn counts this process's mappings and descriptors of files under a folder.
func heldIn(t *testing.T, dir string) (held int) {
	maps, err := os.ReadFile("/proc/self/maps")
	require.NoError(t, err)
	descriptors, err := filepath.Glob("/proc/self/fd/*")
	require.NoError(t, err)
	for _, descriptor := range descriptors {
		target, _ := os.Readlink(descriptor)
		held += strings.Count(target, dir)
	}
	return held + strings.Count(string(maps), dir)
}

// TestMain checks for leaked goroutines.
func TestFiftyQueriesDuringAppendsAndCompactions(t *testing.T) {
	const appends, each = 24, 100
	reader, dir := newStore(t)
	writer := openStore(t, dir) // with its own cache, like another process
	rows := makeRows(0, appends*each)
	appendRows(t, writer, layout(1, 0), rows[:each])
	first := snapshotOf(t, reader)
	require.Greater(t, heldIn(t, dir), 2)

	var done atomic.Bool
	var queries errgroup.Group
	seen := make(chan struct{})
	for q := range 50 {
		queries.Go(func() error {
			for !done.Load() {
				snapshot, err := reader.Snapshot("t")
				if err != nil {
					return err
				}
				count, sum, err := total(t, snapshot, testKeys[q%6])
				stated := snapshot.Info().Rows
				if snapshot.Close(); err != nil || count != stated || count%each != 0 || sum != sumOfN(rows[:count]) {
					return fmt.Errorf("%d rows of %d with sum %v: %w", count, stated, sum, err)
				}
				select {
				case seen <- struct{}{}:
				default:
				}
			}
			return nil
		})
	}
	ended := make(chan error, 1)
	go func() {
		ended <- queries.Wait()
		close(seen)
	}()
	for i := 1; i < appends; i++ {
		<-seen
		appendRows(t, writer, layout(1, 0), rows[i*each:][:each])
		if i%3 == 0 {
			require.NoError(t, writer.Compact(t.Context(), "t", CompactOptions{}))
		}
	}
	done.Store(true)
	require.NoError(t, <-ended)

	require.NoError(t, first.Close())
	require.NoError(t, reader.Close())
	require.NoError(t, writer.Close())
	assert.Zero(t, heldIn(t, dir))
}
