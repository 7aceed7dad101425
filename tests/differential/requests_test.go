package differential

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// Variables and ad hoc filters must select what bound parameters do in DuckDB.
func TestDashboardValuesStayData(t *testing.T) {
	texts := append([]string{"x' OR '1'='1", `"; --`, "$v", "${v}", "a.b", "axb", "(", "[[v]]", "_", "%", `\`}, regions...)
	batch := &table.Batch{Rows: len(texts), Vectors: []table.Vector{
		Vector("name", table.Text, len(texts), func(row int) table.Value { return texts[row] }),
		// Each row has a bit of its own, so a sum tells which rows were kept.
		Vector("bit", table.Int, len(texts), func(row int) table.Value { return int64(1) << row }),
	}}
	db, backend := duck.Open(t), loadStore(t, Table{Name: "t", Appends: [][]*table.Batch{{batch}}})
	db.Load(t, "t", batch)
	const sum = "SELECT sum(bit) FROM t"
	for _, text := range texts {
		values := []string{text, "north"}
		withVariable := func(filter string) query.Query {
			return query.Query{SQL: sum + " WHERE " + filter, Variables: map[string]query.Variable{"v": {Values: values}}}
		}
		for plain, queries := range map[string][]query.Query{
			"name IN ($1, $2)": {
				withVariable("name IN ($v)"), withVariable("name = '${v}'"), withVariable("name ~ '[[v]]'"), withVariable("name LIKE $v"),
				{SQL: sum, AdHocFilters: []query.AdHocFilter{{Key: "name", Operator: "=|", Values: values}}},
			},
			"name NOT IN ($1, $2)": {
				withVariable("name != ${v:sqlstring}"), withVariable("name NOT LIKE '$v' ESCAPE '!'"),
				{SQL: sum, AdHocFilters: []query.AdHocFilter{{Key: "name", Operator: "!=", Value: text}, {Key: "name", Operator: "!~", Value: "nor.h"}}},
			},
			"contains(name, $1) OR contains(name, $2)": {withVariable("name LIKE '%$v%'"), withVariable("regexp_matches(name, '$v')")},
		} {
			want := db.Query(t, sum+" WHERE "+plain, values[0], values[1])[0][0]
			for _, q := range queries {
				q.Accuracy.Exact = true
				result, err := engine.Run(t.Context(), backend, q, query.Env{}, nil)
				require.NoError(t, err, "%+v", q)
				assert.Equal(t, asFloat(want), result.Rows[0].Values[0].Value, "%+v", q)
			}
		}
	}
}

func TestTheLimitIsOnGroupsThatExist(t *testing.T) {
	const rows = table.MaxGroups + 1
	batch := &table.Batch{Rows: rows, Vectors: []table.Vector{
		Vector("id", table.Int, rows, func(row int) table.Value { return int64(row) }),
		Vector("city", table.Text, rows, func(row int) table.Value { return fmt.Sprint("c", row%1000) }),
		Vector("zip", table.Int, rows, func(row int) table.Value { return int64(row % 1000) }),
	}}
	backend := loadStore(t, Table{Name: "t", Appends: [][]*table.Batch{{batch}}})
	run := func(sql string) (*engine.Result, error) {
		return engine.Run(t.Context(), backend, query.Query{SQL: sql}, query.Env{}, nil)
	}
	for sql, groups := range map[string]int{
		"SELECT floor(id/4)*4, avg(zip) FROM t GROUP BY 1":            (rows + 3) / 4,
		"SELECT city, zip, avg(id) FROM t GROUP BY ALL":               1000,
		"SELECT id, city, count(*) FROM t WHERE zip = 7 GROUP BY ALL": rows / 1000,
	} {
		result, err := run(sql)
		require.NoError(t, err, sql)
		assert.Len(t, result.Rows, groups, sql)
	}
	_, err := run("SELECT id, count(*) FROM t GROUP BY id")
	assert.ErrorIs(t, err, table.ErrTooManyGroups)
}
