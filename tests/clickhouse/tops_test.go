package clickhouse_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
)

const topKeys = "SELECT g, count(*) FROM events GROUP BY g ORDER BY count(*) DESC LIMIT 2"

// manyKeys gives half of the rows a key of their own, and the rest to keys that are each half as common as the last.
func (s *site) manyKeys() {
	const key = "if(number % 2 = 0, toString(number), concat('top', toString(toUInt8(-log2((intHash32(number) % 4096 + 1) / 4097)))))"
	s.eventsOf(goodLayout, "SELECT toDateTime(1609459200 + number * 38), "+key+", number % 10 FROM numbers(200000)")
}

func requireSurveyed(t *testing.T, result *engine.Result) {
	t.Helper()
	require.False(t, result.Exact, explained(result))
	require.Contains(t, explained(result), "a survey of")
	require.Less(t, result.RowsRead, result.RowsTotal/4)
}

func TestTheTopOfManyKeysIsSampledWithoutAProjection(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.manyKeys()
		backend, tap := s.tapped(func(c *clickhouse.Config) { c.StatementRows = 8000 })
		for _, sql := range []string{topKeys, strings.Replace(topKeys, "GROUP", "WHERE x > 2 GROUP", 1)} {
			result := run(t, backend, sql)
			requireSurveyed(t, result)
			s.requireTrue(result, sql)
		}

		// The newest rows are read whole, and count.
		s.execAll("SYSTEM STOP MERGES " + s.database + "." + s.local())
		t.Cleanup(func() { s.execAll("SYSTEM START MERGES") })
		s.insert("2021-03-29 00:00:00", "top1", 1)
		from := time.Date(2021, 2, 10, 0, 0, 0, 0, time.UTC)
		result, err := try(t, backend, topKeys, query.Env{From: from, To: from.AddDate(1, 0, 0)})
		require.NoError(t, err)
		requireSurveyed(t, result)
		s.requireTrue(result, strings.Replace(topKeys, "GROUP", fmt.Sprint("WHERE toUInt32(t) >= ", from.Unix(), " GROUP"), 1))

		// A key that no survey saw takes the lead while the query runs.
		tap.once(isUnpinned, func() {
			s.exec("INSERT INTO " + s.local() + " (t, g, x) SELECT toDateTime(1625000000), 'newcomer', 1 FROM numbers(150000)")
		})
		result = run(t, backend, topKeys)
		require.Contains(t, explained(result), "common among the newest rows")
		require.Equal(t, "newcomer", result.Rows[0].Key[0])
		s.requireTrue(result, topKeys)
	})
}

func TestASurveyThatCannotWinCostsOneStatement(t *testing.T) {
	s := onCurrent(t)
	s.manyKeys()
	backend, tap := s.tapped(bySpeed, func(c *clickhouse.Config) { c.StatementRows = 8000 })
	isSample := func(sql string) bool { return strings.Contains(sql, "_part IN") }
	requireExactBecause(t, run(t, backend, strings.Replace(topKeys, "GROUP", "WHERE g NOT LIKE 'top%' GROUP", 1)), "no few groups stand out")
	require.Equal(t, 1, tap.take(isSample))
	requireExactBecause(t, run(t, backend, strings.Replace(topKeys, "count(*)", "count(*), avg(x)", 1)), "only counts")
	require.Zero(t, tap.take(isSample))
	requireSurveyed(t, run(t, backend, topKeys))
}

func TestPercentilesAreSampled(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		// One row in a small part tops the chart, and another group has only ties.
		s.insert("2021-06-01 00:00:00", "lone", 500)
		s.execAll("INSERT INTO " + s.local() + " (t, g, x) SELECT toDateTime(1625200000), 'flat', 100 + (number % 50 = 0) FROM numbers(20000)")
		const top = "SELECT g, %s AS p FROM events WHERE x > 1 GROUP BY g ORDER BY p DESC LIMIT 4"
		result := run(t, s.backend(), fmt.Sprintf(top, "quantile_disc(x, 0.9)"))
		requireSampled(t, result)
		s.requireTrue(result, fmt.Sprintf(top, "quantileExact(0.899999999)(x)"))
	})
}

func TestAProjectionListsTheGroupsOfAPercentile(t *testing.T) {
	s := onCurrent(t)
	projectedEvents(t, s)
	s.exec("INSERT INTO " + s.local() + " (t, g, x) SELECT t, g, x FROM " + s.local() + " ARRAY JOIN range(9) AS copy")
	backend, tap := s.tapped(bySpeed)
	const top = "SELECT g, %s FROM events GROUP BY g ORDER BY 2 DESC LIMIT 2"
	result := run(t, backend, fmt.Sprintf(top, "quantile_cont(x, 0.95)"))
	requireSampled(t, result)
	s.requireTrue(result, fmt.Sprintf(top, "quantileExactInclusive(0.95)(x)"))
	require.LessOrEqual(t, tap.take(isRound), 3)
}
