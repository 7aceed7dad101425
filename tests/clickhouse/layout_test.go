package clickhouse_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

func layoutWith(columns, engine string) string {
	return "(" + eventColumns + columns + ") ENGINE = " + engine
}

func TestRandomKeysAreSampled(t *testing.T) {
	for name, layout := range map[string]string{
		"the loader's": goodLayout,
		"parentheses":  layoutWith(", u UInt32 MATERIALIZED (rand())", "MergeTree ORDER BY (u)"),
		"SAMPLE BY":    layoutWith(", u UInt32 MATERIALIZED rand()", "MergeTree ORDER BY u SAMPLE BY u"),
		"64 bits":      layoutWith(", u UInt64 MATERIALIZED rand64()", "MergeTree PARTITION BY (toDate(t) < toDate('2021-02-01'), g) ORDER BY u"),
	} {
		t.Run(name, func(t *testing.T) {
			onClusters(t, func(t *testing.T, s *site) {
				s.events(layout)
				result := run(t, s.backend(), averages)
				requireSampled(t, result)
				s.requireTrue(result, averages)
			})
		})
	}
}

func TestOtherLayoutsAreReadExactlyWithAdvice(t *testing.T) {
	const notRandom = "known to be random"
	for name, c := range map[string]struct{ layout, reason string }{
		"no key":         {layoutWith("", "MergeTree ORDER BY g"), notRandom},
		"a hash":         {layoutWith("", "MergeTree ORDER BY cityHash64(g) SAMPLE BY cityHash64(g)"), notRandom},
		"a stored hash":  {layoutWith(", ifocus_slab UInt32 MATERIALIZED intHash32(toUInt32(t))", "MergeTree ORDER BY ifocus_slab"), notRandom},
		"a default":      {layoutWith(", u UInt32 DEFAULT rand()", "MergeTree ORDER BY u"), notRandom},
		"a shared draw":  {layoutWith(", u UInt32 MATERIALIZED rand(), y UInt32 DEFAULT rand() % 7", "MergeTree ORDER BY u"), notRandom},
		"a derived one":  {layoutWith(", u UInt32 MATERIALIZED rand(), y UInt32 DEFAULT u % 7", "MergeTree ORDER BY u"), notRandom},
		"not first":      {layoutWith(", "+randomKey, "MergeTree ORDER BY (t, ifocus_slab)"), "not first"},
		"merging rows":   {layoutWith(", "+randomKey, "ReplacingMergeTree ORDER BY (ifocus_slab, t)"), "ReplacingMergeTree"},
		"another engine": {layoutWith("", "Log"), "Log engine"},
	} {
		t.Run(name, func(t *testing.T) {
			onServers(t, func(t *testing.T, s *site) {
				s.events(c.layout)
				result := run(t, s.backend(), averages)
				requireExactBecause(t, result, c.reason)
				require.Contains(t, explained(result), randomKey)
				require.EqualValues(t, 200_000, result.RowsTotal)
				s.requireTrue(result, averages)
			})
		})
	}
}

func TestAliasesAreSampledUnlessTheyMove(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.exec("ALTER TABLE events ADD COLUMN twice Float64 ALIAS x * 2")
		backend := s.backend()
		requireSampled(t, run(t, backend, "SELECT g, avg(twice) FROM events GROUP BY g"))
		s.exec("ALTER TABLE events ADD COLUMN age Int64 ALIAS now() - t")
		requireExactBecause(t, run(t, backend, "SELECT g, avg(age) FROM events GROUP BY g"), "ALIAS")
		requireSampled(t, run(t, backend, averages))
	})
}

func TestAMovingAliasOnTheShardsAloneIsNoticed(t *testing.T) {
	s := onCluster(t)
	s.events(goodLayout)
	s.execAll("ALTER TABLE events_local ADD COLUMN age Int64 ALIAS now() - t")
	s.exec("DROP TABLE events")
	s.exec("CREATE TABLE events (t DateTime, g String, x Float64, age Int64) ENGINE = Distributed('" + servers.Cluster + "', " + s.database + ", events_local)")
	requireExactBecause(t, run(t, s.backend(), "SELECT g, avg(age) FROM events GROUP BY g"), "")
}

func TestEveryShardMustHaveTheRandomKey(t *testing.T) {
	s := onCluster(t)
	s.events(goodLayout)
	backend := s.backend()
	requireSampled(t, run(t, backend, averages))

	s.execOn(1, "DROP TABLE events_local")
	_, err := try(t, backend, averages, query.Env{})
	require.ErrorContains(t, err, "events_local")

	s.execOn(1, "CREATE TABLE events_local "+strings.Replace(goodLayout, "rand()", "intHash32(length(g))", 1))
	s.execOn(1, "INSERT INTO events_local (t, g, x) "+eventRows)
	requireExactBecause(t, run(t, backend, averages), "known to be random")
}

