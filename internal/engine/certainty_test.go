package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/check"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func column[T int64 | float64 | string](name string, rows int, at func(i int) T) table.Vector {
	v := table.Vector{Column: table.Column{Name: name}}
	for i := range rows {
		switch x := any(at(i)).(type) {
		case int64:
			v.Type, v.Ints = table.Int, append(v.Ints, x)
		case float64:
			v.Type, v.Floats = table.Float, append(v.Floats, x)
		case string:
			v.Type, v.Codes, v.Dict = table.Text, append(v.Codes, uint32(i)), append(v.Dict, x)
		}
	}
	return v
}

func load(t *testing.T, seed uint64, options store.WriteOptions, rows int, columns ...table.Vector) access.Backend {
	s, err := store.Create(t.TempDir())
	require.NoError(t, err)
	options.Seed = &seed
	w, err := s.Begin(t.Context(), "t", options)
	require.NoError(t, err)
	require.NoError(t, w.Append(&table.Batch{Rows: rows, Vectors: columns}))
	require.NoError(t, w.Commit())
	backend := engine.Local(s)
	t.Cleanup(func() { assert.NoError(t, backend.Close()) })
	return backend
}

// eachDraw loads table t, clustered by g, under several seeds.
func eachDraw(t *testing.T, draws, rows int, columns []table.Vector, test func(*testing.T, access.Backend)) {
	for seed := range uint64(draws) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			test(t, load(t, seed, store.WriteOptions{Cluster: []string{"g"}}, rows, columns...))
		})
	}
}

func ask(t *testing.T, backend access.Backend, sql string, accuracy query.Accuracy) *engine.Result {
	t.Helper()
	q := query.Query{SQL: sql, Accuracy: accuracy}
	result, err := engine.Run(t.Context(), backend, q, query.Env{}, nil)
	require.NoError(t, err, sql)
	report, err := check.Against(t.Context(), backend, q, result)
	require.NoError(t, err, sql)
	assert.True(t, report.Kept(), sql)
	return result
}

func firstKeys(result *engine.Result) (keys []table.Value) {
	for _, row := range result.Rows {
		keys = append(keys, row.Key[0])
	}
	return keys
}

func TestATieInTheFirstTermGoesToTheSecond(t *testing.T) {
	const rows = 400_000
	eachDraw(t, 4, rows, []table.Vector{
		column("g", rows, func(i int) string { return "AB"[i%2:][:1] }),
		column("f", rows, func(i int) int64 { return int64(i) }),
		column("err", rows, func(i int) int64 { return table.BoolInt(i == 0) }),
		column("y", rows, func(i int) int64 { return 100 - int64(i%2)*10 + 2e7*table.BoolInt(i%40022 == 1) }),
	}, func(t *testing.T, backend access.Backend) {
		const sql = "SELECT g, avg(y) FROM t WHERE f > 0 GROUP BY g ORDER BY avg(err) DESC, avg(y) DESC"
		for _, accuracy := range []query.Accuracy{{}, {Resolution: new(0.0), ExactWinners: new(true)}} {
			assert.Equal(t, []table.Value{"B"}, firstKeys(ask(t, backend, sql+" LIMIT 1", accuracy)))
			assert.Equal(t, []table.Value{"B", "A"}, firstKeys(ask(t, backend, sql, accuracy)))
		}
	})
}

func TestATermThatAnotherFollowsHasNoSlack(t *testing.T) {
	const rows = 400_000
	eachDraw(t, 4, rows, []table.Vector{
		column("g", rows, func(i int) string { return "abcd"[i%4:][:1] }),
		column("f", rows, func(i int) int64 { return int64(i / 4 % 1000) }),
		column("y", rows, func(i int) int64 { return []int64{20, 10, 40, 30}[i%4] }),
	}, func(t *testing.T, backend access.Backend) {
		const sql = "SELECT g, count(*), avg(y) FROM t WHERE f < 900 GROUP BY g ORDER BY count(*) DESC, avg(y) DESC"
		coarse := query.Accuracy{HeightPx: new(10.0)}
		assert.Equal(t, []table.Value{"c"}, firstKeys(ask(t, backend, sql+" LIMIT 1", coarse)))
		assert.Equal(t, []table.Value{"c", "d", "a", "b"}, firstKeys(ask(t, backend, sql, coarse)))
	})
}

