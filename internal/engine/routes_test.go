package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func withNulls(v table.Vector, every int) table.Vector {
	v.Nulls = make([]bool, max(len(v.Ints), len(v.Floats), len(v.Codes)))
	for row := 0; row < len(v.Nulls); row += every {
		v.Nulls[row] = true
	}
	return v
}

// Each short cut must give what the general operators do on the same rows, which a subquery hands them.
func TestShortCutsGiveWhatTheRowsDo(t *testing.T) {
	const seed, rows = 11, 240_000
	t.Log("seed", seed)
	random := rand.New(rand.NewPCG(seed, 0))
	at := column("ts", rows, func(i int) int64 { return 1_700_000_000e6 + int64(i)*50_000 + random.Int64N(50_000) })
	at.Type = table.Time
	backend := load(t, seed, store.WriteOptions{Time: "ts", Cluster: []string{"host", "zone"}, SegmentRows: 80_000}, rows, at,
		column("host", rows, func(int) int64 { return random.Int64N(100) }),
		withNulls(column("zone", rows, func(int) string { return fmt.Sprint("z", random.IntN(4)) }), 9),
		withNulls(column("path", rows, func(int) string { return fmt.Sprint("/", int(math.Pow(9000, random.Float64()))) }), 101),
		withNulls(column("bytes", rows, func(int) int64 { return random.Int64N(1e7) - 1000 }), 7),
		// The first segment has decimals, and the others floats.
		column("ms", rows, func(i int) float64 { return float64(random.IntN(1e6))/1000 + float64(i/80_000)*random.Float64() }),
		column("huge", rows, func(int) int64 { return 1<<61 + random.Int64N(5) }),
	)
	const cut = " WHERE ts >= '2023-11-14 22:31:07.3' AND ts < '2023-11-15 01:02:03'"
	const byNumbers = "by the numbers of the key's texts"
	for _, c := range []struct{ sql, method string }{
		{"SELECT path, count(*) FROM t GROUP BY 1", byNumbers},
		{"SELECT path, count(*), count(bytes), sum(bytes), avg(bytes), sum(ms), avg(ms) FROM t" + cut + " GROUP BY 1", byNumbers},
		{"SELECT path, sum(bytes * 2) FILTER (WHERE zone = 'z1'), count_if(ms > 500) FROM t WHERE host < 70 GROUP BY 1 HAVING count(*) > 3", byNumbers},
		{"SELECT path, avg(huge) FROM t GROUP BY 1", "from the rows"},
		{"SELECT zone, count(*), sum(bytes), min(ms), avg(ms) FROM t" + cut + " GROUP BY 1", "from those totals"},
		{"SELECT zone, sum(bytes), quantile_disc(ms, 0.9), median(bytes) FROM t WHERE ms > 20 GROUP BY 1", "scan"},
		{"SELECT host, count(*), sum(bytes) FROM t" + cut + " GROUP BY 1", "stored totals"},
		{"SELECT date_trunc('hour', ts), count(*), sum(bytes), max(bytes) FROM t" + cut + " AND zone <> 'z2' GROUP BY 1", "from those totals"},
		{"SELECT date_trunc('minute', ts), quantile_cont(ms, 0.99), quantile_cont(bytes, 0.02) FROM t" + cut + " GROUP BY 1", "scan"},
	} {
		exact := query.Accuracy{Exact: true}
		got := ask(t, backend, c.sql+" ORDER BY 1", exact)
		want := ask(t, backend, strings.Replace(c.sql, "FROM t", "FROM (SELECT * FROM t LIMIT 1000000)", 1)+" ORDER BY 1", exact)
		require.Len(t, got.Rows, len(want.Rows), c.sql)
		for i, row := range want.Rows {
			for k, value := range row.Cells {
				if x, isFloat := value.(float64); isFloat {
					require.InDelta(t, x, got.Rows[i].Cells[k], 1e-12*math.Abs(x), c.sql)
				} else {
					require.Equal(t, value, got.Rows[i].Cells[k], c.sql)
				}
			}
		}
		assert.Contains(t, strings.Join(got.Explain, "\n"), c.method, c.sql)
	}
}

// Exact winners take a sample to its end, with the tails read apart from it.
func TestTailsAndBulkAddUpInEveryKernel(t *testing.T) {
	const seed, rows = 12, 200_000
	t.Log("seed", seed)
	random := rand.New(rand.NewPCG(seed, 0))
	at := column("ts", rows, func(i int) int64 { return 1_700_000_000e6 + int64(i)*50_000 })
	at.Type = table.Time
	tailed := func(bulk, far int64) func(int) int64 {
		return func(int) int64 {
			if random.IntN(1500) == 0 {
				return far * (2*random.Int64N(2) - 1)
			}
			return random.Int64N(bulk)
		}
	}
	backend := load(t, seed, store.WriteOptions{Time: "ts", Cluster: []string{"host"}, SegmentRows: 100_000}, rows, at,
		column("host", rows, func(int) int64 { return random.Int64N(3) }),
		column("few", rows, func(int) int64 { return random.Int64N(4) }),
		column("many", rows, func(int) int64 { return random.Int64N(40) }),
		column("narrow", rows, tailed(100, 30_000)), column("wide", rows, tailed(1e5, 1e9)),
	)
	for _, key := range []string{"host", "few", "many", "time_bucket(INTERVAL '10 minutes', ts)"} {
		for _, filter := range []string{"", " WHERE many % 3 <> 1"} {
			sql := "SELECT " + key + ", count(*), sum(narrow), sum(wide), count(wide) FROM t" + filter + " GROUP BY 1 ORDER BY 1"
			got := ask(t, backend, sql, query.Accuracy{ExactWinners: new(true), StoredTotals: new(false)})
			want := ask(t, backend, sql, query.Accuracy{Exact: true, StoredTotals: new(false)})
			require.Greater(t, len(want.Rows), 2, sql)
			require.Len(t, got.Rows, len(want.Rows), sql)
			for i, row := range want.Rows {
				assert.Equal(t, row.Cells, got.Rows[i].Cells, sql)
			}
		}
	}
}

func TestASurveyFindsTheHeaviestWhateverItsKeys(t *testing.T) {
	const seed, rows = 13, 600_000
	t.Log("seed", seed)
	random := rand.New(rand.NewPCG(seed, 0))
	backend := load(t, seed, store.WriteOptions{Cluster: []string{"zone"}, SegmentRows: 150_000}, rows,
		column("zone", rows, func(int) int64 { return random.Int64N(2) }),
		withNulls(column("path", rows, func(int) string { return fmt.Sprint("/", int(math.Pow(90_000, random.Float64()))) }), 17),
		withNulls(column("bytes", rows, func(int) int64 { return 50 + random.Int64N(50) }), 7),
	)
	for _, sql := range []string{
		"SELECT path, count(*) FROM t GROUP BY 1 ORDER BY 2 DESC LIMIT 3",
		"SELECT path, sum(bytes) FROM t WHERE zone = 1 GROUP BY 1 ORDER BY 2 DESC LIMIT 3",
		"SELECT path, zone, count(*) FROM t GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 4",
	} {
		got := ask(t, backend, sql, query.Accuracy{ExactWinners: new(true), Resolution: new(0.0), StoredTotals: new(false)})
		require.Contains(t, strings.Join(got.Explain, "\n"), "a survey of", sql)
		for i, row := range ask(t, backend, sql, query.Accuracy{Exact: true}).Rows {
			assert.Equal(t, row.Cells, got.Rows[i].Cells, sql)
		}
	}
}
