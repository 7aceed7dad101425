package clickhouse_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const filteredAverages = "SELECT g, avg(x) FROM events WHERE x > 1 GROUP BY g"

// projectedEvents has the manual's projection for an existing table.
func projectedEvents(t *testing.T, s *site) {
	s.events(goodLayout)
	s.exec("ALTER TABLE " + s.local() + " ADD PROJECTION totals (SELECT g, count(), min(x), max(x), sum(x), avg(x) GROUP BY g)")
	s.exec("ALTER TABLE "+s.local()+" MATERIALIZE PROJECTION totals", "mutations_sync=2")
	require.NotEqual(t, "0", s.exec("SELECT count() FROM system.projection_parts WHERE active AND database = currentDatabase()"))
}

// runOnProjection fails if the current engine reads the table's rows.
func (s *site) runOnProjection(backend *clickhouse.Backend, sql string) *engine.Result {
	s.t.Helper()
	selected := func() int {
		rows, err := strconv.Atoi(s.exec("SELECT value FROM system.events WHERE event = 'SelectedRows'"))
		require.NoError(s.t, err)
		return rows
	}
	before := selected()
	result := run(s.t, backend, sql)
	require.Less(s.t, selected()-before, 5000, sql) // some are those of system tables
	return result
}

func TestWithoutAProjectionAQueryIsOneStatement(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		backend, tap := s.tapped(bySpeed)
		requireExactBecause(t, run(t, backend, filteredAverages), "no projection")
		tap.take(isGrouped)
		run(t, backend, filteredAverages)
		require.Len(t, tap.queries, 2, "one to open the table, and one to answer")

		backend, _ = s.tapped(bySpeed, func(c *clickhouse.Config) { c.StatementRows = 0 })
		requireExactBecause(t, run(t, backend, filteredAverages), "too few rows")
	})
}

func TestAProjectionListsTheGroupsForTheFirstQuery(t *testing.T) {
	for _, spread := range []bool{false, true} {
		s := onCurrent(t)
		s.spread = spread
		projectedEvents(t, s)
		backend, tap := s.tapped(bySpeed)
		result := run(t, backend, filteredAverages)
		requireSampled(t, result)
		s.requireTrue(result, filteredAverages)
		require.LessOrEqual(t, tap.take(isRound), 3)

		result = s.runOnProjection(backend, averages)
		requireExactBecause(t, result, "a projection has the totals")
		s.requireTrue(result, averages)

		requireExactBecause(t, run(t, backend, "SELECT g, avg(x * x) FROM events WHERE x > 1 GROUP BY g"), "no projection")
	}
}

func TestAProjectionThatIsNotBuiltYetIsNotWaitedFor(t *testing.T) {
	s := onCurrent(t)
	s.events(goodLayout)
	s.exec("ALTER TABLE events ADD PROJECTION totals (SELECT g, count(), min(x), max(x), sum(x) GROUP BY g)")
	backend, _ := s.tapped(bySpeed)
	requireExactBecause(t, run(t, backend, filteredAverages), "no projection")
}

func TestTheLoadersProjectionServesItsQueries(t *testing.T) {
	s := onCurrent(t)
	backend, _ := s.tapped(bySpeed)
	columns := []table.Column{{Name: "g", Type: table.Text}, {Name: "n", Type: table.Int}, {Name: "x", Type: table.Float}, {Name: "m", Type: table.Int}}
	rows := make([][]table.Value, 100_000)
	for i := range rows {
		rows[i] = []table.Value{fmt.Sprint("g", i%2), int64(i%2*100 + i%7), float64(i % 5), int64(i%2*100 + i%3)}
	}
	rows[0][2], rows[0][3] = nil, nil
	require.NoError(t, load(t, backend, "events", clickhouse.WriteOptions{Cluster: []string{"g"}}, batchOf(columns, rows...)))
	check := func() {
		s.runOnProjection(backend, "SELECT g, count(*), sum(n), avg(n), max(n), count(x), sum(x), avg(x), min(x), avg(m), count(m) FROM events GROUP BY g")
		requireSampled(t, run(t, backend, "SELECT g, avg(n), avg(m) FROM events WHERE x > 0 GROUP BY g"))
	}
	check()

	columns[1].Type = table.Float
	require.NoError(t, load(t, backend, "events", clickhouse.WriteOptions{}, batchOf(columns, []table.Value{"g0", 0.5, 1.0, int64(1)})))
	s.awaitMutations()
	s.exec("DELETE FROM events WHERE n = 3")
	check()
}

