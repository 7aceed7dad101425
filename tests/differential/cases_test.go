package differential

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
)

// These are what the random trees do not draw.
var cases = []string{
	// A date stays a date through groups, subqueries, windows and unions.
	"SELECT d || '', (d + 1)::VARCHAR, d - DATE '2021-11-01' FROM (SELECT ts::DATE AS d FROM t GROUP BY 1)",
	"SELECT d || '' FROM (SELECT ts::DATE AS d FROM t GROUP BY 1) WHERE d >= '2021-11-07' AND d != DATE '2021-11-08'",
	"SELECT ts::DATE || '', count(*) FROM t GROUP BY ts::DATE HAVING ts::DATE = '2021-11-07'",
	"SELECT min(ts::DATE) || '', max(ts::DATE) - min(ts::DATE), arg_max(ts::DATE, sequence) || '', max(ts::TIMESTAMP) || '' FROM t",
	"SELECT d - lag(d) OVER (ORDER BY d), max(d) OVER () || '' FROM (SELECT DISTINCT ts::DATE AS d FROM t)",
	"SELECT count(*) FROM t WHERE ts::DATE = (SELECT max(ts::DATE) FROM t) - 1",
	"SELECT d || '' FROM (SELECT min(ts::DATE) AS d FROM t UNION ALL SELECT max(ts::TIMESTAMP) FROM t)",
	"SELECT 'All' UNION SELECT code FROM t UNION ALL SELECT min(ts::DATE) FROM t",
	// Nulls and no rows.
	"SELECT count_if(enabled), count(*), sum(code), median(code), string_agg(region, ','), stddev(code), first(code ORDER BY ts) FROM t WHERE code = 9",
	"SELECT count(void), sum(void), min(void), count(DISTINCT void), first(void ORDER BY ts), arg_max(code, void) FROM t",
	"SELECT void, NULL, count(*) FROM t GROUP BY 1, 2",
	"SELECT count(*) FROM t WHERE code NOT IN (SELECT code FROM t WHERE code = 9)",
	"SELECT code, count(*) FROM t WHERE (lane, sequence % 3) IN (SELECT lane, lane FROM t) GROUP BY 1",
	"SELECT lane, row_number() OVER (PARTITION BY lane ORDER BY count(*), code) AS n, code FROM t GROUP BY lane, code QUALIFY n <= 2",
	"WITH w AS (SELECT lane, count(*) AS n FROM t GROUP BY 1) SELECT lane, n / (SELECT sum(n) FROM w) FROM w UNION ALL SELECT 9, max(n) FROM w",
	"SELECT sum(balance), min(serial), max(serial), quantile_disc(serial, 0.99) FROM t",
}

func TestCasesAreDuckDBs(t *testing.T) {
	tb := randomTable(1000, 500)
	tb.Name = "t"
	db, backend := newReference(t, tb), loadStore(t, tb)
	for _, zone := range []string{"UTC", "America/New_York"} {
		db.SetZone(t, zone)
		for _, sql := range cases {
			result, err := engine.Run(t.Context(), backend, query.Query{SQL: sql, TimeZone: zone, Accuracy: query.Accuracy{Exact: true}}, query.Env{}, nil)
			require.NoError(t, err, sql)
			assert.NoError(t, SameRows(result, db.Query(t, sql), false), "%s in %s", sql, zone)
		}
	}
}
