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
		{"SELECT zone, count(*), sum(bytes), min(ms), avg(ms) FROM t" + cut + " GROUP BY 1", "scan"},
		{"SELECT zone, sum(bytes), quantile_disc(ms, 0.9), median(bytes) FROM t WHERE ms > 20 GROUP BY 1", "scan"},
		{"SELECT host, count(*), sum(bytes) FROM t" + cut + " GROUP BY 1", "stored totals"},
		{"SELECT date_trunc('hour', ts), count(*), sum(bytes), max(bytes) FROM t" + cut + " AND zone <> 'z2' GROUP BY 1", "scan"},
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
