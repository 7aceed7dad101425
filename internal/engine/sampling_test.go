package engine_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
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

const logRows = 1_200_000

// requestLog has four services, each slower than the last, clients whose share falls with
// their number, and one transfer that outweighs all others.
func requestLog(t *testing.T) access.Backend {
	const seed = 3
	t.Log("seed", seed)
	random := rand.New(rand.NewPCG(seed, 0))
	zipf := func(n float64) int64 { return int64(math.Pow(n, random.Float64())) }
	return load(t, seed, store.WriteOptions{Cluster: []string{"g"}, SegmentRows: 400_000}, logRows,
		column("g", logRows, func(i int) int64 { return int64(i % 4) }),
		column("lane", logRows, func(i int) int64 { return int64(i / 4 % 3) }),
		column("ms", logRows, func(i int) float64 { return math.Exp(float64(i%4) + random.NormFloat64()) }),
		column("failed", logRows, func(i int) int64 { return table.BoolInt(random.IntN(10) <= 2*(i%4)) }),
		column("client", logRows, func(i int) string { return fmt.Sprint("c", zipf(1e6)*table.BoolInt(i != 77)) }),
		column("user", logRows, func(int) int64 { return zipf(1e6) * 1e9 }),
		column("bytes", logRows, func(i int) int64 { return random.Int64N(100*int64(1+i%4)) + 1e9*table.BoolInt(i == 77) }),
	)
}

func TestNewQuestionsAreAnsweredFromASample(t *testing.T) {
	backend := requestLog(t)
	coarse := query.Accuracy{HeightPx: new(30.0), ValueShare: new(0.15), StoredTotals: new(false)}
	for _, c := range []struct {
		sql       string
		want      []table.Value
		mostShare float64
	}{
		{"SELECT g, quantile_cont(ms, 0.95), median(ms) FROM t GROUP BY g", ints(3, 2, 1, 0), 0.1},
		{"SELECT g, quantile_disc(ms, 0.9) p FROM t WHERE lane > 0 GROUP BY g HAVING p > 6 ORDER BY p LIMIT 2", ints(1, 2), 0.1},
		{"SELECT g, round(100 * count_if(failed = 1) / count(*), 1) FROM t GROUP BY g", ints(3, 2, 1, 0), 0.1},
		{"SELECT g + 10 * (lane // 2), avg(2 * least(ms, 50) + lane) FROM t WHERE lane + g < 4 GROUP BY 1 ORDER BY 2 DESC LIMIT 1", ints(3), 0.7},
		{"SELECT g, sum(bytes) FROM t WHERE ms > 0.01 GROUP BY g", ints(1, 3, 2, 0), 0.1},
		{"SELECT g, avg(bytes) FROM t GROUP BY g", ints(1, 3, 2, 0), 0.1},
		{"SELECT client, count(*) FROM t GROUP BY 1 ORDER BY 2 DESC LIMIT 3", []table.Value{"c1", "c2", "c3"}, 0.15},
		{"SELECT user, count(*) / 60 FROM t WHERE lane > 0 GROUP BY 1 ORDER BY 2 DESC LIMIT 2", ints(1e9, 2e9), 0.25},
		{"SELECT client, sum(bytes) FROM t GROUP BY 1 ORDER BY 2 DESC LIMIT 1", []table.Value{"c0"}, 0.15},
		{"SELECT g, avg(failed), count(DISTINCT client) FROM t GROUP BY 1 ORDER BY 2 DESC LIMIT 1", ints(3), 0.35},
	} {
		result := ask(t, backend, c.sql, coarse)
		assert.Equal(t, c.want, firstKeys(result), c.sql)
		assert.True(t, result.Certified, c.sql)
		assert.Less(t, float64(result.RowsRead)/logRows, c.mostShare, "%s\n%s", c.sql, strings.Join(result.Explain, "\n"))
	}

	t.Run("a window gives the value that a sort does", func(t *testing.T) {
		for _, key := range []string{"g", "lane", "user % 7"} {
			sql := fmt.Sprintf("SELECT %s, quantile_cont(ms, 0.99), quantile_disc(bytes, 0.5), median(failed) %%s FROM t GROUP BY 1 ORDER BY 1", key)
			windowed := ask(t, backend, fmt.Sprintf(strings.ReplaceAll(sql, "% 7", "%% 7"), ""), query.Accuracy{Exact: true})
			sorted := ask(t, backend, fmt.Sprintf(strings.ReplaceAll(sql, "% 7", "%% 7"), ", stddev(ms)"), query.Accuracy{Exact: true})
			require.Len(t, windowed.Rows, len(sorted.Rows))
			assert.True(t, windowed.Exact)
			for i, row := range windowed.Rows {
				assert.Equal(t, sorted.Rows[i].Cells[:4], row.Cells, key)
			}
		}
	})

	t.Run("a survey under a budget vouches for nothing that it has not shown", func(t *testing.T) {
		result := ask(t, backend, "SELECT client, count(*) FROM t GROUP BY 1 ORDER BY 2 DESC LIMIT 20", query.Accuracy{MaxRows: 4000, StoredTotals: new(false)})
		assert.False(t, result.Certified)
		assert.LessOrEqual(t, result.RowsRead, int64(4000))
	})

	t.Run("Other is all the rest", func(t *testing.T) {
		for _, sql := range []string{
			"SELECT client, count(*), avg(failed) FROM t GROUP BY 1 ORDER BY 2 DESC LIMIT 3",
			"SELECT g, lane, median(ms) FROM t GROUP BY ALL HAVING count(*) > 5 ORDER BY g, lane LIMIT 3",
		} {
			q := query.Query{SQL: sql, Accuracy: coarse, Other: true}
			result, err := engine.Run(t.Context(), backend, q, query.Env{}, nil)
			require.NoError(t, err)
			require.Len(t, result.Rows, 4)
			assert.Equal(t, table.Other{}, result.Rows[3].Cells[0])
			report, err := check.Against(t.Context(), backend, q, result)
			require.NoError(t, err)
			assert.True(t, report.Kept(), sql)
			if strings.Contains(sql, "avg") {
				total := 0.0
				for _, truth := range report.Truth {
					total += truth[0].Value
				}
				assert.EqualValues(t, logRows, total)
			}
		}
	})
}

func ints(values ...int64) (all []table.Value) {
	for _, v := range values {
		all = append(all, v)
	}
	return all
}

// surveyed notes the δ of each survey.
type surveyed struct {
	access.Backend
	access.Table
	deltas []float64
}

func (s *surveyed) Close() error { return s.Table.Close() }

func (s *surveyed) Open(ctx context.Context, name string) (_ access.Table, err error) {
	s.Table, err = s.Backend.Open(ctx, name)
	return s, err
}

func (s *surveyed) Survey(ctx context.Context, survey access.Survey) (*access.Contenders, error) {
	s.deltas = append(s.deltas, survey.Delta)
	return s.Table.(access.Surveyor).Survey(ctx, survey)
}

func TestASurveyGetsAQuarterOfItsQuestionsDelta(t *testing.T) {
	backend := &surveyed{Backend: requestLog(t)}
	for _, other := range []bool{false, true} {
		q := query.Query{SQL: "SELECT client, count(*) FROM t GROUP BY 1 ORDER BY 2 DESC LIMIT 3", Other: other, Accuracy: query.Accuracy{Delta: new(0.08)}}
		_, err := engine.Run(t.Context(), backend, q, query.Env{}, nil)
		require.NoError(t, err)
	}
	assert.Equal(t, []float64{0.02, 0.01}, backend.deltas)
}
