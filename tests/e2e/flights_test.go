package e2e

import (
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/flights"
	"github.com/ifocus/ifocus-datasource/tests/host"
)

const (
	busiest = "'ORD','DFW','ATL','LAX','PHX','STL','DTW','MSP','LAS','DEN','IAH','EWR','BOS','CLT','SFO'"
	barsSQL = "SELECT origin, avg(delay) FROM flights WHERE origin IN (" + busiest + ") GROUP BY origin"
	allAvg  = "SELECT origin, avg(delay) FROM flights GROUP BY origin"
	allSum  = "SELECT origin, sum(distance)::DOUBLE FROM flights GROUP BY origin"
	topSQL  = allAvg + " ORDER BY avg(delay) DESC LIMIT 10"
	sumSQL  = "SELECT origin, sum(distance) FROM flights GROUP BY origin ORDER BY 2 DESC LIMIT 10"
)

func byKey(rows [][]table.Value) map[any]float64 {
	values := map[any]float64{}
	for _, row := range rows {
		values[row[0]] = row[1].(float64)
	}
	return values
}

// requireRanked checks that no group, shown later or not at all, beats a shown one by more than the resolution.
func requireRanked(t *testing.T, shown []any, exact map[any]float64, resolution float64) {
	t.Helper()
	passed := map[any]bool{}
	for _, key := range shown {
		require.Contains(t, exact, key)
		require.False(t, passed[key], "%v is shown twice", key)
		passed[key] = true
		for other, value := range exact {
			require.True(t, passed[other] || value <= exact[key]+resolution, "%v (%v) beats %v (%v)", other, value, key, exact[key])
		}
	}
}

func TestRealFlightsComeInDuckDBsOrder(t *testing.T) {
	t.Parallel()
	db := truth(t)
	for name, c := range map[string]struct {
		query, everyGroup string
		shown             int
	}{"bars": {barsSQL, barsSQL, 15}, "top": {topSQL, allAvg, 10}, "sum": {sumSQL, allSum, 10}} {
		t.Run(name, func(t *testing.T) {
			exact := byKey(db.Query(t, c.everyGroup))
			bars, meta := ask(t, realFlights, sampling(c.query, object{}))
			keys := cells(bars.Fields[0])
			require.Len(t, keys, c.shown)
			requireRanked(t, keys, exact, meta.Resolution[0])
			assert.True(t, meta.Certified)
			assert.EqualValues(t, flights.Rows, meta.RowsTotal)
			assert.Positive(t, meta.Resolution[0])
			assert.LessOrEqual(t, meta.Resolution[0], exact[keys[0]]/300*1.01, "the resolution is at most a pixel")
			assert.Len(t, bars.TypeIndices(data.FieldTypeNullableFloat64), 1, "bounds must not become bars")

			detailed, _ := ask(t, realFlights, with(sampling(c.query, object{}), "format", "table"))
			require.Equal(t, keys, cells(detailed.Fields[0]))
			for i, key := range keys {
				assert.LessOrEqual(t, cells(detailed.Fields[2])[i], exact[key]+1e-9, key)
				assert.GreaterOrEqual(t, cells(detailed.Fields[3])[i], exact[key]-1e-9, key)
			}
		})
	}
}

// sampling is a query that the stored totals do not answer.
func sampling(text string, accuracy object) object {
	accuracy["storedTotals"] = false
	return with(sql(text), "accuracy", accuracy)
}

func TestAShorterPanelReadsFewerRows(t *testing.T) {
	t.Parallel()
	_, short := ask(t, realFlights, sampling(sumSQL, object{"heightPx": 2000, "measuredPx": 20}))
	_, tall := ask(t, realFlights, sampling(sumSQL, object{"heightPx": 2000}))
	assert.Less(t, short.RowsRead, tall.RowsRead)
	assert.Greater(t, short.Resolution[0], 50*tall.Resolution[0])
	assert.Equal(t, []string{"measured", "saved"}, []string{short.HeightSource, tall.HeightSource})
}

func TestATrendHasEveryLocalDayOfTheDashboardsRange(t *testing.T) {
	t.Parallel()
	const zoneName = "America/New_York"
	zone, err := time.LoadLocation(zoneName)
	require.NoError(t, err)
	// The range starts before the data does, and spans the change to summer time.
	from, to := time.Date(2000, 12, 25, 0, 0, 0, 0, zone), time.Date(2001, 4, 5, 12, 0, 0, 0, zone)
	const daily = "SELECT date_trunc('day', date), count(*) FROM flights WHERE origin = 'SYR'"
	frame, _ := answered(t, send(t, realFlights, host.Request{From: from, To: to, Queries: []any{
		object{"version": 1, "sql": daily + " GROUP BY 1", "timeZone": zoneName, "accuracy": object{"exact": true}},
	}})["A"])
	require.Equal(t, data.FrameTypeTimeSeriesWide, frame.Meta.Type)

	db := truth(t)
	db.SetZone(t, zoneName)
	counts := map[table.Value]float64{}
	for _, row := range db.Query(t, daily+" AND date <= ? GROUP BY 1", to) {
		counts[row[0]] = float64(row[1].(int64))
	}
	require.NotEmpty(t, counts)
	require.Equal(t, 102, frame.Rows())
	for i, at := range cells(frame.Fields[0]) {
		day := from.AddDate(0, 0, i)
		require.WithinDuration(t, day, at.(time.Time), 0)
		assert.Equal(t, counts[table.Instant(day.UnixMicro())], cells(frame.Fields[1])[i], day)
	}
}