func TestUsersOwnProjectionsMatch(t *testing.T) {
	s := onCurrent(t)
	s.exec("CREATE TABLE own (g Nullable(String), n UInt32, x Float32, PROJECTION p (SELECT g, sum(n), avg(x), count() GROUP BY g)) ENGINE = MergeTree ORDER BY n")
	s.exec("INSERT INTO own SELECT toString(number % 3), number, number FROM numbers(10000)")
	result := s.runOnProjection(s.backend(), "SELECT g, sum(n) / count(*), avg(x) FROM own WHERE g != '1' GROUP BY g ORDER BY 2 DESC LIMIT 5")
	require.Len(t, result.Rows, 2)
}

func TestARangeReadsOnlyThePartsThatItCuts(t *testing.T) {
	s := onCurrent(t)
	s.exec("CREATE TABLE events " + strings.NewReplacer("toYYYYMM(t)", "toMonday(t)",
		") ENGINE", ", PROJECTION totals (SELECT g, count(), min(x), max(x), sum(x) GROUP BY g)) ENGINE").Replace(goodLayout))
	s.exec("INSERT INTO events (t, g, x) " + eventRows)
	backend, tap := s.tapped(bySpeed)
	from := time.Date(2021, 1, 10, 5, 0, 0, 0, time.UTC)
	to := from.Add(72 * 24 * time.Hour)
	for _, aggregate := range []string{"avg(x)", "max(x)", "count(*)"} {
		result, err := try(t, backend, "SELECT g, "+aggregate+" FROM events GROUP BY g", query.Env{From: from, To: to})
		require.NoError(t, err)
		require.True(t, result.Exact)
		s.requireTrue(result, fmt.Sprintf("SELECT g, %s FROM events WHERE toUInt32(t) BETWEEN %d AND %d GROUP BY g", aggregate, from.Unix(), to.Unix()))
		require.Less(t, result.RowsRead, result.RowsTotal/10)
		require.Zero(t, tap.take(isRound))
	}
}

func TestSamplingThatCannotWinGivesWayEarly(t *testing.T) {
	s := onCurrent(t)
	projectedEvents(t, s)
	// Every group has the same mean, so no sample can order them.
	s.mutate("UPDATE x = 2 + intDiv(toUInt32(t) - 1609459200, 152) % 2 WHERE 1")
	backend, tap := s.tapped(bySpeed)
	tied := query.Query{SQL: filteredAverages, Accuracy: query.Accuracy{Delta: strict.Delta, Resolution: new(0.0)}}
	result, err := engine.Run(t.Context(), backend, tied, query.Env{}, nil)
	require.NoError(t, err)
	requireExactBecause(t, result, "would not have saved time")
	s.requireTrue(result, filteredAverages)
	require.LessOrEqual(t, tap.take(isRound), 2)

	tied.Accuracy.MaxRows = 20_000
	result, err = engine.Run(t.Context(), backend, tied, query.Env{}, nil)
	require.NoError(t, err)
	require.False(t, result.Certified)
	require.Positive(t, result.RowsRead)
	require.LessOrEqual(t, result.RowsRead, tied.Accuracy.MaxRows)
}

func TestOnlyDisputedGroupsAreReadFurther(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.execAll("INSERT INTO " + s.local() + " (t, g, x) SELECT t, 'twin', x FROM " + s.local() + " WHERE g = 'g3'")
		backend, tap := s.tapped()
		tied := query.Query{SQL: averages, Accuracy: query.Accuracy{Delta: strict.Delta, Resolution: new(0.0), ValueShare: new(0.0)}}
		result, err := engine.Run(t.Context(), backend, tied, query.Env{}, nil)
		require.NoError(t, err)
		s.requireTrue(result, averages)
		size := int64(50_000 * len(s.urls))
		for _, row := range result.Rows {
			require.Equal(t, row.Key[0] == "g3" || row.Key[0] == "twin", row.RowsRead == size, row)
		}
		require.Equal(t, result.Rounds, tap.take(isRound), "one statement a round")
		require.Less(t, result.RowsRead, 3*size)
	})
}
