package access

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Projection serves a Read from rows that are already in vectors.
type Projection struct {
	read     Read
	all      expr.Batch
	passing  expr.Batch
	used     []*expr.Column
	selected []uint32
	values   []table.Vector
}

// NewProjection prepares a read.
func NewProjection(ctx context.Context, read Read) *Projection {
	p := &Projection{read: read, values: make([]table.Vector, len(read.Values))}
	p.all.Context, p.passing.Context = ctx, ctx
	seen := map[int]bool{}
	for _, value := range read.Values {
		for _, column := range expr.Columns(value) {
			if !seen[column.Index] {
				seen[column.Index], p.used = true, append(p.used, column)
			}
		}
	}
	return p
}

// Push gives a sink the values of the rows that pass. There is a vector for each Index that the read uses.
func (p *Projection) Push(rows int, columns []table.Vector, to Sink) error {
	if err := p.all.Context.Err(); err != nil {
		return err
	}
	p.all.Reset()
	p.all.Rows, p.all.Columns = rows, columns
	batch, err := p.filter()
	if err != nil || batch.Rows == 0 {
		return err
	}
	for i, value := range p.read.Values {
		if p.values[i], err = value.Eval(batch); err != nil {
			return err
		}
	}
	return to.Add(batch.Rows, p.values)
}

func (p *Projection) filter() (*expr.Batch, error) {
	if p.read.Filter == nil {
		return &p.all, nil
	}
	passes, err := p.read.Filter.Eval(&p.all)
	if err != nil {
		return nil, err
	}
	p.selected = AppendTrue(p.selected[:0], &passes)
	if len(p.selected) == p.all.Rows {
		return &p.all, nil
	}
	p.passing.Reset()
	p.passing.Rows = len(p.selected)
	if len(p.passing.Columns) < len(p.all.Columns) {
		p.passing.Columns = make([]table.Vector, len(p.all.Columns))
	}
	for _, column := range p.used {
		p.passing.Columns[column.Index] = p.passing.Gather(p.all.Columns[column.Index], p.selected)
	}
	return &p.passing, nil
}

// AppendTrue adds the rows in which a condition is true.
func AppendTrue(rows []uint32, condition *table.Vector) []uint32 {
	for row, holds := range condition.Ints {
		if holds != 0 && (condition.Nulls == nil || !condition.Nulls[row]) {
			rows = append(rows, uint32(row))
		}
	}
	return rows
}
