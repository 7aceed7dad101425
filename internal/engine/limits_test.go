package engine_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// events has a row a second, in ten segments.
func events(t *testing.T, rows int) access.Backend {
	times := column("ts", rows, func(i int) int64 { return int64(i) * 1e6 })
	times.Type = table.Time
	return load(t, 1, store.WriteOptions{Time: "ts", SegmentRows: rows / 10}, rows, times, column("id", rows, func(i int) int64 { return int64(i) }))
}

func TestLatestRowsReadOnlyTheNewestSegment(t *testing.T) {
	const rows = 20_000
	backend := events(t, rows)
	for sql, want := range map[string]int64{
		"SELECT id, ts FROM t ORDER BY ts DESC LIMIT 100":                              rows - 1,
		"SELECT id FROM t WHERE id % 2 = 0 ORDER BY ts DESC, id LIMIT 100":             rows - 2,
		"SELECT id FROM (SELECT ts AS t, id FROM t) ORDER BY t DESC LIMIT 5 OFFSET 10": rows - 11,
		"SELECT id FROM t ORDER BY ts LIMIT 100":                                       0,
	} {
		result := ask(t, backend, sql, query.Accuracy{})
		assert.Equal(t, want, result.Rows[0].Cells[0], sql)
		assert.LessOrEqual(t, result.RowsRead, int64(rows/10), sql)
	}
}

func TestTheRowLimitSaysWhenItCuts(t *testing.T) {
	const rows = plan.DefaultRows + 10
	backend := events(t, rows)
	run := func(sql string, env query.Env) (*engine.Result, error) {
		return engine.Run(t.Context(), backend, query.Query{SQL: sql}, env, nil)
	}
	for sql, want := range map[string]int{
		"SELECT id FROM t": plan.DefaultRows, "SELECT DISTINCT id FROM t": plan.DefaultRows, "SELECT id FROM t LIMIT 200000": rows,
	} {
		result, err := run(sql, query.Env{})
		require.NoError(t, err, sql)
		assert.Len(t, result.Rows, want, sql)
		assert.Equal(t, want < rows, result.Cut, sql)
		assert.Equal(t, want < rows, strings.Contains(fmt.Sprint(result.Notices), "Only the first 100000 rows"), sql)
	}
	_, err := run("SELECT id FROM t", query.Env{Alert: true})
	assert.ErrorContains(t, err, "must not see only some")
}

// Each row's frame is added up anew here, which would take far longer than any test may.
const endless = "SELECT max(m) FROM (SELECT median(id) OVER (ORDER BY ts ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) AS m FROM t)"

func TestATimeBudgetEndsAnExactQuery(t *testing.T) {
	backend, budget := events(t, 300_000), query.Accuracy{MaxMillis: 50}
	result, err := engine.Run(t.Context(), backend, query.Query{SQL: endless, Accuracy: budget}, query.Env{}, nil)
	if err != nil { // a loaded machine may not get as far as a plan
		require.ErrorContains(t, err, "time budget ran out")
	} else {
		assert.False(t, result.Certified)
		assert.Empty(t, result.Rows)
	}
	_, err = engine.Run(t.Context(), backend, query.Query{SQL: "SELECT (" + endless + ")", Accuracy: budget}, query.Env{}, nil)
	assert.ErrorContains(t, err, "time budget ran out")

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = engine.Run(ctx, backend, query.Query{SQL: endless}, query.Env{}, nil)
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}

func TestSumsBeyond64BitsAreFloatsAndSaySo(t *testing.T) {
	backend := load(t, 1, store.WriteOptions{}, 4, column("id", 4, func(int) int64 { return 1 << 62 }))
	result := ask(t, backend, "SELECT sum(id) FROM t", query.Accuracy{})
	assert.Equal(t, float64(1<<64), result.Rows[0].Cells[0])
	assert.Contains(t, fmt.Sprint(result.Notices), "sums are floats")
}
