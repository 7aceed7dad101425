package clickhouse_test

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/query"
)

func noQuietTime(c *clickhouse.Config) { c.Quiet = time.Nanosecond }

func TestCensusServesLaterQueries(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.awaitNextSecond()
		backend, tap := s.tapped()
		during := func(sql string, slide time.Duration, truth string) {
			from := time.Date(2021, 1, 10, 0, 0, 0, 0, time.UTC).Add(slide)
			to := from.Add(60*24*time.Hour + time.Millisecond)
			result, err := try(t, backend, sql, query.Env{From: from, To: to})
			require.NoError(t, err)
			requireSampled(t, result)
			s.requireTrue(result, fmt.Sprintf(truth, fmt.Sprintf("toUInt32(t) BETWEEN %d AND %d", from.Unix(), to.Unix())))
		}
		during(averages, 0, "SELECT g, avg(x) FROM events WHERE %s GROUP BY g")
		require.Equal(t, 3, tap.take(isCensus), "one for each month")

		during(averages, 37*time.Minute, "SELECT g, avg(x) FROM events WHERE %s GROUP BY g")
		during("SELECT g, sum(x) FROM events WHERE x > 3 AND g != 'g1' GROUP BY g", 50*time.Hour,
			"SELECT g, sum(x) FROM events WHERE x > 3 AND g != 'g1' AND %s GROUP BY g")
		require.Zero(t, tap.take(isCensus), "other ranges, filters and functions need no new one")
	})
}

func TestCensusAnswersTheGroupsThatNoFilterCuts(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.awaitNextSecond()
		backend, tap := s.tapped(func(c *clickhouse.Config) { c.AlwaysSample = false })
		first := run(t, backend, averages)
		require.Equal(t, first.RowsTotal, first.RowsRead)
		later := run(t, backend, averages)
		require.True(t, later.Exact)
		require.Zero(t, later.RowsRead)
		require.Zero(t, tap.take(isRound))
		s.requireTrue(later, averages)

		s.insert("2021-03-05 00:00:00", "g0", 1e9)
		s.requireTrue(run(t, backend, averages), averages)

		// The range cuts into its first and last day, which alone are read.
		from := time.Date(2021, 1, 10, 23, 50, 0, 0, time.UTC)
		to := from.Add(40*24*time.Hour + time.Hour)
		trend, err := try(t, backend, "SELECT date_trunc('day', t), sum(x) FROM events GROUP BY 1", query.Env{From: from, To: to})
		require.NoError(t, err)
		s.requireTrue(trend, fmt.Sprintf("SELECT concat(toString(toDate(t, 'UTC')), 'T00:00:00Z') AS day, sum(x) FROM events "+
			"WHERE toUInt32(t) BETWEEN %d AND %d GROUP BY day", from.Unix(), to.Unix()))
		require.Positive(t, trend.RowsRead)
		require.Less(t, trend.RowsRead, trend.RowsTotal/30)
	})
}

func TestMergesKeepTheCensusAndInsertsRenewOnlyTheirPartition(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.insert("2021-01-05 00:00:00", "g0", 1)
		s.awaitNextSecond()
		backend, tap := s.tapped(noQuietTime)
		first := run(t, backend, averages)
		require.Contains(t, notices(first), "to list the groups")
		require.Equal(t, 3, tap.take(isCensus))

		tap.once(isRound, func() { s.execAll("OPTIMIZE TABLE " + s.local() + " FINAL") })
		merged := run(t, backend, averages)
		require.Empty(t, merged.Notices)
		require.Zero(t, tap.take(isCensus))
		s.requireTrue(merged, averages)

		s.insert("2021-02-05 00:00:00", "newcomer", 1000)
		s.requireTrue(run(t, backend, averages), averages)
		require.Equal(t, 1, tap.take(isCensus))
	})
}

func TestChangesDuringAQueryAreInItsAnswer(t *testing.T) {
	changes := map[string]func(*site){
		"a new group":     func(s *site) { s.insert("2021-02-05 00:00:00", "newcomer", 5) },
		"an outlier":      func(s *site) { s.insert("2021-01-05 00:00:00", "g0", 1e9) },
		"a new partition": func(s *site) { s.insert("2021-07-05 00:00:00", "g1", -1e9) },
		"an update":       func(s *site) { s.mutate("UPDATE x = 1e9 WHERE toUInt32(t) = 1609459200") },
		"a delete":        func(s *site) { s.mutate("DELETE WHERE g = 'g2'") },
		"a dropped month": func(s *site) { s.execAll("ALTER TABLE " + s.local() + " DROP PARTITION 202102") },
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			onClusters(t, func(t *testing.T, s *site) {
				s.events(goodLayout)
				backend, tap := s.tapped()
				tap.once(isRound, func() { change(s) })
				result := run(t, backend, averages)
				s.requireTrue(result, averages)
				require.Regexp(t, "started again|being changed", notices(result))
			})
		})
	}
}

