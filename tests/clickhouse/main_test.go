// Package clickhouse_test runs the ClickHouse source against real servers: two
// shards of the installed clickhouse-server, and the current engine in chdb.
package clickhouse_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

var (
	shards     []*servers.Server
	currentURL string
)

func TestMain(m *testing.M) {
	code, err := runTests(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func runTests(m *testing.M) (int, error) {
	dir, err := os.MkdirTemp("", "ifocus-clickhouse-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	shards, err = servers.Start(dir, 2, 1)
	if err != nil {
		return 0, err
	}
	defer servers.Stop(shards)
	current, err := servers.StartCurrent(dir)
	if err != nil {
		return 0, err
	}
	defer current.Stop()
	currentURL = current.URL
	return m.Run(), nil
}

// site is a database of a test's own, on one or more servers.
type site struct {
	t        *testing.T
	database string
	// urls has the address of each shard. Queries go to the first.
	urls []string
	// spread says that the table events is Distributed.
	spread bool
}

var databases int

func newSite(t *testing.T, urls ...string) *site {
	databases++
	s := &site{t: t, database: fmt.Sprint("test", databases), urls: urls, spread: len(urls) > 1}
	for _, url := range urls {
		_, err := servers.Exec(url, "CREATE DATABASE "+s.database)
		require.NoError(t, err)
		t.Cleanup(func() {
			_, err := servers.Exec(url, "DROP DATABASE "+s.database)
			require.NoError(t, err)
		})
	}
	return s
}

func onCluster(t *testing.T) *site { return newSite(t, shards[0].URL, shards[1].URL) }
func onOld(t *testing.T) *site     { return newSite(t, shards[0].URL) }
func onCurrent(t *testing.T) *site { return newSite(t, currentURL) }

// onServers runs a test on one old server, and on the current engine.
func onServers(t *testing.T, test func(*testing.T, *site)) {
	t.Run("old", func(t *testing.T) { test(t, onOld(t)) })
	t.Run("current", func(t *testing.T) { test(t, onCurrent(t)) })
}

// onClusters runs a test on two old shards, and on the current engine as a cluster of one.
func onClusters(t *testing.T, test func(*testing.T, *site)) {
	t.Run("old", func(t *testing.T) { test(t, onCluster(t)) })
	t.Run("current", func(t *testing.T) {
		s := onCurrent(t)
		s.spread = true
		test(t, s)
	})
}

func (s *site) current() bool { return s.urls[0] == currentURL }

func (s *site) execOn(shard int, sql string, settings ...string) string {
	s.t.Helper()
	output, err := servers.Exec(s.urls[shard], sql, append(settings, "database="+s.database)...)
	require.NoError(s.t, err)
	return output
}

func (s *site) exec(sql string, settings ...string) string {
	s.t.Helper()
	return s.execOn(0, sql, settings...)
}

func (s *site) execAll(sql string) {
	s.t.Helper()
	for shard := range s.urls {
		s.execOn(shard, sql)
	}
}

// distribute makes a table that covers the local one of every shard.
func (s *site) distribute(name, local, cluster string) {
	s.exec(fmt.Sprintf("CREATE TABLE %s AS %s ENGINE = Distributed('%s', %s, %[2]s, rand())", name, local, cluster, s.database))
}

// config has small tables sampled, with or without a projection.
func (s *site) config() clickhouse.Config {
	return clickhouse.Config{URL: s.urls[0], Database: s.database, StatementRows: 500, AlwaysSample: true}
}

func (s *site) backend() *clickhouse.Backend { return connect(s.t, s.config()) }

func connect(t *testing.T, config clickhouse.Config) *clickhouse.Backend {
	backend, err := clickhouse.New(config)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, backend.Close()) })
	return backend
}
