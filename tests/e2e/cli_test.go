package e2e

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/flights"
)

type cliAnswer struct {
	Rows []struct {
		Key         []any
		Values      []struct{ Estimate, Lower, Upper float64 }
		ExactValues []float64
	}
	Certified, Exact    bool
	Delta               float64
	Resolution          []float64
	RowsRead, RowsTotal int64
	Sentence            string
	Check               struct{ Kept bool }
}

func cliQuery(t *testing.T, text string, flags ...string) (answer cliAnswer) {
	t.Helper()
	out := cli(t, append([]string{"query", "--store", flightsStore, "--format", "json", text}, flags...)...)
	require.NoError(t, json.Unmarshal([]byte(out), &answer))
	return answer
}

func TestTheCLIsJSONContract(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	loadCSV(t, dir, "k,n,ok,at,v\nx,7,true,2024-03-01T12:00:00+02:00,1.5\nx,,false,,\n")
	var answer object
	require.NoError(t, json.Unmarshal([]byte(cli(t, "query", "--store", dir, "--format", "json", "--resolution", "0.25",
		`SELECT k, n, ok, "at", avg(v), count(*) FROM t GROUP BY 1, 2, 3, 4 ORDER BY n`)), &answer))

	value := func(x any) object { return object{"estimate": x, "lower": x, "upper": x} }
	rows := answer["rows"].([]any)
	require.Len(t, rows, 2)
	assert.Subset(t, rows[0], object{"key": []any{"x", 7.0, true, "2024-03-01T10:00:00Z"}, "values": []any{value(1.5), value(1.0)}})
	assert.Subset(t, rows[1], object{"key": []any{"x", nil, false, nil}, "values": []any{value(nil), value(1.0)}})
	assert.Subset(t, answer, object{"certified": true, "delta": 0.01, "rowsRead": 2.0, "rowsTotal": 2.0})
	assert.Len(t, answer["resolution"], 2)
	assert.IsType(t, 0.0, answer["elapsedMs"])

	assert.Contains(t, cli(t, "query", "--store", dir, "--format", "json", "SELECT k, avg(v) FROM t WHERE n > 9 GROUP BY k"), `"rows":[]`)
	assert.Contains(t, cli(t, "query", "--store", dir, "--format", "json", "SELECT count(*) FROM t"), `"key":[]`)
}

func TestCheckShowsDuckDBsValues(t *testing.T) {
	t.Parallel()
	answer, exact := cliQuery(t, sumSQL, "--check", "--height", "50", "--stored-totals=false"), byKey(truth(t).Query(t, allSum))
	assert.True(t, answer.Check.Kept)
	assert.False(t, answer.Exact)
	var keys []any
	for _, row := range answer.Rows {
		keys = append(keys, row.Key[0])
		assert.Equal(t, []float64{exact[row.Key[0]]}, row.ExactValues)
	}
	require.Len(t, keys, 10)
	requireRanked(t, keys, exact, answer.Resolution[0])
}

// Each flag must have the effect of its option in the query JSON, and an effect at all.
func TestEveryAccuracyFlagReachesTheEngine(t *testing.T) {
	t.Parallel()
	const (
		ranked = "SELECT origin, avg(distance) FROM flights WHERE origin IN (" + busiest + ") GROUP BY 1"
		trend  = "SELECT date_trunc('quarter', date), origin, avg(distance) FROM flights WHERE date < '2001-04-01' AND origin IN (" + busiest + ") GROUP BY 1, 2"
	)
	adjacency := write(t, filepath.Join(t.TempDir(), "map.json"), `{"ORD":["LAX"]}`)
	for _, c := range []struct {
		text, flags string
		accuracy    object
	}{
		{ranked, "--exact", object{"exact": true}},
		{ranked, "--delta 1e-30", object{"delta": 1e-30}},
		{ranked, "--height 10", object{"heightPx": 10}},
		{ranked, "--tolerance 30", object{"tolerancePx": 30}},
		{ranked, "--resolution 100", object{"resolution": 100}},
		{ranked, "--axis-min -9000 --axis-max 9000", object{"axisMin": -9000, "axisMax": 9000}},
		{ranked, "--compare adjacent --adjacency " + adjacency, object{"adjacency": object{"ORD": []string{"LAX"}}}},
		{trend, "--series-order=false", object{"seriesOrder": false}},
		{ranked, "--settled-share 0.5", object{"settledShare": 0.5}},
		{ranked, "--value-share 0.001", object{"valueShare": 0.001}},
		{ranked, "--value-within 1", object{"valueWithin": 1}},
		{sumSQL, "--exact-winners", object{"exactWinners": true}},
		{ranked, "--max-rows 9000 --max-time 1m", object{"maxRows": 9000}},
		{ranked, "--algorithm scan", object{"algorithm": "scan"}},
	} {
		answer := cliQuery(t, c.text, strings.Fields(c.flags+" --stored-totals=false")...)
		_, same := ask(t, realFlights, sampling(c.text, c.accuracy))
		_, plain := ask(t, realFlights, sampling(c.text, object{}))
		assert.Equal(t, []any{same.RowsRead, same.Resolution}, []any{answer.RowsRead, answer.Resolution}, c.flags)
		assert.NotEqual(t, plain.RowsRead, answer.RowsRead, c.flags)
	}
}

