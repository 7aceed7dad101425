package exec_test

import (
	"cmp"
	"context"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/exec"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// numbers is a table t whose row i has id i, in a scrambled order, and the text of that.
type numbers struct {
	rows int
	// pushed counts the rows read.
	pushed int
}

var columns = []table.Column{{Name: "id", Type: table.Int}, {Name: "name", Type: table.Text}}

func (*numbers) Info(string) (table.Info, error)                            { return table.Info{Name: "t", Columns: columns}, nil }
func (*numbers) Rows(*plan.Select) ([][]table.Value, error)                 { return nil, nil }
func (*numbers) Groups(context.Context, *plan.Select) (*table.Batch, error) { return nil, nil }

func (n *numbers) Read(ctx context.Context, _ string, read access.Read, newSink func() access.Sink) error {
	const batchRows, batchesPerSink = 2000, 3
	projection, sink := access.NewProjection(ctx, read), newSink()
	for batch := 1; n.pushed < n.rows; batch++ {
		ids, names := vec.NewBuilder(table.Int), vec.NewBuilder(table.Text)
		for range batchRows {
			id := int64(n.pushed) * 7919 % int64(n.rows)
			ids.AppendValue(id)
			names.AppendValue(strconv.FormatInt(id, 10))
			n.pushed++
		}
		if err := projection.Push(batchRows, []table.Vector{ids.Vector, names.Vector}, sink); err != nil {
			return cmp.Or(sink.Done(), err)
		}
		if batch%batchesPerSink == 0 {
			if err := sink.Done(); err != nil {
				return err
			}
			sink = newSink()
		}
	}
	return sink.Done()
}

func (n *numbers) run(ctx context.Context, t *testing.T, sql string, memory *exec.Account) (*table.Batch, error) {
	p, err := plan.New(query.Query{SQL: sql}, n, plan.Options{})
	require.NoError(t, err)
	return exec.Run(ctx, p.Select, n, memory)
}

// countdown is a context that is cancelled once it has been asked so many times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

// holding lists a query for each operator that holds rows.
var holding = []string{
	"SELECT name, count(*) FROM t GROUP BY 1 ORDER BY 2 DESC LIMIT 3",
	"SELECT count(DISTINCT name) FROM t",
	"SELECT median(id) FROM t",
	"SELECT id % 100, string_agg(name ORDER BY id) FROM t GROUP BY 1",
	"SELECT name FROM t ORDER BY id",
	"SELECT DISTINCT id, name FROM t",
	"SELECT max(total) FROM (SELECT sum(id) OVER (ORDER BY name) AS total FROM t)",
}

// Work that is given up, such as a sort, must never pass for an answer.
func TestCancellingAtAnyPointIsAnError(t *testing.T) {
	const rows, never = 12_000, 1 << 30
	for _, sql := range holding {
		whole := &countdown{t.Context(), never}
		_, err := (&numbers{rows: rows}).run(whole, t, sql, new(exec.Budget).Open())
		require.NoError(t, err, sql)
		looks := never - whole.left
		require.GreaterOrEqual(t, looks, 2*rows/2000, "%s seldom looks at its context", sql)
		for at := 0; at < looks; at += 1 + at/8 {
			ctx := &countdown{t.Context(), at}
			_, err := (&numbers{rows: rows}).run(ctx, t, sql, new(exec.Budget).Open())
			require.ErrorIs(t, err, context.Canceled, "%s at look %d", sql, at)
			require.Greater(t, ctx.left, -12, "%s goes on after look %d", sql, at)
		}
	}
}

func TestAQueryBeyondTheMemoryBudgetFailsEarlyAndAlone(t *testing.T) {
	var budget exec.Budget
	budget.SetLimit(1 << 20)
	for _, sql := range holding {
		large, account := &numbers{rows: 10_000_000}, budget.Open()
		_, err := large.run(t.Context(), t, sql, account)
		require.ErrorIs(t, err, table.ErrInvalid, sql)
		require.ErrorContains(t, err, "more memory than the 1 MiB", sql)
		assert.Less(t, large.pushed, 200_000, sql)

		other := budget.Open()
		_, err = (&numbers{rows: 2000}).run(t.Context(), t, sql, other)
		require.NoError(t, err, "while the first query still holds the budget")
		other.Close()
		account.Close()
	}
	budget.SetLimit(64 << 20)
	require.NoError(t, budget.Open().Charge(64<<20), "all was given back")
}

func TestTooManyGroupsAreRefusedWithoutReadingOn(t *testing.T) {
	source := &numbers{rows: 100_000_000}
	_, err := source.run(t.Context(), t, "SELECT id, count(*) FROM t GROUP BY 1", new(exec.Budget).Open())
	require.ErrorIs(t, err, table.ErrTooManyGroups)
	assert.Less(t, source.pushed, table.MaxGroups+10_000)
}

func TestALimitOrAnOuterQueryTakesAnyNumberOfGroups(t *testing.T) {
	const rows = table.MaxGroups + 2000
	for sql, want := range map[string]int64{
		"SELECT id, count(*) FROM t GROUP BY 1 ORDER BY 1 DESC LIMIT 1":  rows - 1,
		"SELECT id, count(*) FROM t GROUP BY 1 HAVING id + count(*) = 8": 7,
		"SELECT count(*) FROM (SELECT id FROM t GROUP BY 1)":             rows,
	} {
		batch, err := (&numbers{rows: rows}).run(t.Context(), t, sql, new(exec.Budget).Open())
		require.NoError(t, err, sql)
		assert.Equal(t, want, batch.Vectors[0].Value(0), sql)
	}
}

func (*numbers) Whole(context.Context, *plan.Select) (*table.Batch, error) { return nil, nil }
