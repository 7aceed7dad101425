package e2e

import (
	"net/http"
	"path/filepath"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/duck"
	"github.com/ifocus/ifocus-datasource/tests/flights"
)

func TestHealthListsTables(t *testing.T) {
	t.Parallel()
	result := health(t, realFlights)
	assert.Equal(t, backend.HealthStatusOk, result.Status)
	assert.Contains(t, result.Message, "flights: 3,000,000 rows")
	assert.Contains(t, string(result.JSONDetails), `"rows":3000000`)
}

func TestHealthSaysWhatToMend(t *testing.T) {
	t.Parallel()
	empty, _ := folder(t)
	entry := object{"table": "t", "globs": []string{"*.csv"}}
	for advice, settings := range map[string]any{
		"ifocus load":     object{"path": "nowhere"},
		"holds no tables": object{"path": empty},
		"set the store's": object{"backend": "store"},
		`use "store"`:     object{"backend": "oracle"},
		"not valid":       object{"path": 7},
		"watched twice":   object{"path": empty, "watch": []any{entry, entry}},
		"entry 1":         object{"path": empty, "watch": []any{object{"table": "t"}}},
		"URL":             object{"backend": "clickhouse", "clickhouse": object{"url": "ftp://"}},
	} {
		result := health(t, save(t, shared, settings))
		assert.Equal(t, backend.HealthStatusError, result.Status, advice)
		assert.Contains(t, result.Message, advice)
	}
}

func TestTablesAndColumns(t *testing.T) {
	t.Parallel()
	tables := get(t, realFlights, "tables")["tables"].([]any)
	require.Len(t, tables, 1)
	assert.Subset(t, tables[0], object{"name": "flights", "rows": float64(flights.Rows)})

	columns := get(t, realFlights, "columns?table=FLIGHTS")
	assert.Equal(t, "date", columns["timeColumn"])
	assert.Len(t, columns["columns"], 5)
	assert.Contains(t, columns["columns"], object{"name": "delay", "type": "integer"})
}

func TestTimesBeyondTheYear9999AreListedAndQueried(t *testing.T) {
	t.Parallel()
	path, dir := folder(t)
	file := filepath.Join(t.TempDir(), "far.parquet")
	duck.Open(t).Exec(t, "COPY (SELECT TIMESTAMP '20000-01-01' AS date, 1 AS v) TO "+duck.Text(file))
	cli(t, "load", "--store", dir, "--time", "date", "t", file)
	source := save(t, shared, object{"path": path})
	assert.Equal(t, backend.HealthStatusOk, health(t, source).Status)
	assert.Len(t, get(t, source, "tables")["tables"], 1)
	frame, _ := ask(t, source, with(sql("SELECT date, sum(v) FROM t GROUP BY 1"), "format", "table"))
	assert.Equal(t, []any{"20000-01-01T00:00:00Z"}, cells(frame.Fields[0]))
}

func TestValuesAreSearchedAndBounded(t *testing.T) {
	t.Parallel()
	var want []any
	for _, row := range truth(t).Query(t, "SELECT DISTINCT origin FROM flights WHERE origin ILIKE '%la%' ORDER BY 1") {
		want = append(want, row[0])
	}
	const url = "values?table=flights&column=Origin&search=la"
	assert.Equal(t, object{"values": want, "truncated": false}, get(t, realFlights, url))
	assert.Equal(t, object{"values": want[:2], "truncated": true}, get(t, realFlights, url+"&limit=2"))
	assert.Equal(t, object{"values": []any{}, "truncated": false}, get(t, realFlights, url+"zzz"))
	assert.LessOrEqual(t, len(get(t, realFlights, "values?table=flights&column=date&limit=999999999")["values"].([]any)), 10_000)
}

func TestSQLConvertsBothWays(t *testing.T) {
	t.Parallel()
	const text = `SELECT origin, avg(delay) FROM flights WHERE origin <> 'O''Hare' GROUP BY 1 ORDER BY 2 DESC LIMIT 3`
	status, parsed := call(t, realFlights, http.MethodPost, "sql/parse", object{"sql": text})
	require.Equal(t, http.StatusOK, status, parsed)
	status, formatted := call(t, realFlights, http.MethodPost, "sql/format", parsed)
	require.Equal(t, http.StatusOK, status, formatted)
	_, again := call(t, realFlights, http.MethodPost, "sql/parse", formatted)
	assert.Equal(t, parsed, again)

	fromFields, _ := ask(t, realFlights, parsed["statement"])
	fromSQL, _ := ask(t, realFlights, sql(text))
	assert.Equal(t, cells(fromSQL.Fields[0]), cells(fromFields.Fields[0]))
}

func TestBadResourceCalls(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		method, url string
		body        any
		status      int
		message     string
	}{
		{"GET", "columns", nil, 400, "?table="},
		{"GET", "columns?table=flight", nil, 400, `"flights"`},
		{"GET", "values?table=flights&column=orign", nil, 400, `"origin"`},
		{"GET", "values?table=flights&column=origin&limit=-1", nil, 400, "limit"},
		{"POST", "sql/parse", nil, 400, "body"},
		{"POST", "sql/parse", object{"sql": "DELETE FROM flights"}, 400, "SELECT"},
		{"POST", "sql/format", object{}, 400, "JSON"},
		{"POST", "sql/format", `{"statement":{"table":"t","aggregates":[{"fn":"count"}],"orderBy":[{"key":5}]}}`, 400, "ORDER BY"},
		{"DELETE", "tables", nil, 405, "GET"},
		{"PUT", "tables/flights", nil, 404, "no such route"},
	} {
		status, body := call(t, realFlights, c.method, c.url, c.body)
		assert.Equal(t, c.status, status, c.url)
		assert.Contains(t, body["error"], c.message, c.url)
	}
}
