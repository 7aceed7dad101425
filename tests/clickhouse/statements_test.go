package clickhouse_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/differential"
)

// requests is a small log with nulls, which spans a change of the clocks in Paris.
func requests() differential.Table {
	const rows = 600
	column := func(name string, kind table.Type, value func(row int) table.Value) table.Vector {
		return differential.Vector(name, kind, rows, value)
	}
	unless := func(null bool, v table.Value) table.Value {
		if null {
			return nil
		}
		return v
	}
	batch := &table.Batch{Rows: rows, Vectors: []table.Vector{
		column("ts", table.Time, func(i int) table.Value { return instant("2026-03-27T00:00:00Z") + table.Instant(i)*977e6 }),
		column("service", table.Text, func(i int) table.Value { return []string{"api", "web", "Søk", "db"}[i*i%7%4] }),
		column("path", table.Text, func(i int) table.Value { return unless(i%11 == 0, fmt.Sprintf("/v%d/item/%d", i%3, i%17)) }),
		column("status", table.Int, func(i int) table.Value { return []int64{200, 200, 404, 500, 200}[i%5] }),
		column("user_id", table.Int, func(i int) table.Value { return unless(i%4 == 0, int64(i*7%41)) }),
		column("balance", table.Int, func(i int) table.Value { return int64(1<<62+i) * int64(1-i%2*2) }),
		column("ms", table.Float, func(i int) table.Value { return unless(i%13 == 0, float64(i*7919%1009)/8) }),
		column("cached", table.Bool, func(i int) table.Value { return unless(i%9 == 0, i%3 == 1) }),
	}}
	return differential.Table{Name: "requests", Time: "ts", Cluster: []string{"service"}, Appends: [][]*table.Batch{{batch}}}
}

// Each of these is one statement.
var wholeStatements = []string{
	"SELECT count(*), count(ms), sum(ms), avg(status), min(ts), max(path), sum(balance), avg(balance) FROM requests",
	"SELECT count(*), count(ms), sum(status), avg(ms), min(ts), max(path), median(ms), stddev(ms) FROM requests WHERE status = 1",
	"SELECT 1 AS one, count(*) FROM requests WHERE status = 1 GROUP BY 1",
	"SELECT 'any' FROM requests HAVING count(*) > 0",
	"SELECT $__timeGroup(ts, '6h'), service, count(*) / 60, round(avg(ms), 1) FROM requests GROUP BY 1, 2",
	"SELECT date_trunc('day', ts), count(*) FILTER (WHERE status >= 500) / count(*) FROM requests GROUP BY 1 ORDER BY 2 DESC LIMIT 3",
	"SELECT monthname(date_trunc('month', ts)), lpad(service, 5, '.'), count(*) FROM requests GROUP BY date_trunc('month', ts), service ORDER BY 3",
	"SELECT split_part(path, '/', 2), upper(service), sum(ms * 2), count(DISTINCT user_id) FROM requests GROUP BY 1, 2 HAVING count(*) > 9 ORDER BY 3 DESC LIMIT 4 OFFSET 2",
	"SELECT CASE WHEN status < 400 THEN 'ok' END, user_id % 3, cached, count(*), sum(cached) FROM requests GROUP BY 1, 2, 3 ORDER BY 1 NULLS FIRST, 2 DESC, 3",
	"SELECT user_id, sum(ms) / sum(status // 500) AS r, min(ms / (status - 200)), max((status - 200) / (status - 200)) FROM requests GROUP BY 1 ORDER BY r DESC",
	"SELECT (status - 200) / (user_id % 2) AS k, count(*) FROM requests GROUP BY 1 ORDER BY 1 DESC",
	"SELECT service, quantile_cont(ms, 0.95), median(status), quantile_disc(ms, 0.5), quantile_disc(user_id, 0.07), quantile_disc(ts, 1), " +
		"median(path), quantile_disc(ms, -0.25), quantile_cont(ms, -0.1) FILTER (WHERE cached) FROM requests GROUP BY 1",
	"SELECT user_id, stddev(ms), var_pop(status), variance(ms) FILTER (WHERE status = 404 AND cached) FROM requests GROUP BY 1",
	"SELECT service, arg_max(path, ts), arg_min(ts, balance), any_value(status), bool_or(cached), count(DISTINCT path), uniq(status, cached) FROM requests GROUP BY 1",
	"SELECT user_id, string_agg(DISTINCT service, '+' ORDER BY service), string_agg(path, ' ' ORDER BY ts DESC) FROM requests GROUP BY 1",
	"SELECT * FROM requests WHERE status >= 500 AND (ms > 3 * user_id OR NOT cached) ORDER BY ts DESC LIMIT 7",
	"SELECT reverse(path), balance FROM requests ORDER BY ms DESC NULLS FIRST, lower(path), ts LIMIT 70",
	"SELECT DISTINCT service, cached FROM requests ORDER BY 1, 2",
	"SELECT n, count(*), max(last) FROM (SELECT user_id, count(*) AS n, count(*) AS m, max(ts) AS last FROM requests GROUP BY 1) WHERE m > 1 GROUP BY n",
	"SELECT count(*) FROM (SELECT path FROM requests GROUP BY 1)",
	"SELECT avg(ms) FROM (SELECT ms FROM requests ORDER BY ts DESC LIMIT 50)",
	"WITH u AS (SELECT 'slow' AS kind, path, ms FROM requests WHERE ms > 100 UNION ALL SELECT service, NULL, count(*) FROM requests GROUP BY 1) " +
		"SELECT kind, count(path), sum(ms) FROM u GROUP BY 1",
}

