package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// steadyTraffic serves a table t with a row a second for twenty minutes from start.
func steadyTraffic(t *testing.T, start time.Time) *host.DataSource {
	path, dir := folder(t)
	var content strings.Builder
	content.WriteString("ts,id,v\n")
	for i := range 1200 {
		fmt.Fprintf(&content, "%s,%d,100\n", start.Add(time.Duration(i)*time.Second).Format(time.RFC3339), i-600)
	}
	loadCSV(t, dir, content.String())
	return save(t, shared, object{"path": path})
}

func TestSteadyTrafficDrawsSteadyPoints(t *testing.T) {
	t.Parallel()
	start := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	source := steadyTraffic(t, start)
	points := func(request host.Request, aggregate string, whole bool) []any {
		request.Queries = []any{with(sql("SELECT $__timeGroup(ts, '10m'), "+aggregate+" FROM t GROUP BY 1"), "wholeBuckets", whole)}
		frame, _ := answered(t, send(t, source, request)["A"])
		return cells(frame.Fields[1])
	}
	end := start.Add(20 * time.Minute)
	for _, request := range []host.Request{{Alert: true, From: start, To: end}, {Expression: true, From: start, To: end}} {
		assert.Equal(t, []any{100.0, 100.0}, points(request, "avg(v)", false))
		assert.Equal(t, []any{600.0, 600.0}, points(request, "count(*)", false))
	}
	late := host.Request{From: start.Add(time.Minute), To: end.Add(time.Minute)}
	assert.Equal(t, []any{540.0, 600.0, 0.0}, points(late, "count(*)", false))
	assert.Equal(t, []any{600.0}, points(late, "count(*)", true))

	assert.Equal(t, object{"values": []any{"-597", "7"}, "truncated": true}, get(t, source, "values?table=t&column=id&search=7&limit=2"))
}

func TestAnExpressionGetsTheFormatThatItsQueryNames(t *testing.T) {
	t.Parallel()
	query := with(sql("SELECT origin, avg(delay), count(*) FROM flights GROUP BY 1"), "format", "plain")
	frame, _ := answered(t, send(t, realFlights, host.Request{Expression: true, Queries: []any{query}})["A"])
	require.Len(t, frame.Fields, 3)
	frame, _ = answered(t, send(t, realFlights, host.Request{Expression: true, Queries: []any{with(query, "format", "table")}})["A"])
	assert.Equal(t, "avg(delay) lower", frame.Fields[2].Name)
}

func TestAStatPanelGetsExactValues(t *testing.T) {
	t.Parallel()
	const text = "SELECT avg(distance) FROM flights WHERE delay > 0"
	frame, _ := answered(t, send(t, realFlights, host.Request{Panel: "stat", Queries: []any{sql(text)}})["A"])
	assert.InEpsilon(t, truth(t).Query(t, text)[0][0], cells(frame.Fields[1])[0], 1e-12)
	assert.Equal(t, []any{"exact"}, cells(frame.Fields[2]))
}

func TestAPublicDashboardGetsNoTextThatCouldBecomeALabel(t *testing.T) {
	t.Parallel()
	// Grafana runs its queries as the user "service", and does not say whether an expression follows.
	frame, _ := ask(t, realFlights.As("service"), sql(topSQL))
	assert.Len(t, frame.Fields, 2)
	frame, _ = ask(t, realFlights, sql(topSQL))
	assert.Len(t, frame.Fields, 3)
}

func TestRowsShowADateOnItsDayInTheQuerysZone(t *testing.T) {
	t.Parallel()
	path, dir := folder(t)
	loadCSV(t, dir, "day,v\n2026-03-01,1\n")
	frame, _ := ask(t, save(t, shared, object{"path": path}), with(sql("SELECT day FROM t"), "timeZone", "America/New_York"))
	assert.Equal(t, "2026-03-01T05:00:00Z", cells(frame.Fields[0])[0].(time.Time).UTC().Format(time.RFC3339))
}