func TestChangeDuringTheCensusIsInTheAnswer(t *testing.T) {
	s := onCluster(t)
	s.events("(" + eventColumns + ", " + randomKey + ") ENGINE = MergeTree ORDER BY (ifocus_slab, g)")
	backend, tap := s.tapped()
	tap.once(isCensus, func() { s.insert("2021-02-05 00:00:00", "g0", 1e9) })
	result := run(t, backend, averages)
	s.requireTrue(result, averages)
	requireWithdrawn(t, result, "Partition the table by time")
}

func TestSteadyInsertsLeaveOlderPartitionsSampled(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.insert("2021-04-01 00:00:00", "g0", 10)
		backend, tap := s.tapped()
		// The group's mean is the same whenever the answer is taken.
		tap.before = func(string, *url.URL) { s.insert("2021-04-02 00:00:00", "live", 77) }
		result := run(t, backend, averages)
		requireSampled(t, result)
		s.requireTrue(result, averages)
		require.Contains(t, notices(result), "being changed, and were read in full")
	})
}

func TestBusyRowsCountOnceAtEveryDepth(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		backend := s.backend()
		run(t, backend, averages)
		s.execAll("INSERT INTO " + s.local() + " (t, g, x) SELECT toDateTime(1615000000), 'g0', 40 + number % 2 FROM numbers(20000)")
		for _, sql := range []string{
			averages,
			"SELECT g, sum(x) FROM events WHERE x > 12 GROUP BY g",
			"SELECT g, count(*) FROM events WHERE x > 12 GROUP BY g",
			"SELECT g, max(x) FROM events WHERE x < 41 GROUP BY g",
		} {
			result := run(t, backend, sql)
			require.Contains(t, notices(result), "were read in full", sql)
			s.requireTrue(result, sql)
		}
	})
}

func TestChangesEverywhereEndInAnExactAnswer(t *testing.T) {
	s := onCluster(t)
	s.events(goodLayout)
	backend, tap := s.tapped(noQuietTime)
	tap.before = func(sql string, _ *url.URL) {
		if isRound(sql) {
			s.insert("2021-01-05 00:00:00", "g0", 1e6)
		}
	}
	result := run(t, backend, averages)
	requireWithdrawn(t, result, "kept changing")
	s.requireTrue(result, averages)
}

func TestReplacedTableIsNotServedFromTheCache(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.awaitNextSecond()
		backend := s.backend()
		run(t, backend, averages)
		s.exec("DROP TABLE events")
		s.exec("CREATE TABLE events " + goodLayout)
		s.exec("INSERT INTO events (t, g, x) SELECT toDateTime(1609459200 + number * 38), toString(number % 3), -(number % 3) FROM numbers(200000)")
		s.requireTrue(run(t, backend, averages), averages)

		s.exec("ALTER TABLE events ADD COLUMN y Int32 DEFAULT 7")
		s.requireTrue(run(t, backend, "SELECT g, sum(y) FROM events GROUP BY g"), "SELECT g, sum(y) FROM events GROUP BY g")
	})
}

func TestRowsFromUnforeseenYearsGetTheirBuckets(t *testing.T) {
	s := onOld(t)
	s.events("(" + eventColumns + ") ENGINE = Memory")
	backend := s.backend()
	const sql = "SELECT time_bucket(INTERVAL '1 year', t, 'Europe/Paris'), count(*) FROM events GROUP BY 1"
	require.Len(t, run(t, backend, sql).Rows, 1)
	s.insert("2030-12-31 23:30:00", "g0", 1)
	require.Equal(t, []any{instant("2030-12-31T23:00:00Z"), 1.0}, cellsOf(run(t, backend, sql))[1])
}

func TestCacheDirServesAnotherProcessAndSurvivesDamage(t *testing.T) {
	s := onCurrent(t)
	s.events(goodLayout)
	config := s.config()
	config.CacheDir = t.TempDir()
	scans := func() bool {
		result := run(t, connect(t, config), averages)
		s.requireTrue(result, averages)
		return len(result.Notices) > 0
	}
	require.True(t, scans())
	require.False(t, scans())

	files, err := filepath.Glob(filepath.Join(config.CacheDir, "*"))
	require.NoError(t, err)
	require.Len(t, files, 3)
	content, err := os.ReadFile(files[0])
	require.NoError(t, err)
	content[len(content)/2] ^= 1
	require.NoError(t, os.WriteFile(files[0], content, 0o600))
	require.True(t, scans())
	require.False(t, scans())

	s.insert("2021-02-05 00:00:00", "newcomer", 5)
	require.True(t, scans())
}
