package clickhouse_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
	"github.com/ifocus/ifocus-datasource/tests/differential"
)

// backendFor lets the census answer what it can on every other table.
func (s *site) backendFor(tb differential.Table) *clickhouse.Backend {
	config := s.config()
	config.AlwaysSample = tb.Seed%2 == 0
	return connect(s.t, config)
}

// loadSharded has the loader choose a definition, copies that to the other
// shard, and loads the rows again through a Distributed table.
func loadSharded(t *testing.T, tb differential.Table) engine.Backend {
	s := onCluster(t)
	backend := s.backendFor(tb)
	require.NoError(t, load(t, backend, "local", clickhouse.WriteOptions{Time: tb.Time, Cluster: tb.Cluster}, tb.Batches()...))
	s.execOn(1, strings.TrimSpace(s.exec("SHOW CREATE TABLE local FORMAT TabSeparatedRaw")))
	s.exec("TRUNCATE TABLE local")
	s.distribute(tb.Name, "local", servers.Cluster)
	for _, batches := range tb.Appends {
		require.NoError(t, load(t, backend, tb.Name, clickhouse.WriteOptions{}, batches...))
	}
	return backend
}

func loadCurrent(t *testing.T, tb differential.Table) engine.Backend {
	backend := onCurrent(t).backendFor(tb)
	require.NoError(t, load(t, backend, tb.Name, clickhouse.WriteOptions{Time: tb.Time, Cluster: tb.Cluster}, tb.Batches()...))
	return backend
}

func TestExactAnswersAreDuckDBs(t *testing.T) {
	t.Run("old", differential.Suite{Load: loadSharded, Tables: 4, Queries: 30}.Exact)
	t.Run("current", differential.Suite{Load: loadCurrent, Tables: 4, Queries: 20}.Exact)
}

func TestSampledAnswersKeepThePromise(t *testing.T) {
	t.Run("old", differential.Suite{Load: loadSharded, Tables: 2, Queries: 25}.Sampled)
	t.Run("current", differential.Suite{Load: loadCurrent, Tables: 2, Queries: 20}.Sampled)
}
