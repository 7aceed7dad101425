package engine

import (
	"context"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// Number implements exec.Numberer.
func (t *tables) Number(ctx context.Context, name string, column *expr.Column) (*access.Number, error) {
	if numberer, ok := t.open[name].(access.Numberer); ok {
		return numberer.Number(ctx, column)
	}
	return nil, nil
}

// denseFrom is the number of texts from which arrays by number beat a list of groups.
const denseFrom = 2048

// denseGroups counts, sums and averages by one text column that has many values. It returns nil for any other select.
func (t *tables) denseGroups(ctx context.Context, s *plan.Select) (*table.Batch, error) {
	planned, err := s.Scan()
	if err != nil || len(s.Keys) != 1 || slices.ContainsFunc(planned.Aggregates, needsMoreThanSums) {
		return nil, nil
	}
	column, isColumn := s.Keys[0].(*expr.Column)
	if !isColumn || column.Kind != table.Text {
		return nil, nil
	}
	key, err := t.Number(ctx, s.From.Table, column)
	if err != nil || key == nil || len(key.Texts) < denseFrom {
		return nil, err
	}
	if err := t.memory.Charge(int64(len(key.Texts) * (24 + 64*len(s.Aggs)))); err != nil {
		return nil, err
	}
	planned.NoTotals = t.noTotals
	sums, err := t.open[s.From.Table].(access.Numberer).GroupByNumber(ctx, key, planned.Plan)
	if err != nil {
		return nil, err
	}
	batch := &table.Batch{Rows: len(sums.Rows), Vectors: []table.Vector{key.Spell(sums.Numbers)}}
	for i, a := range planned.Aggregates {
		values := fromSums(sums, a, s.Aggs[i].Type)
		if slices.ContainsFunc(values.Floats, func(x float64) bool { return math.IsInf(x, 0) || math.IsNaN(x) }) {
			return nil, errNotFinite
		}
		batch.Vectors = append(batch.Vectors, values)
	}
	t.rowsRead, t.method = t.rowsRead+sums.RowsRead, "by the numbers of the key's texts"
	return batch, nil
}

func needsMoreThanSums(a ifocus.Aggregate) bool {
	return a.Func != ifocus.Count && a.Func != ifocus.Sum && a.Func != ifocus.Avg
}

// fromSums returns an aggregate's value in each group.
func fromSums(sums *access.Sums, a ifocus.Aggregate, kind table.Type) table.Vector {
	v := vec.Of(kind)
	if a.Measure < 0 {
		v.Ints = sums.Rows
		return v
	}
	m := sums.Measures[a.Measure]
	if a.Func == ifocus.Count {
		v.Ints = m.Counts
		return v
	}
	v.Nulls = make([]bool, len(m.Counts))
	for g, count := range m.Counts {
		v.Nulls[g] = count == 0
	}
	if kind == table.Int {
		v.Ints = m.Ints
		return v
	}
	v.Floats = make([]float64, len(m.Counts))
	copy(v.Floats, m.Floats)
	for g, sum := range m.Ints {
		v.Floats[g] = float64(sum)
	}
	for g := 0; g < len(m.Counts) && a.Func == ifocus.Avg; g++ {
		v.Floats[g] /= float64(max(m.Counts[g], 1))
	}
	return v
}
