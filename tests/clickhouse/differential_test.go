package clickhouse_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
	"github.com/ifocus/ifocus-datasource/tests/differential"
)

// loadRandom fills a table. For several shards it has the loader choose a
// definition, copies that to the others, and loads the rows again through a Distributed table.
func (s *site) loadRandom(tb differential.Table, config clickhouse.Config) access.Backend {
	backend, options := connect(s.t, config), clickhouse.WriteOptions{Time: tb.Time, Cluster: tb.Cluster}
	if !s.spread {
		require.NoError(s.t, load(s.t, backend, tb.Name, options, tb.Batches()...))
		return backend
	}
	require.NoError(s.t, load(s.t, backend, "local", options, tb.Batches()...))
	s.execOn(1, strings.TrimSpace(s.exec("SHOW CREATE TABLE local FORMAT TabSeparatedRaw")))
	s.exec("TRUNCATE TABLE local")
	s.distribute(tb.Name, "local", servers.Cluster)
	for _, batches := range tb.Appends {
		require.NoError(s.t, load(s.t, backend, tb.Name, clickhouse.WriteOptions{}, batches...))
	}
	return backend
}

var randomSites = map[string]func(*testing.T) *site{"old": onCluster, "current": onCurrent}

func TestExactAnswersAreDuckDBs(t *testing.T) {
	for name, open := range randomSites {
		t.Run(name, differential.Suite{Tables: 2, Queries: 25, Load: func(t *testing.T, tb differential.Table) access.Backend {
			s := open(t)
			return s.loadRandom(tb, s.config())
		}}.Exact)
	}
}

func TestExactTreesAreDuckDBs(t *testing.T) {
	for name, open := range randomSites {
		t.Run(name, differential.Suite{Tables: 2, Queries: 30, Load: func(t *testing.T, tb differential.Table) access.Backend {
			s := open(t)
			return s.loadRandom(tb, s.config())
		}}.Trees)
	}
}

// The list of groups and the rounds, read to the end, must add up to the exact answer.
func TestListsAndRoundsAddUpToDuckDBsAnswers(t *testing.T) {
	for name, open := range randomSites {
		t.Run(name, differential.Suite{Tables: 2, Queries: 20, Load: func(t *testing.T, tb differential.Table) access.Backend {
			s := open(t)
			config := s.config()
			config.StatementRows = 1
			return inRounds{s.loadRandom(tb, config)}
		}}.Exact)
	}
}

func TestSampledAnswersKeepThePromise(t *testing.T) {
	for name, open := range randomSites {
		t.Run(name, differential.Suite{Tables: 2, Queries: 16, Load: func(t *testing.T, tb differential.Table) access.Backend {
			s := open(t)
			// Without an index on it, this column's rare value has nearly every query read to the end.
			tb.Cluster = []string{"region", "code"}
			return inRounds{s.loadRandom(tb, s.config())}
		}}.Sampled)
	}
}

// These have percentiles, and keys and measures that are expressions.
func TestSampledTreesKeepThePromise(t *testing.T) {
	for name, open := range randomSites {
		t.Run(name, differential.Suite{Tables: 1, Queries: 20, Load: func(t *testing.T, tb differential.Table) access.Backend {
			s := open(t)
			return s.loadRandom(tb, s.config())
		}}.SampledTrees)
	}
}

// inRounds never asks for the one exact query. It counts only the rows of
// rounds, as those are what a row budget limits on ClickHouse.
type inRounds struct{ access.Backend }

type tableInRounds struct{ access.Table }

type scanInRounds struct {
	access.Scan
	before int64
}

func (b inRounds) Open(ctx context.Context, name string) (access.Table, error) {
	opened, err := b.Backend.Open(ctx, name)
	return tableInRounds{opened}, err
}

func (t tableInRounds) Scan(ctx context.Context, plan access.Plan) (access.Scan, error) {
	plan.Exact = false
	scan, err := t.Table.Scan(ctx, plan)
	if err != nil {
		return nil, err
	}
	return scanInRounds{scan, scan.RowsRead()}, nil
}

func (t tableInRounds) Read(ctx context.Context, read access.Read, newSink func() access.Sink) (int64, error) {
	_, err := t.Table.Read(ctx, read, newSink)
	return 0, err
}

func (s scanInRounds) RowsRead() int64 { return s.Scan.RowsRead() - s.before }
