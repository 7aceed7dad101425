package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const smallLog = "ts,host,id,ms\n" +
	"2024-03-01T10:00:00Z,a,9007199254740993,1.5\n" +
	"2024-03-01T11:00:00Z,a,-9223372036854775807,2.5\n" +
	"2024-03-01T12:00:00Z,=b,7,\n"

// printed is the part of --format json that says what the rows are, with numbers as they are spelled.
type printed struct {
	Columns []struct{ Name, Type string }
	Rows    []struct {
		Cells, Key json.RawMessage
		Values     []struct{ Estimate json.RawMessage }
	}
	Explain []string
	Check   struct{ Kept bool }
}

func TestEveryKindOfQueryHasColumnsAndCells(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	loadCSV(t, dir, smallLog)
	// Of the first row, each case has the cells, the key and the values.
	for _, c := range []struct{ sql, columns, row, csv string }{
		{
			"SELECT count(*), host, avg(ms) FROM t GROUP BY host", "[{count(*) integer} {host text} {avg(ms) float}]", `[2,"a",2] ["a"] [{2} {2}]`,
			"host,count(*),count(*) lower,count(*) upper,avg(ms),avg(ms) lower,avg(ms) upper\na,2,2,2,2,2,2\n",
		},
		{
			"SELECT count(*) / 4 AS rate, max(ts) AS seen FROM t GROUP BY host", "[{rate float} {seen time}]", `[0.5,"2024-03-01T11:00:00Z"] ["a"] [{0.5}]`,
			"host,rate,rate lower,rate upper,seen\na,0.5,0.5,0.5,2024-03-01T11:00:00Z\n",
		},
		{
			"SELECT max(id) AS top FROM t", "[{top integer}]", `[9007199254740993] [] [{9007199254740992}]`,
			"top,top lower,top upper\n9007199254740993,9007199254740993,9007199254740993\n",
		},
		{
			"SELECT * FROM t ORDER BY id", "[{ts time} {host text} {id integer} {ms float}]",
			`["2024-03-01T11:00:00Z","a",-9223372036854775807,2.5] [] [{-9223372036854776000} {2.5}]`,
			"ts,host,id,ms\n2024-03-01T11:00:00Z,a,-9223372036854775807,2.5\n",
		},
		{"SELECT DISTINCT host FROM t ORDER BY 1", "[{host text}]", `["=b"] [] []`, "host\n'=b\na\n"},
		{"SELECT lag(host) OVER (ORDER BY ts) AS before FROM t ORDER BY ts", "[{before text}]", `[null] [] []`, "before\n\"\"\na\n"},
		{
			"WITH w AS (SELECT median(ms) AS m FROM t) SELECT m, m > 1 AS slow FROM w UNION ALL SELECT 9, NULL ORDER BY 1",
			"[{m float} {slow boolean}]", `[2,true] [] [{2}]`, "m,slow\n2,true\n9,\n",
		},
	} {
		var answer printed
		require.NoError(t, json.Unmarshal([]byte(cli(t, "query", "--store", dir, "--format", "json", "--check", "--explain", c.sql)), &answer))
		first := answer.Rows[0]
		assert.Equal(t, c.columns, fmt.Sprint(answer.Columns), c.sql)
		assert.Equal(t, c.row, fmt.Sprintf("%s %s %s", first.Cells, first.Key, first.Values), c.sql)
		assert.True(t, answer.Check.Kept, c.sql)
		assert.Contains(t, strings.Join(answer.Explain, "\n"), "the answer: ", c.sql)
		csv := cli(t, "query", "--store", dir, "--format", "csv", c.sql)
		assert.Equal(t, c.csv, csv[:min(len(csv), len(c.csv))], c.sql)
	}
	assert.Contains(t, cli(t, "query", "--store", dir, "--explain", "SELECT stddev(ms) FROM t"), "no sample can bound stddev(ms)")
	assert.Contains(t, cli(t, "query", "--store", dir, "SELECT max(id) FROM t"), "9007199254740993")
}

func TestTheMemoryFlagBoundsAQuery(t *testing.T) {
	t.Parallel()
	_, stderr, err := tryCLI(nil, "query", "--store", flightsStore, "--memory", "1", "SELECT rank() OVER (ORDER BY delay) FROM flights LIMIT 1")
	require.Error(t, err)
	assert.Contains(t, stderr, "more memory than the 1 MiB")
}