func TestTheChartCSVAndTables(t *testing.T) {
	t.Parallel()
	chart := cli(t, "query", "--store", flightsStore, "--height", "50", "--stored-totals=false", sumSQL)
	assert.Regexp(t, `(?m)^[A-Z]{3} +█.* \d+ to \d+$`, chart)
	assert.Contains(t, chart, "99%")
	assert.NotContains(t, chart, "\x1b")

	assert.Regexp(t, `^day,n,n lower,n upper\n2000-12-31T05:00:00Z,\d+,`, cli(t, "query", "--store", flightsStore, "--format", "csv", "--exact",
		"--timezone", "America/New_York", "SELECT date_trunc('day', date) AS day, count(*) AS n FROM flights GROUP BY 1"))
	_, stderr, err := tryCLI(nil, "query", "--store", flightsStore, "--format", "csv", "--max-rows", "5000", "--stored-totals=false", barsSQL)
	require.NoError(t, err)
	assert.Contains(t, strings.ToLower(stderr), "not certified")

	assert.Regexp(t, `(?s)flights: 3,000,000 rows.*date +time +time column.*delay +integer`, cli(t, "tables", "--store", flightsStore))
	assert.Contains(t, cli(t, "tables", "--store", flightsStore, "--format", "json"), `"rows":3000000`)
	assert.EqualValues(t, flights.Rows, cliQuery(t, sumSQL).RowsTotal)
}

func TestTheCLIsErrors(t *testing.T) {
	t.Parallel()
	check := func(message string, args ...string) {
		stdout, stderr, err := tryCLI(nil, args...)
		assert.EqualError(t, err, "exit status 1", args)
		assert.Empty(t, stdout, args)
		assert.Contains(t, stderr, message)
		assert.NotContains(t, stderr, "\x1b")
	}
	for text, message := range badSQL {
		check(message, "query", "--store", flightsStore, text)
	}
	for flags, message := range map[string]string{
		"--delta 1":                 "between 0 and 1",
		"--delta NaN":               "between 0 and 1",
		"--height 0":                "above 0",
		"--height 9 --resolution 1": "either",
		"--format xml":              "table, json or csv",
		"--timezone Mars/Olympus":   "IANA",
		"--algorithm guess":         "roundrobin",
		"--adjacency no\x1b[2Jfile": "JSON file",
		"--max-time 5us":            "1ms",
		"--colour":                  "--help",
		"and more words":            "in quotes",
	} {
		check(message, append([]string{"query", "--store", flightsStore, topSQL}, strings.Fields(flags)...)...)
	}
	check("--store", "tables")
	check("absent", "tables", "--store", filepath.Join(t.TempDir(), "absent"))
	check("query", "qeury")
}

func TestTheDemoIsSyntheticCheckedAndReused(t *testing.T) {
	t.Parallel()
	env := []string{"HOME=" + t.TempDir(), "XDG_CACHE_HOME="}
	for _, opening := range []string{"Making 300,000 synthetic", "Using the 300,000 synthetic"} {
		stdout, stderr, err := tryCLI(env, "demo", "--rows", "300000")
		require.NoError(t, err, stderr)
		assert.Regexp(t, `(?s)^`+opening+`.*█.*sampled +exact\nrows read.*\ntime.*inside its interval`, stdout)
	}
}