// For these the server finds the groups, and the engine does the rest.
var groupedStatements = []string{
	"SELECT service, count(*) / sum(count(*)) OVER (), rank() OVER (ORDER BY avg(ms)) FROM requests GROUP BY 1",
	"SELECT path, n - lag(n) OVER (ORDER BY n, path) FROM (SELECT path, count(*) AS n FROM requests GROUP BY 1 ORDER BY 2 DESC LIMIT 5) ORDER BY 1",
	"SELECT service, count(*) FROM requests GROUP BY 1 ORDER BY reverse(service)",
	"SELECT 'all', count(*) FROM requests UNION ALL SELECT 'failed', count(*) FROM requests WHERE status = 500",
}

// For these the engine needs the rows.
var streamedStatements = []string{
	"SELECT reverse(path), count(*), sum(DISTINCT user_id) FROM requests WHERE status = 200 AND ascii(service) > 97 GROUP BY 1",
	"SELECT ts, row_number() OVER (PARTITION BY service ORDER BY ts) AS n FROM requests QUALIFY n = 2 ORDER BY 1",
	"SELECT ts FROM requests WHERE status = 404 ORDER BY status, reverse(path), ts LIMIT 3",
	"SELECT lower(service || 'İ'), count(*) FROM requests GROUP BY 1",
}

func TestStatementsAgreeWithTheStore(t *testing.T) {
	tb, local := requests(), loadLocally(t, requests())
	for name, open := range randomSites {
		t.Run(name, func(t *testing.T) {
			s := open(t)
			backend := s.loadRandom(tb, s.config())
			for method, statements := range map[string][]string{
				"by the server, in one statement": wholeStatements, "from the server's groups": groupedStatements, "from the rows": streamedStatements,
			} {
				for _, sql := range statements {
					q := query.Query{SQL: sql, TimeZone: "Europe/Paris", Accuracy: query.Accuracy{Exact: true}}
					want, err := engine.Run(t.Context(), local, q, query.Env{}, nil)
					require.NoError(t, err, sql)
					got, err := engine.Run(t.Context(), backend, q, query.Env{}, nil)
					if assert.NoError(t, err, sql) {
						assert.Equal(t, spellCells(want), spellCells(got), sql)
						assert.Contains(t, explained(got), method, "%s\n%s", sql, notices(got))
						assert.Equal(t, method == "from the rows", strings.Contains(notices(got), "fetched"), sql)
					}
				}
			}
		})
	}
}

func loadLocally(t *testing.T, tb differential.Table) access.Backend {
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, st.Close()) })
	w, err := st.Begin(t.Context(), tb.Name, store.WriteOptions{Time: tb.Time})
	require.NoError(t, err)
	require.NoError(t, w.Append(tb.Batches()[0]))
	require.NoError(t, w.Commit())
	return engine.Local(st)
}

// spellCells rounds floats, which are summed in another order.
func spellCells(result *engine.Result) (rows []string) {
	for _, row := range result.Rows {
		text := ""
		for _, cell := range row.Cells {
			if x, isFloat := cell.(float64); isFloat {
				cell = fmt.Sprintf("%.11g", x+0)
			}
			text += fmt.Sprintf("%#v ", cell)
		}
		rows = append(rows, text)
	}
	return rows
}

