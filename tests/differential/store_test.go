package differential

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func loadStore(t *testing.T, tb Table) access.Backend {
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	backend := engine.Local(st)
	t.Cleanup(func() { require.NoError(t, backend.Close()) })
	for i, batches := range tb.Appends {
		options := store.WriteOptions{Time: tb.Time, Cluster: tb.Cluster, SegmentRows: tb.SegmentRows, Seed: new(tb.Seed<<8 + uint64(i))}
		writer, err := st.Begin(t.Context(), tb.Name, options)
		require.NoError(t, err)
		for _, batch := range batches {
			require.NoError(t, writer.Append(batch))
		}
		require.NoError(t, writer.Commit())
	}
	if tb.Compact {
		require.NoError(t, st.Compact(t.Context(), tb.Name, store.CompactOptions{}))
	}
	return backend
}

func TestExactAnswersAreDuckDBs(t *testing.T) {
	Suite{Load: loadStore, Tables: 12, Queries: 60}.Exact(t)
}

func TestSampledAnswersKeepThePromise(t *testing.T) {
	Suite{Load: loadStore, Tables: 4, Queries: 60}.Sampled(t)
}

func TestDatesAndBucketsFollowTheCalendar(t *testing.T) { Suite{Load: loadStore}.Calendars(t) }

func TestLaterTermsSettleTies(t *testing.T) {
	Suite{Load: loadStore, Tables: 1, Queries: 150}.Ties(t)
}

func TestTreesAreDuckDBs(t *testing.T) { Suite{Load: loadStore, Tables: 5, Queries: 200}.Trees(t) }

func TestSampledTreesHoldTheTruth(t *testing.T) {
	Suite{Load: loadStore, Tables: 2, Queries: 80}.SampledTrees(t)
}