func TestSumsThatCancelAreZero(t *testing.T) {
	const rows = 100_000
	random := rand.New(rand.NewPCG(1, 1))
	pairs := func(limit int64) func(int) int64 {
		var v int64
		return func(i int) int64 {
			if i%2 == 0 {
				v = random.Int64N(limit)
				return v + table.BoolInt(i == 0)
			}
			return -v
		}
	}
	halves := pairs(1e9)
	eachDraw(t, 2, rows, []table.Vector{
		column("g", rows, func(i int) int64 { return int64(i / 2 % 5) }),
		column("h", rows, func(i int) int64 { return int64(i / 2 % 11) }),
		column("large", rows, pairs(1e12)),
		column("huge", rows, pairs(math.MaxInt64)),
		column("half", rows, func(i int) float64 { return float64(halves(i))/2 + 0.5*float64(table.BoolInt(i == 0)) }),
	}, func(t *testing.T, backend access.Backend) {
		for _, key := range []string{"g", "h"} {
			for _, amount := range []string{"large", "huge", "half"} {
				result := ask(t, backend, fmt.Sprintf("SELECT %s, sum(%s) FROM t GROUP BY 1 HAVING sum(%[2]s) != 0", key, amount), query.Accuracy{})
				require.Equal(t, []table.Value{int64(0)}, firstKeys(result), "%s by %s", amount, key)
				assert.Equal(t, 1.0, result.Rows[0].Values[0].Value, "%s by %s", amount, key)
			}
		}
	})
}

func TestOverflowIsAnErrorAndAHugeValueIsNot(t *testing.T) {
	const rows = 60
	huge := func(count int) func(int) float64 {
		return func(i int) float64 {
			if i%2 == 0 && i < 2*count {
				return 1.797e308
			}
			return 1.5
		}
	}
	eachDraw(t, 12, rows, []table.Vector{
		column("g", rows, func(i int) int64 { return int64(i % 2) }), column("one", rows, huge(1)), column("two", rows, huge(2)),
	}, func(t *testing.T, backend access.Backend) {
		result := ask(t, backend, "SELECT g, avg(one) FROM t GROUP BY g HAVING avg(one) > 0", query.Accuracy{})
		require.Len(t, result.Rows, 2)
		assert.InEpsilon(t, 1.797e308/30, result.Rows[0].Values[0].Value, 1e-12)
		for _, fn := range []string{"avg", "sum"} {
			sql := fmt.Sprintf("SELECT g, count(*) FROM t GROUP BY g HAVING %s(two) > 2", fn)
			_, err := engine.Run(t.Context(), backend, query.Query{SQL: sql}, query.Env{}, nil)
			assert.ErrorContains(t, err, "too large", fn)
		}
	})
}

func TestTinyValuesKeepTheirVariance(t *testing.T) {
	const rows = 200_000
	eachDraw(t, 6, rows, []table.Vector{
		column("g", rows, func(int) int64 { return 0 }),
		column("keep", rows, func(i int) int64 { return table.BoolInt(i%1000 != 0) }),
		column("x", rows, func(i int) float64 {
			if i%1000 == 0 {
				return 1
			}
			return []float64{1e-175, 1e-170}[i%2]
		}),
	}, func(t *testing.T, backend access.Backend) {
		got := ask(t, backend, "SELECT avg(x) FROM t WHERE keep = 1", query.Accuracy{Delta: new(1e-9), ValueShare: new(0.0)}).Rows[0].Values[0]
		const truth = (100_000*1e-170 + 99_800*1e-175) / 199_800
		assert.True(t, got.Lower <= truth && truth <= got.Upper, "%v", got)
	})
}