func TestErrorsAndOverflowsAreTheEngines(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		config := s.config()
		bySpeed(&config)
		backend := s.loadRandom(requests(), config)
		for sql, message := range map[string]string{
			"SELECT count(*) FROM requests WHERE balance * 2 > 0":                  "integer overflow",
			"SELECT sum(ln(status - 200)) FROM requests":                           "logarithm",
			"SELECT status, sum(ms * 1e306) FROM requests GROUP BY 1":              "too large",
			"SELECT count(*) FROM requests GROUP BY split_part(path, '/', 2)::INT": "cannot be cast",
		} {
			_, err := try(t, backend, sql, query.Env{})
			require.ErrorContains(t, err, message, sql)
		}
		guarded := run(t, backend, "SELECT sum(CASE WHEN status > 200 THEN ln(status - 200) END) FROM requests WHERE status = 200 OR sqrt(status - 201) > 0")
		require.Contains(t, explained(guarded), "in one statement", "a row that is decided trips no guard")

		wide := run(t, backend, "SELECT sum(balance) FROM requests WHERE balance > 0 HAVING sum(balance) > 0")
		require.InEpsilon(t, 300*0x1p62, wide.Rows[0].Cells[0], 1e-12)
		require.Contains(t, explained(wide), "in one statement")
	})
}

func TestNaNInAColumnIsNullAndCostsOneMoreStatementOnce(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		backend, tap := s.tapped(bySpeed)
		const sql = "SELECT g, avg(x), min(x), count(x) FROM events GROUP BY g HAVING avg(x) > 15"
		before := spellCells(run(t, backend, sql))
		require.Equal(t, 1, tap.take(func(sql string) bool { return strings.Contains(sql, "avg(`x`)") }), "it is spelled as a user would")
		s.insert("2021-01-05 00:00:00", "g2", math.NaN())
		s.exec("INSERT INTO events (t, g, x) VALUES (1609459200, 'g3', -inf)")
		for _, statements := range []int{2, 1} {
			require.Equal(t, before, spellCells(run(t, backend, sql)))
			require.Equal(t, statements, tap.take(isGrouped))
		}
	})
}

func TestAnyNumberOfGroupsMayPrecedeALimit(t *testing.T) {
	s := onCurrent(t)
	s.exec("CREATE VIEW wide AS SELECT toInt64(number % 600000) AS n FROM numbers(600002)")
	require.Equal(t, [][]table.Value{{int64(0), 2.0}, {int64(1), 2.0}, {int64(2), 1.0}},
		cellsOf(run(t, s.backend(), "SELECT n, count(*) FROM wide GROUP BY n ORDER BY 2 DESC LIMIT 3")))
	_, err := try(t, s.backend(), "SELECT n, count(*) FROM wide GROUP BY n", query.Env{})
	require.ErrorIs(t, err, table.ErrTooManyGroups)
}

func TestStreamedRowsStopAtALimit(t *testing.T) {
	s := onOld(t)
	s.exec("CREATE VIEW endless AS SELECT toString(number) AS n FROM system.numbers")
	config := s.config()
	config.Timeout = 30 * time.Second
	require.Len(t, run(t, connect(t, config), "SELECT n FROM endless WHERE reverse(n) = n LIMIT 150").Rows, 150)
}

func TestCaseIsMappedAsInTheEngineOrNotOnTheServer(t *testing.T) {
	var letters [][]table.Value
	for r := rune(1); r < 0x2200; r++ {
		letters = append(letters, []table.Value{"a" + string(r)})
	}
	onServers(t, func(t *testing.T, s *site) {
		backend, tap := s.tapped()
		require.NoError(t, load(t, backend, "letters", clickhouse.WriteOptions{}, batchOf([]table.Column{{Name: "s", Type: table.Text}}, letters...)))
		tap.rewrite = strings.NewReplacer("not(throwIf(", "not((").Replace
		result := run(t, backend, "SELECT s, lower(s), upper(s) FROM letters GROUP BY 1, 2, 3")
		require.Greater(t, len(result.Rows), 2000)
		for _, row := range result.Rows {
			letter := row.Cells[0].(string)
			require.Equal(t, []table.Value{letter, strings.ToLower(letter), strings.ToUpper(letter)}, row.Cells)
		}
	})
}

func TestATableMayBeNamedWithItsDatabase(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		other := newSite(t, s.urls[0])
		other.exec("CREATE TABLE events ENGINE = Memory AS SELECT 'own' AS g, 1 AS x")
		other.exec("CREATE TABLE `dotted.events` ENGINE = Memory AS SELECT 'dotted' AS g, 2 AS x")
		from := func(name string) *engine.Result {
			result := run(t, other.backend(), strings.Replace(averages, "events", name, 1))
			require.Empty(t, result.Notices)
			return result
		}
		result := from(`"` + s.database + `"."events"`)
		requireSampled(t, result)
		s.requireTrue(result, averages)
		require.Equal(t, [][]any{{"own", 1.0}}, cellsOf(from(other.database+".events")))
		require.Equal(t, [][]any{{"dotted", 2.0}}, cellsOf(from(`"dotted.events"`)))
		_, err := try(t, other.backend(), "SELECT count(*) FROM system.processes", query.Env{})
		require.ErrorContains(t, err, "system.processes")
	})
}