// badSQL maps queries to a part of the error that each must get.
var badSQL = map[string]string{
	"SELECT origin, avg(delay) FROM flihgts GROUP BY 1":                      `"flights"`,
	"SELECT origin, avg(dealy) FROM flights GROUP BY 1":                      `"delay"`,
	"SELECT origin, avg(destination) FROM flights GROUP BY 1":                "numeric",
	"SELECT origin, avg(delay) FROM flights JOIN gates USING (x) GROUP BY 1": "JOIN",
	"SELECT origin FROM flights JOIN airports ON origin = code":              "SQL expressions",
	"DROP TABLE flights": "SELECT",
}

func TestBadQueriesFailAlone(t *testing.T) {
	t.Parallel()
	queries, wanted := []any{sql(topSQL)}, []string{""}
	bad := func(query any, message string) { queries, wanted = append(queries, query), append(wanted, message) }
	for text, message := range badSQL {
		bad(sql(text), message)
	}
	for _, delta := range []float64{0, 1, -0.5} {
		bad(with(sql(topSQL), "accuracy", object{"delta": delta}), "between 0 and 1")
	}
	bad(with(sql(topSQL), "version", 99), "upgrade")
	bad(with(sql(topSQL), "progressive", "yes"), "progressive")
	bad(`{"sql": "SELECT `, "JSON")
	bad("{\"sql\": \"SELECT count(*) FROM \\\"\xff\\\"\"}", "unknown table")

	responses := send(t, realFlights, host.Request{Queries: queries})
	frame, _ := answered(t, responses["A"])
	assert.Equal(t, 10, frame.Rows())
	for i := 1; i < len(queries); i++ {
		response := responses[string(rune('A'+i))]
		refused(t, response, wanted[i])
		assert.Equal(t, backend.StatusBadRequest, response.Status)
	}
}

func TestAlerts(t *testing.T) {
	t.Parallel()
	alert := func(query object) backend.DataResponse {
		return send(t, realFlights, host.Request{Alert: true, Queries: []any{query}})["A"]
	}
	fromPanel := object{"version": 1, "sql": sumSQL, "format": "bars", "progressive": true, "accuracy": object{"measuredPx": 10, "storedTotals": false}}
	frame, meta := answered(t, alert(fromPanel))
	assert.Equal(t, data.FrameTypeNumericLong, frame.Meta.Type)
	assert.Equal(t, data.FrameTypeVersion{0, 1}, frame.Meta.TypeVersion)
	assert.Equal(t, []float64{0}, meta.Resolution)
	assert.Equal(t, 1e-6, meta.Delta)
	require.Len(t, frame.Fields, 2)
	require.Equal(t, 10, frame.Rows())
	for i, row := range truth(t).Query(t, allSum+" ORDER BY 2 DESC LIMIT 10") {
		assert.Equal(t, row, []any{cells(frame.Fields[0])[i], cells(frame.Fields[1])[i]}, "winners are exact")
	}

	empty, _ := answered(t, alert(sql("SELECT origin, avg(delay) FROM flights WHERE delay > 1e6 GROUP BY 1")))
	assert.Empty(t, empty.Fields)

	refused(t, alert(sql("SELECT origin, avg(delay), count(*) FROM flights GROUP BY 1")), "one number per group")
	refused(t, alert(sql("SELECT avg(delay) FROM flights WHERE origin = '$origin'")), "$origin")
	refused(t, alert(sampling(topSQL, object{"maxRows": 5000})), "certified")
}

func TestAnExpressionGetsOneNumberAndKeepsThePanelsAccuracy(t *testing.T) {
	t.Parallel()
	frame, meta := answered(t, send(t, realFlights, host.Request{Expression: true, Queries: []any{sql(sumSQL)}})["A"])
	assert.Equal(t, data.FrameTypeNumericLong, frame.Meta.Type)
	assert.Len(t, frame.Fields, 2)
	assert.Equal(t, 0.01, meta.Delta)
}

func TestABudgetIsReportedAndCounted(t *testing.T) {
	t.Parallel()
	plugin := startPlugin(t, host.Options{Root: root})
	source := save(t, plugin, object{"path": "real"})
	frame, cut := ask(t, source, sampling(barsSQL, object{"maxRows": 50_000}))
	assert.False(t, cut.Certified)
	assert.Equal(t, data.NoticeSeverityWarning, frame.Meta.Notices[0].Severity)
	_, whole := ask(t, source, sql(sumSQL))
	refused(t, try(t, source, sql("SELECT nonsense")), "")

	for series, want := range map[string]int64{
		`ifocus_uncertified_answers_total{backend="store"}`:                         1,
		`ifocus_rows_read_total{backend="store"}`:                                   cut.RowsRead + whole.RowsRead,
		`ifocus_query_duration_seconds_count{backend="store",outcome="ok"}`:         2,
		`ifocus_query_duration_seconds_count{backend="store",outcome="downstream"}`: 1,
		`ifocus_queries_running{backend="store"}`:                                   0,
	} {
		assert.EqualValues(t, want, metric(t, plugin, series), series)
	}
}
