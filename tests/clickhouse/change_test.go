package clickhouse_test

import (
	"fmt"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/query"
)

func TestChangesToSampledPartsEndInTheExactAnswer(t *testing.T) {
	changes := map[string]func(*site){
		"a merge": func(s *site) {
			s.insert("2021-01-05 00:00:00", "g0", 1e9)
			s.execAll("OPTIMIZE TABLE " + s.local() + " FINAL")
		},
		"an update":       func(s *site) { s.mutate("UPDATE x = 1e9 WHERE toUInt32(t) = 1609459200") },
		"a dropped month": func(s *site) { s.execAll("ALTER TABLE " + s.local() + " DROP PARTITION 202102") },
		"a new table": func(s *site) {
			s.execAll("DROP TABLE " + s.local())
			s.execAll("CREATE TABLE " + s.local() + " " + goodLayout)
			s.execAll("INSERT INTO " + s.local() + " (t, g, x) SELECT toDateTime(1609459200 + number * 38), 'g0', 1 FROM numbers(200000)")
		},
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			onClusters(t, func(t *testing.T, s *site) {
				s.events(goodLayout)
				backend, tap := s.tapped()
				tap.once(isRound, func() { change(s) })
				result := run(t, backend, averages)
				s.requireTrue(result, averages)
				requireExactBecause(t, result, "merged or changed")
			})
		})
	}
}

func TestChangeWhileGroupsAreListedIsInTheAnswer(t *testing.T) {
	s := onCluster(t)
	s.events(goodLayout)
	backend, tap := s.tapped()
	tap.once(isGrouped, func() { s.mutate("DELETE WHERE g = 'g2'") })
	const counts = "SELECT g, count(*) FROM events GROUP BY g"
	s.requireTrue(run(t, backend, counts), counts)
}

func TestARecentRangeOfABusyPartitionIsSampled(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.execAll("SYSTEM STOP MERGES " + s.database + "." + s.local()) // small parts soon merge with ones as small as these
		t.Cleanup(func() { s.execAll("SYSTEM START MERGES") })
		s.insert("2021-03-29 00:00:00", "live", 77)
		backend, tap := s.tapped()
		// The group's mean is the same whenever the answer is taken, and its rows are no newer than others.
		tap.before = func(string, *url.URL) { s.insert("2021-03-20 00:00:00", "live", 77) }
		from := time.Date(2021, 3, 15, 0, 0, 0, 0, time.UTC)
		result, err := try(t, backend, averages, query.Env{From: from, To: from.AddDate(0, 1, 0)})
		require.NoError(t, err)
		require.False(t, result.Exact, explained(result))
		require.Less(t, result.RowsRead, result.RowsTotal/10)
		s.requireTrue(result, fmt.Sprintf("SELECT g, avg(x) FROM events WHERE toUInt32(t) >= %d GROUP BY g", from.Unix()))
	})
}

func TestRowsOfSmallPartsCountOnceAtEveryDepth(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.execAll("INSERT INTO " + s.local() + " (t, g, x) SELECT toDateTime(1625000000), 'g0', 40 + number % 2 FROM numbers(500)")
		backend, tap := s.tapped()
		for _, sql := range []string{
			averages,
			"SELECT g, sum(x) FROM events WHERE x > 12 GROUP BY g",
			"SELECT g, count(*) FROM events WHERE x > 12 GROUP BY g",
		} {
			result := run(t, backend, sql)
			require.Equal(t, 1, tap.take(isUnpinned), sql)
			require.Contains(t, explained(result), "sampled")
			s.requireTrue(result, sql)
		}
	})
}

func TestNewColumnsAreSeen(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		backend := s.backend()
		run(t, backend, averages)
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
	result := run(t, backend, sql)
	require.Equal(t, []any{instant("2030-12-31T23:00:00Z"), 1.0}, cellsOf(result)[1])
	require.Contains(t, explained(result), "in one statement")
}