func TestKeyThatWasFilledOtherwiseIsFoundOut(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		s.exec("CREATE TABLE events " + goodLayout)
		s.exec("INSERT INTO events (t, g, x, ifocus_slab) SELECT toDateTime(1609459200), toString(number % 2), number % 1000, "+
			"if(number % 1000 < 100, 1, 2147483648) FROM numbers(200000)", "insert_allow_materialized_columns=1")
		result := run(t, s.backend(), averages)
		requireExactBecause(t, result, "something else filled it")
		s.requireTrue(result, averages)
	})
}

func TestClusterNamedByAMacroIsSampled(t *testing.T) {
	s := onCluster(t)
	s.events(goodLayout)
	s.exec("DROP TABLE events")
	s.distribute("events", s.local(), "{cluster}")
	requireSampled(t, run(t, s.backend(), averages))
}

// Behind a Distributed table with internal_replication = false, each replica draws keys for itself.
func TestReplicasOfAPlainMergeTreeAreNotSampled(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.exec("DROP TABLE events")
		s.distribute("events", s.local(), servers.Mirrors)
		result := run(t, s.backend(), averages)
		s.requireTrue(result, averages)
		if s.current() {
			requireExactBecause(t, result, "Use ReplicatedMergeTree")
			require.EqualValues(t, 200_000, result.RowsTotal)
		} else {
			requireExactBecause(t, result, "cannot be watched") // there is no clusterAllReplicas
		}
	})
}

func TestLightweightDeletesAndUpdatesAreSeen(t *testing.T) {
	s := onCurrent(t)
	s.events(goodLayout + ", enable_block_number_column = 1, enable_block_offset_column = 1")
	backend, tap := s.tapped()
	for _, change := range []string{"DELETE FROM events WHERE g = 'g2'", "UPDATE events SET x = 1e9 WHERE toUInt32(t) = 1609459200"} {
		tap.once(isRound, func() { s.exec(change) })
		s.requireTrue(run(t, backend, averages), averages)
		s.requireTrue(run(t, backend, averages), averages)
	}
}

func TestLoadBalancerOverSeparateTablesIsFoundOut(t *testing.T) {
	s := onCluster(t)
	s.execAll("CREATE TABLE events " + goodLayout)
	s.execAll("INSERT INTO events (t, g, x) " + eventRows)
	backend, tap := s.tapped()
	tap.before = func(sql string, target *url.URL) {
		if isRound(sql) {
			target.Host = strings.TrimPrefix(s.urls[1], "http://")
		}
	}
	requireExactBecause(t, run(t, backend, averages), "several servers")
}

// The replicas of ClickHouse Cloud share a display name, as all requests here do.
func TestLoadBalancerIsFoundOutByHostName(t *testing.T) {
	s := onCurrent(t)
	s.events(goodLayout)
	for _, elsewhere := range []func(sql string) bool{isRound, func(sql string) bool { return !isGrouped(sql) }} {
		backend, tap := s.tapped()
		tap.rewrite = func(sql string) string {
			if elsewhere(sql) {
				return strings.ReplaceAll(sql, "hostName()", "'another host'")
			}
			return sql
		}
		requireExactBecause(t, run(t, backend, averages), "several servers")
	}
}

func TestProfilesOfCurrentServers(t *testing.T) {
	s := onCurrent(t)
	s.events(goodLayout)
	as := func(user string) access.Backend {
		config := s.config()
		config.User = user
		return connect(t, config)
	}
	requireSampled(t, run(t, as("capped"), averages))
	requireSampled(t, run(t, as("locked"), averages))
	requireExactBecause(t, run(t, as("parallel"), averages), "parallel")
	_, err := try(t, as("stuck"), averages, query.Env{})
	require.ErrorContains(t, err, "timeout_overflow_mode = break")

	// A mutation that is still waiting is seen by this user, in either mode.
	s.exec("SYSTEM STOP MERGES events")
	s.exec("ALTER TABLE events DELETE WHERE g = 'g2'", "mutations_sync=0", "alter_sync=0")
	result := run(t, as("eager"), averages)
	requireExactBecause(t, result, "apply_mutations_on_fly")
	require.Len(t, result.Rows, 3)
}

func TestUsersProfiles(t *testing.T) {
	s := onCluster(t)
	s.events(goodLayout)
	as := func(user string) access.Backend {
		config := s.config()
		config.User, config.Password = user, servers.Password
		return connect(t, config)
	}
	requireSampled(t, run(t, as("reader"), averages))

	requireSampled(t, run(t, as("locked"), strings.Replace(averages, "events", "events_local", 1)))
	result := run(t, as("locked"), averages)
	requireExactBecause(t, result, "readonly = 2")
	s.requireTrue(result, averages)

	// This profile would silently drop the groups after the third.
	const manyGroups = "SELECT x, count(*) FROM events GROUP BY x"
	_, err := try(t, as("careless"), manyGroups, query.Env{})
	require.Error(t, err)
	require.Equal(t, [][]any{{400_000.0}}, cellsOf(run(t, as("careless"), "SELECT count(*) FROM events")))
	_, err = try(t, as("careless_locked"), manyGroups, query.Env{})
	require.ErrorContains(t, err, "partial results")
}
